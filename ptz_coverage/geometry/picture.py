"""The part of the world that is in a camera's picture."""

from dataclasses import dataclass

import numpy as np

from ptz_coverage.arrays import Bools, Floats
from ptz_coverage.geometry.frames import Frame


@dataclass(frozen=True, eq=False)
class Frustum:
    optical: Frame
    bounds: tuple[float, float, float, float]  # left, right, top, bottom on the plane z = 1

    def contains(self, points: Floats) -> Bools:
        x, y, z = np.moveaxis(self.optical.to_local(points), -1, 0)
        left, right, top, bottom = self.bounds
        inside: Bools = (left * z <= x) & (x <= right * z) & (top * z <= y) & (y <= bottom * z)
        return inside
