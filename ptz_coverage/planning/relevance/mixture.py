"""Expectation-maximisation over a relevance map, from Piciarelli, Micheloni and Foresti,
"Automatic reconfiguration of video sensor networks for optimal 3D coverage".

Each camera projects the map stereographically about straight down, so that its cone of view is a
circle, for which a round Gaussian stands. The Gaussians are fitted as one mixture.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ptz_coverage.model.arrays import Bools, Floats

# A circle of one sigma holds only 39% of a Gaussian; this one holds 99%.
CONE_SIGMAS = 3.0
_FIRST_SIGMA = 0.5  # the paper's start: straight down, 28° to each side
_LEAST_SIGMA = 0.005


class RelevanceMap(NamedTuple):
    points: Floats  # (n, 3)
    weights: Floats  # (n,), above 0


@dataclass(frozen=True, eq=False)
class Cones:
    """One for each camera, in the map frame."""

    azimuths: Floats
    from_down: Floats  # the axis's angle from straight down
    half_widths: Floats

    @property
    def axes(self) -> Floats:
        level = np.sin(self.from_down)
        x, y = level * np.cos(self.azimuths), level * np.sin(self.azimuths)
        return np.column_stack([x, y, -np.cos(self.from_down)])


class Mixture:
    def __init__(self, eyes: Floats) -> None:
        self._eyes = eyes
        self._means: Floats = np.zeros((len(eyes), 2))
        self._variances: Floats = np.full(len(eyes), _FIRST_SIGMA**2)
        self.importance: Floats = np.full(len(eyes), 1 / len(eyes))

    def fit(self, relevance: RelevanceMap, visible: Bools, steps: int) -> list[float]:
        """Go on from the present fit. Returns equation 14's score before each step.

        A camera explains only the points that are ``visible`` (cameras, points) to it.
        """
        seen = visible.any(axis=0)
        if not seen.any():
            return []
        weights, visible = relevance.weights[seen] / relevance.weights[seen].sum(), visible[:, seen]
        rays = relevance.points[seen] - self._eyes[:, None]
        # Equations 7 and 8 in one: 2 tan(θ/2) along the azimuth, with θ from straight down.
        scale = 2 / np.maximum(np.linalg.norm(rays, axis=-1) - rays[..., 2], 1e-9)
        flat = rays[..., :2] * scale[..., None]
        scores = []
        for _ in range(steps):
            spread = self._variances[:, None]
            squares = ((flat - self._means[:, None]) ** 2).sum(axis=-1)
            logs = np.log(self.importance[:, None] / (math.tau * spread)) - squares / (2 * spread)
            logs = np.where(visible, logs, -np.inf)
            totals = logsumexp(logs, axis=0)
            scores.append(float(weights @ totals))
            self._maximise(flat, weights * np.exp(logs - totals))
            if len(scores) > 1 and scores[-1] - scores[-2] < 1e-6:
                break
        return scores

    def revive(self) -> None:
        """Start again with the cameras that explain nothing, as EM never brings one back."""
        dead = self.importance < 1e-3 / len(self._eyes)
        self._means[dead], self._variances[dead] = 0, _FIRST_SIGMA**2
        self.importance[dead] = 1 / len(self._eyes)
        self.importance /= self.importance.sum()

    def cones(self) -> Cones:
        """Equations 18 and 19 give the axis. The cone holds the circle of ``CONE_SIGMAS``."""
        radius, sigma = np.linalg.norm(self._means, axis=1), np.sqrt(self._variances)
        from_down = np.arctan((radius + sigma) / 2) + np.arctan((radius - sigma) / 2)
        half_widths = from_down - 2 * np.arctan((radius - CONE_SIGMAS * sigma) / 2)
        return Cones(np.arctan2(self._means[:, 1], self._means[:, 0]), from_down, half_widths)

    def _maximise(self, flat: Floats, shares: Floats) -> None:
        """Equation 16."""
        self.importance = np.maximum(shares.sum(axis=1), 1e-100)
        shares = shares / self.importance[:, None]
        self._means = np.einsum("cn,cni->ci", shares, flat)
        squares = ((flat - self._means[:, None]) ** 2).sum(axis=-1)
        self._variances = np.maximum((shares * squares).sum(axis=1) / 2, _LEAST_SIGMA**2)
