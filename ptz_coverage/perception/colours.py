"""A detector for a camera that moves, with no model: people are the colours that the scene lacks.

It needs no calibration and no still background, so it also serves a head during a close-up. It
suits plain floors. On a busy scene, a trained model does far better.
"""

import cv2
import numpy as np

from ptz_coverage.perception.contract import Found, Picture
from ptz_driver.signature import Image, histogram

_WORKING_WIDTH_PX = 640
_LEVELS = 16  # of each of the three colours
_RARE = 0.004  # a colour's share of the scene, its neighbours' included
_MEMORY = 60.0  # wide pictures
_LEAST_PIXELS = 30
_LARGEST_SHARE = 0.3  # of the picture: a greater patch is scenery that has only now come into view
_SCORE = 0.7


class ColourDetector:
    def __init__(self) -> None:
        self._palette = np.zeros(_LEVELS**3, np.float32)
        self._widest = 0.0

    def detect(self, picture: Picture) -> Found:
        assert picture.image is not None
        image, scale = picture.image, max(picture.intrinsics.width_px / _WORKING_WIDTH_PX, 1)
        if scale > 1:
            image = cv2.resize(
                image, None, fx=1 / scale, fy=1 / scale, interpolation=cv2.INTER_AREA
            )
        weights = np.array([[_LEVELS**2, _LEVELS, 1]], np.float32)
        colours: Image = cv2.transform((image // (256 // _LEVELS)).astype(np.uint16), weights)
        # By solid angle, so that a person who fills a narrow view does not become scenery.
        left, right, *_ = picture.intrinsics.bounds
        self._widest = max(self._widest, right - left)
        self._learn(colours[::3, ::3], ((right - left) / self._widest) ** 4)

        rare = cv2.morphologyEx(self._rare().take(colours), cv2.MORPH_OPEN, np.ones((2, 2)))
        rare = cv2.morphologyEx(rare, cv2.MORPH_CLOSE, np.ones((5, 3)))
        boxes, signatures = [], []
        for outline in cv2.findContours(rare, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            left, top, width, height = cv2.boundingRect(outline)
            window = np.s_[top : top + height, left : left + width]
            count = cv2.countNonZero(rare[window])
            if count > _LARGEST_SHARE * rare.size:
                self._learn(colours[window][::3, ::3], 1.0)
            elif count >= _LEAST_PIXELS:
                boxes.append([left, top, left + width, top + height])
                signatures.append(histogram(image[window][rare[window] > 0][:: 1 + count // 2000]))
        scores = np.full(len(boxes), _SCORE)
        return Found(
            np.reshape(boxes, (-1, 4)) * scale, scores, np.array(signatures) if boxes else None
        )

    def _learn(self, colours: Image, weight: float) -> None:
        shares = np.bincount(colours.ravel(), minlength=_LEVELS**3) / colours.size
        self._palette += weight * (shares - self._palette / _MEMORY)

    def _rare(self) -> Image:
        cube = np.pad(self._palette.reshape(3 * [_LEVELS]) / self._palette.sum(), 1)
        for axis in range(3):
            cube = cube + (np.roll(cube, 1, axis) + np.roll(cube, -1, axis)) / 2
        return (cube[1:-1, 1:-1, 1:-1] < _RARE).astype(np.uint8).ravel()
