"""The pose of a PTZ camera's base, from the pans and tilts at which it sees known points."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_coverage.calibration.survey.resection import check_spread, frame_of, guess_poses, unit
from ptz_coverage.calibration.survey.robust import RobustModel
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.frames import Frame

_USUAL_NOISE = math.radians(0.15)


@dataclass(frozen=True, eq=False)
class BaseFit:
    """Angles are in radians."""

    mount: Frame
    rms: float  # of the aims that were kept
    errors: Floats  # the angle by which each aim misses its point
    kept: Bools
    position_sd: float
    rotation_sd: float


def fit_base(points: Floats, aims: Floats, position: Floats | None = None) -> BaseFit:
    """From points (n, 3) in the map and their pans and tilts (n, 2). A position is kept.

    Raises ``InputError`` if they are too few or in a line. Up to about a third may be wrong.
    """
    least = 4 if position is None else 2
    check_spread(points, position, least)
    middle = np.median(points, axis=0) if position is None else np.asarray(position, float)
    near = points - middle  # surveyed coordinates can be in the millions
    views = np.array([Frame(middle, np.eye(3)).optical(*aim).rotation for aim in aims])
    unknowns = 6 if position is None else 3

    def mount(parameters: Floats) -> Frame:
        return frame_of(np.append(parameters, np.zeros(3)))

    def misses(parameters: Floats) -> Floats:
        seen = np.einsum("ni,nij->nj", unit(mount(parameters).to_local(near)), views)
        # Stereographic: the angle for a small miss, and still growing behind the camera.
        return np.asarray(2 * seen[:, :2] / np.maximum(1 + seen[:, 2:], 1e-9))

    guesses = guess_poses(near, views[..., 2], None if position is None else np.zeros(3))
    fit = RobustModel(misses, _USUAL_NOISE, unknowns).fit(guesses[:, :unknowns])
    check_spread(points[fit.kept], position, least)
    found = mount(fit.parameters)
    return BaseFit(
        Frame(found.position + middle, found.rotation),
        fit.rms,
        2 * np.arctan(fit.errors / 2),
        fit.kept,
        fit.deviation(slice(3, 6)) if position is None else 0.0,
        fit.deviation(slice(0, 3)),
    )
