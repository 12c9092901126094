"""The part of the world that is in a camera's picture."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_coverage.arrays import Bools, Floats
from ptz_coverage.geometry.frames import Frame


@dataclass(frozen=True, eq=False)
class Frustum:
    optical: Frame
    bounds: tuple[float, float, float, float]  # left, right, top, bottom on the plane z = 1

    @property
    def hfov(self) -> float:
        return math.atan(self.bounds[1]) - math.atan(self.bounds[0])

    def contains(self, points: Floats) -> Bools:
        left, right, top, bottom = self.bounds
        edges = np.array([[1, 0, -left], [-1, 0, right], [0, 1, -top], [0, -1, bottom]])
        inward = edges @ self.optical.rotation.T
        inside = inward @ points.reshape(-1, 3).T >= (inward @ self.optical.position)[:, None]
        return np.asarray(inside.all(axis=0)).reshape(points.shape[:-1])
