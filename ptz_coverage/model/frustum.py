"""The part of the world that is in a camera's picture."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.distortion import distorts, in_picture, outer_bounds, to_pixels
from ptz_coverage.model.frames import Frame
from ptz_driver.model.lens import Intrinsics

_WIDTH_OVER_HEIGHT = 0.34


@dataclass(frozen=True, eq=False)
class Frustum:
    optical: Frame
    bounds: tuple[float, float, float, float]  # left, right, top, bottom on the plane z = 1
    lens: Intrinsics | None = None  # if it distorts, its picture fills only a part of the bounds

    @classmethod
    def of(cls, optical: Frame, intrinsics: Intrinsics) -> "Frustum":
        if distorts(intrinsics):
            return cls(optical, outer_bounds(intrinsics), intrinsics)
        return cls(optical, intrinsics.bounds)

    def through(self, lens: Intrinsics) -> "Frustum":
        """Messages carry only the bounds. This adds the lens again, if they are that lens's."""
        fits = distorts(lens) and np.allclose(self.bounds, outer_bounds(lens), rtol=0.01)
        return Frustum(self.optical, self.bounds, lens) if fits else self

    @property
    def hfov(self) -> float:
        return math.atan(self.bounds[1]) - math.atan(self.bounds[0])

    def contains(self, points: Floats) -> Bools:
        if self.lens is not None:
            local = self.optical.to_local(points.reshape(-1, 3))
            return in_picture(self.lens, local).reshape(points.shape[:-1])
        left, right, top, bottom = self.bounds
        edges = np.array([[1, 0, -left], [-1, 0, right], [0, 1, -top], [0, -1, bottom]])
        inward = edges @ self.optical.rotation.T
        inside = inward @ points.reshape(-1, 3).T >= (inward @ self.optical.position)[:, None]
        return np.asarray(inside.all(axis=0)).reshape(points.shape[:-1])


def boxes_of(optical: Frame, intrinsics: Intrinsics, feet: Floats, height: float) -> Floats:
    """Left, top, right and bottom of each person in the picture, cut at its edges."""
    ends = optical.to_local(np.stack([feet, feet + np.array([0, 0, height])]))
    scale = np.array(intrinsics.focal_px) / np.maximum(ends[..., 2:], 1e-3)
    pixels = to_pixels(intrinsics, ends.reshape(-1, 3)).reshape(2, -1, 2)
    girth = scale * [_WIDTH_OVER_HEIGHT * height / 2, 0]
    corners = np.stack([(pixels - girth).min(axis=0), (pixels + girth).max(axis=0)], axis=1)
    size = intrinsics.size_px
    return np.asarray(np.clip(corners, 0, size)).reshape(-1, 4)
