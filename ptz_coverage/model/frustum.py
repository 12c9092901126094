"""The part of the world that is in a camera's picture."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.frames import Frame
from ptz_driver.model.lens import Intrinsics

_WIDTH_OVER_HEIGHT = 0.34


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


def boxes_of(optical: Frame, intrinsics: Intrinsics, feet: Floats, height: float) -> Floats:
    """Left, top, right and bottom of each person in a pinhole's picture, cut at its edges."""
    ends = optical.to_local(np.stack([feet, feet + np.array([0, 0, height])]))
    scale = np.array(intrinsics.focal_px) / np.maximum(ends[..., 2:], 1e-3)
    pixels = ends[..., :2] * scale + intrinsics.centre_px
    girth = scale * [_WIDTH_OVER_HEIGHT * height / 2, 0]
    corners = np.stack([(pixels - girth).min(axis=0), (pixels + girth).max(axis=0)], axis=1)
    size = intrinsics.size_px
    return np.asarray(np.clip(corners, 0, size)).reshape(-1, 4)
