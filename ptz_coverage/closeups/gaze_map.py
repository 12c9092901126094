"""The learned map from places to pan and tilt, for a head whose mount is not known well."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_driver.model.projection import angles_of, rays_of, wrap

MOST_SAMPLES = 20_000
GREATEST_UNCERTAINTY = math.radians(12)  # far from all samples

_NEIGHBOURS = 4
_SPACING = 0.5  # metres; a sample nearer to an old one refines that one
_REFINEMENT = 0.3
_DISTRUSTED = 1.5  # metres around a failed search
_MOST_FITTED = 300
_PULL = 5e-4
_LEAST_UNCERTAINTY = math.radians(0.7)
_TRUSTED_REACH = 12.0  # metres from a sample at which the uncertainty has risen by two thirds


class Gaze(NamedTuple):
    pan: float
    tilt: float
    uncertainty: float  # how far off it may well be


class GazeMap:
    """Equation 3 of the scheduling paper: the mean of the nearest samples' angles.

    For points (n, 3), ``guess`` gives the pan, tilt and zoom at which a person there would fill
    the picture's height, by the mount as it was entered. Each sample is first carried to the point
    by that guess, turned as a whole to fit all samples, so a few serve a whole floor.
    """

    def __init__(self, guess: Callable[[Floats], Floats], samples: Floats | None = None) -> None:
        self.guess = guess
        self.samples = np.zeros((0, 5)) if samples is None else samples  # x, y, z, pan, tilt
        self._failed = False
        self._refit()

    def aim(self, point: Floats) -> Gaze:
        if not len(self.samples):
            pan, tilt = self.guess(point[None])[0, :2].tolist()
            return Gaze(pan, tilt, GREATEST_UNCERTAINTY)
        distances = np.linalg.norm(self.samples[:, :3] - point, axis=1)
        nearest = np.argpartition(distances, min(_NEIGHBOURS, len(distances)) - 1)[:_NEIGHBOURS]
        carried = self._carried(self.samples[nearest], point)
        pan, tilt = np.angle(np.exp(1j * carried).mean(axis=0)).tolist()  # on the circle
        remoteness = -math.expm1(-distances.min() / _TRUSTED_REACH)
        disagreement = float(np.abs(wrap(carried - (pan, tilt))).mean())
        uncertainty = _LEAST_UNCERTAINTY + remoteness * GREATEST_UNCERTAINTY + disagreement
        return Gaze(
            pan,
            tilt,
            GREATEST_UNCERTAINTY if self._failed else min(uncertainty, GREATEST_UNCERTAINTY),
        )

    def distrust(self, point: Floats) -> None:
        """Nobody was where it said. A sample may be wrong, or the head may have been knocked."""
        self.samples = self.samples[
            np.linalg.norm(self.samples[:, :3] - point, axis=1) > _DISTRUSTED
        ]
        self._failed = True
        self._refit()

    def learn(self, point: Floats, pan: float, tilt: float) -> None:
        self._failed, sample = False, np.array([[*point, pan, tilt]])
        distances = np.linalg.norm(self.samples[:, :3] - point, axis=1)
        if distances.min(initial=math.inf) < _SPACING:
            known = self.samples[distances.argmin()]
            known[3:] += _REFINEMENT * wrap(self._carried(sample, known[:3])[0] - known[3:])
        else:
            self.samples = np.vstack([self.samples[1 - MOST_SAMPLES :], sample])
            self._refit()

    def _refit(self) -> None:
        """Wahba's problem, with a slight pull towards no turn for what a short path leaves open."""
        some = self.samples[:: 1 + len(self.samples) // _MOST_FITTED]
        guessed, seen = rays_of(self.guess(some[:, :3])), rays_of(some[:, 3:])
        weights = np.ones(len(some))
        for _ in range(3):  # a sample of the wrong person counts less each time
            left, _, right = np.linalg.svd(
                seen.T * weights @ guessed + _PULL * max(weights.sum(), 1e-9) * np.eye(3)
            )
            self._turn = left * (1, 1, np.linalg.det(left @ right)) @ right
            weights = 1 / (
                1 + ((guessed @ self._turn.T - seen) ** 2).sum(axis=1) / _LEAST_UNCERTAINTY**2
            )

    def _carried(self, samples: Floats, point: Floats) -> Floats:
        rays = rays_of(self.guess(np.vstack([point, samples[:, :3]])))
        guesses = angles_of(rays @ self._turn.T)
        return np.asarray(samples[:, 3:] + guesses[0] - guesses[1:])
