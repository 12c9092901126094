"""The field of view at each zoom, from frames that a head took as it turned and zoomed.

All frames share one centre, so a spot in two of them has one direction. Each frame's rotation and
each zoom's focal length and distortion are adjusted until that holds, as in Brown and Lowe's
"Automatic Panoramic Image Stitching using Invariant Features".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ptz_coverage.calibration.survey.matching import Overlap, find_overlaps
from ptz_coverage.calibration.survey.resection import unit
from ptz_coverage.files.image import Image
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_driver.model.lens import Lens

_NEIGHBOURS = 8
_MATCH_SD = 0.0015  # in half widths: a pixel of 1280
_WRONG_OVERLAP = 4 * _MATCH_SD
# How far the head's readings, the nominal zoom, the distortion and the centre are usually off.
_AIM_SD, _ZOOM_SD, _BARREL_SD, _CENTRE_SD = math.radians(0.5), 2.0, 0.05, 0.03


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Frames placed in the base frame. Places in a picture are as in ``Overlap``."""

    rotations: Floats  # (frames, 3, 3): optical axes
    levels: Ints  # each frame's row in the next two
    spreads: Floats  # tan(hfov / 2)
    barrels: Floats  # the first coefficient of radial distortion, from picture to ray
    centre: Floats

    def rays(self, frames: Ints, places: Floats) -> Floats:
        levels, offsets = self.levels[frames], places - self.centre
        scale = self.spreads[levels] * (1 + self.barrels[levels] * (offsets**2).sum(axis=-1))
        local = np.concatenate([offsets * scale[..., None], np.ones((*scale.shape, 1))], axis=-1)
        return unit(np.einsum("...ij,...j->...i", self.rotations[frames], local))

    def misses(self, frames: Ints, spots: Floats) -> Floats:
        """Between the rays of spots (2, n, 2), in half widths of the wider frame."""
        first, second = self.rays(frames, spots)
        return np.asarray((first - second) / self.spreads[self.levels[frames]].max(axis=0)[:, None])


@dataclass(frozen=True, eq=False)
class ZoomFit:
    mosaic: Mosaic
    overlaps: list[Overlap]
    positions: Floats  # the zooms that were used, in order
    deviations: Floats  # of their focal lengths, as shares
    rms: float  # in half widths
    aim_errors: Floats  # the angle between each frame and what the head reported


def fit_zoom(images: Sequence[Image], aims: Floats, zooms: Floats, nominal: Lens) -> ZoomFit:
    """Aims (n, 2) are the reported pans and tilts; zooms go from 0, wide, to 1, tele."""
    positions, levels = np.unique(zooms, return_inverse=True)
    reported = np.array([Frame(np.zeros(3), np.eye(3)).optical(*aim).rotation for aim in aims])
    spreads = np.exp(-np.interp(positions, [0, 1], nominal.zoom_range))
    start = Mosaic(reported, levels, spreads, np.zeros(len(positions)), np.zeros(2))
    overlaps = find_overlaps(images, _neighbours(start))
    sizes = [3 * len(aims), len(positions), len(positions), 2]
    usual = np.repeat([_AIM_SD, _ZOOM_SD, _BARREL_SD, _CENTRE_SD], sizes)

    def mosaic(changes: Floats) -> Mosaic:
        turns, zoom, barrels, centre = np.split(changes * usual, np.cumsum(sizes)[:-1])
        rotations = reported @ Rotation.from_rotvec(turns.reshape(-1, 3)).as_matrix()
        return Mosaic(rotations, levels, spreads * np.exp(np.clip(zoom, -8, 8)), barrels, centre)

    def residuals(changes: Floats, frames: Ints, spots: Floats) -> Floats:
        return np.append(mosaic(changes).misses(frames, spots) / _MATCH_SD, changes)

    # From far off every match must pull; once near, the wrong ones must not.
    changes = np.zeros(len(usual))
    for loss, scale in (("soft_l1", 30), ("cauchy", 3)):
        found = least_squares(
            residuals,
            changes,
            loss=loss,
            f_scale=scale,
            ftol=1e-5,
            max_nfev=50,
            args=_flat(overlaps),
        )
        changes = found.x
    placed = mosaic(changes)
    overlaps = [each for each in overlaps if np.median(_errors(placed, [each])) < _WRONG_OVERLAP]
    errors = _errors(placed, overlaps)
    # The robust loss may have silenced a prior, and that must not leave the matrix singular.
    variances = np.diag(np.linalg.inv(found.jac.T @ found.jac + 1e-3 * np.eye(len(usual))))
    return ZoomFit(
        placed,
        overlaps,
        positions,
        _ZOOM_SD * np.sqrt(np.abs(variances[sizes[0] : sizes[0] + sizes[1]])),
        math.sqrt(np.mean(errors[errors < _WRONG_OVERLAP] ** 2)),
        _AIM_SD * np.linalg.norm(changes[: sizes[0]].reshape(-1, 3), axis=1),
    )


def _neighbours(mosaic: Mosaic) -> list[tuple[int, int]]:
    """Each frame with those that are nearest to it in direction and zoom."""
    axes, spreads = mosaic.rotations[..., 2], mosaic.spreads[mosaic.levels]
    apart = np.linalg.norm(axes[:, None] - axes, axis=-1) / np.maximum(spreads[:, None], spreads)
    apart += np.abs(np.log(spreads[:, None] / spreads))
    nearest = np.argsort(apart, kind="stable")[:, : _NEIGHBOURS + 1].tolist()
    return sorted({(min(a, b), max(a, b)) for a, row in enumerate(nearest) for b in row if a != b})


def _flat(overlaps: Sequence[Overlap]) -> tuple[Ints, Floats]:
    """The frames (2, n) and the places (2, n, 2) of all their spots."""
    if not overlaps:
        raise InputError(
            "no two frames match; they must overlap by a third or more, show some detail, and "
            "have their pan positive to the left and their tilt positive up"
        )
    counts = [each.spots.shape[1] for each in overlaps]
    frames = np.repeat([each.frames for each in overlaps], counts, axis=0).T
    return frames, np.concatenate([each.spots for each in overlaps], axis=1)


def _errors(mosaic: Mosaic, overlaps: Sequence[Overlap]) -> Floats:
    return np.asarray(np.linalg.norm(mosaic.misses(*_flat(overlaps)), axis=1))
