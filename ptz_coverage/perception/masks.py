"""The parts of a picture in which nobody is looked for: a road, a screen, a tree in the wind."""

from collections.abc import Sequence

import cv2
import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.floor import Floor


class Masks:
    def __init__(self, polygons: Sequence[list[list[float]]], size_px: tuple[int, int]) -> None:
        """The polygons are in pixels of a picture of that size."""
        self._shares = [np.array(polygon, float) / size_px for polygon in polygons]

    def drawn(self, size_px: tuple[int, int]) -> Bools:
        canvas = np.zeros(size_px[::-1], np.uint8)
        for polygon in self._shares:
            cv2.fillPoly(canvas, [(polygon * size_px).astype(np.int32)], (1,))
        return canvas > 0

    def hold(self, boxes: Floats, size_px: tuple[int, int]) -> Bools:
        """Which boxes have their middle in a mask."""
        middles, held = (boxes[:, :2] + boxes[:, 2:]) / 2 / size_px, np.zeros(len(boxes), bool)
        for polygon in self._shares:
            held |= Floor(polygon).contains(middles)
        return held
