"""All that a head can see as one picture, with pan across it and tilt up it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ptz_coverage.calibration.survey.drawing import WHITE, blank, draw_curves
from ptz_coverage.calibration.survey.zoom import Mosaic
from ptz_coverage.files.image import Image
from ptz_coverage.model.arrays import Floats
from ptz_driver.model.projection import angles_of, rays_of, wrap

_SIZE_PX = np.array([1800, 1000])
_MARGIN = math.radians(5)


@dataclass(frozen=True, eq=False)
class Panorama:
    """Angles are pans and tilts, and rays are in the base frame."""

    middle: Floats
    size_px: Floats
    scale: float  # pixels to a radian

    @classmethod
    def around(cls, angles: Floats) -> "Panorama":
        pans = np.sort(wrap(angles[:, 0]))
        gaps = np.diff(pans, append=pans[0] + math.tau)  # the seam goes into the widest
        spans = np.array([math.tau - gaps.max(), np.ptp(angles[:, 1])])
        middle = np.array([pans[gaps.argmax()] - spans[0] / 2, angles[:, 1].min() + spans[1] / 2])
        spans = np.minimum(spans + 2 * _MARGIN, math.tau)
        scale = float((_SIZE_PX / spans).min())
        return cls(middle, np.round(spans * scale), scale)

    def blank(self) -> Image:
        return blank(*self.size_px.astype(int))

    def pixels(self, angles: Floats) -> Floats:
        return np.asarray(self.size_px / 2 - self.scale * wrap(angles - self.middle))

    def rays(self) -> Floats:
        """Of every pixel: (height, width, 3)."""
        pixels = np.stack(np.meshgrid(*map(np.arange, self.size_px)), axis=-1)
        return rays_of(self.middle + (self.size_px / 2 - pixels) / self.scale)


def stitch(images: Sequence[Image], mosaic: Mosaic) -> tuple[Panorama, Image]:
    """Narrow frames lie on top of wide ones, and nothing is blended, so that errors show."""
    half = np.array([1, images[0].shape[0] / images[0].shape[1]])
    corners = half * [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]
    border = np.linspace(corners[:-1], corners[1:], 30, axis=1).reshape(-1, 2)
    borders = [mosaic.rays(np.full(len(border), frame), border) for frame in range(len(images))]
    panorama = Panorama.around(angles_of(np.concatenate(borders)))
    picture, rays = panorama.blank(), panorama.rays().astype(np.float32)
    for frame in np.argsort(mosaic.levels, kind="stable"):
        axis, level = mosaic.rotations[frame][:, 2], mosaic.levels[frame]
        rows, columns = np.nonzero(rays @ axis.astype(np.float32) > (borders[frame] @ axis).min())
        local = rays[rows, columns] @ mosaic.rotations[frame]
        places = flat = local[:, :2] / (local[:, 2:] * mosaic.spreads[level])
        for _ in range(6):  # undoes ``Mosaic.rays``
            places = flat / (1 + mosaic.barrels[level] * (places**2).sum(axis=1, keepdims=True))
        places = places + mosaic.centre
        inside = (np.abs(places) < half).all(axis=1)
        # Reduced to the panorama's own fineness, so that taking the nearest pixel is enough.
        size = np.ceil(3 * half * mosaic.spreads[level] * panorama.scale).astype(int)
        small = cv2.resize(images[frame], tuple(size.clip(1, 4000)), interpolation=cv2.INTER_AREA)
        u, v = ((places[inside] / half + 1) / 2 * small.shape[1::-1]).astype(int).T
        picture[rows[inside], columns[inside]] = small[v, u]
    draw_curves(picture, (panorama.pixels(angles_of(rays)) for rays in borders), WHITE, 1)
    return panorama, picture
