"""Learning a head's latency: the delay at which its commands best match its motion."""

import math
from collections import deque

import numpy as np

from ptz_driver.model.projection import Floats

_CANDIDATES = np.arange(-0.3, 0.501, 0.025)  # beside the stated latency
_MEMORY = 4.0  # of commands
_FORGETTING = 0.005  # for each reading in motion
_ENOUGH = 8  # readings in motion
_CLEARLY_BETTER = 0.7  # the unexplained motion, over that of the latency in use
_LONGEST_GAP = 0.5
_NOISE = math.radians(0.05)


class LatencyEstimator:
    """By the normalised cross-correlation of pan and tilt speeds with the rates that were asked.

    The result includes the age of readings and half the time to gather speed, as a predictor needs.
    """

    def __init__(self, stated: float) -> None:
        self.latency = stated
        self._candidates = np.unique(np.maximum(stated + _CANDIDATES, 0))
        self._commands: deque[tuple[float, float, float]] = deque([(-1e9, 0.0, 0.0)])
        self._last: tuple[float, Floats] = -math.inf, np.zeros(2)
        self._products, self._squares = np.zeros((2, len(self._candidates)))
        self._motion, self._count = 0.0, 0

    def command(self, now: float, pan_rate: float, tilt_rate: float) -> None:
        """The rates are NaN for a move to a goal, from which nothing is learned."""
        self._commands.append((now, pan_rate, tilt_rate))
        while self._commands[1][0] < now - _MEMORY - self._candidates[-1]:
            self._commands.popleft()

    def correct(self, time: float, angles: Floats) -> None:
        (before, earlier), self._last = self._last, (time, angles)
        if not 0 < time - before < _LONGEST_GAP or np.abs(angles - earlier).max() < _NOISE:
            return
        commands = np.array(self._commands)
        sent = np.append(commands[:, 0], math.inf)
        spans = np.diff(
            np.clip(sent, *np.subtract.outer([before, time], self._candidates)[..., None])
        )
        acting = spans.any(axis=0)
        asked = _compress(spans[:, acting] @ commands[acting, 1:] / (time - before))
        if not asked.any() or np.isnan(asked).any():
            return
        moved, kept = _compress((angles - earlier) / (time - before)), 1 - _FORGETTING
        self._products = kept * self._products + asked @ moved
        self._squares = kept * self._squares + (asked**2).sum(axis=1)
        self._motion, self._count = kept * self._motion + float(moved @ moved), self._count + 1

        explained = np.maximum(self._products, 0) ** 2 / np.maximum(self._squares, 1e-12)
        unexplained = 1 - explained / self._motion
        in_use = np.interp(self.latency, self._candidates, unexplained)
        if self._count >= _ENOUGH and unexplained.min() < _CLEARLY_BETTER * in_use:
            self.latency = float(self._candidates[unexplained.argmin()])


def _compress(rates: Floats) -> Floats:
    """So that a few fast turns do not outweigh all the following between them."""
    compressed: Floats = np.sign(rates) * np.sqrt(np.abs(rates))
    return compressed
