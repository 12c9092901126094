"""A detector: ``detector: {type: vivid, options: {min_saturation: 100}}`` in a camera's entry."""

import cv2
import numpy as np

from ptz_coverage import Detections, DetectorSetup, Picture

_LEAST_AREA_PX = 50


class Vivid:
    """Finds people in brightly coloured overalls on a grey floor."""

    def __init__(self, setup: DetectorSetup) -> None:
        self._min_saturation = int(setup.options.get("min_saturation", 100))

    def detect(self, picture: Picture) -> Detections:
        if picture.image is None:
            return Detections(np.zeros((0, 4)), np.zeros(0))
        saturation = cv2.cvtColor(picture.image, cv2.COLOR_BGR2HSV)[..., 1]
        vivid = (saturation >= self._min_saturation).astype(np.uint8)
        blobs = cv2.connectedComponentsWithStats(vivid)[2][1:]  # the first is the background
        left, top, width, height, _ = blobs[blobs[:, 4] >= _LEAST_AREA_PX].astype(float).T
        boxes = np.column_stack([left, top, left + width, top + height])
        return Detections(boxes, np.full(len(boxes), 0.9))
