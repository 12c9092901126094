"""A head's command latency: the delay at which its commands best explain its readings."""

from collections import deque

import numpy as np

from ptz_coverage.model.arrays import Floats

_LATENCIES = np.arange(0, 1.5, 0.01)
_SPAN = 2  # readings over which a move is measured
_MEMORY = 2000  # moves
_LEAST_MOVES = 40
_LEAST_DEVIATION = 0.015
_INDEPENDENT = 0.1  # the share of moves that tell something new
_NOTICEABLE = 1e-3  # radians


class LatencyEstimator:
    """Least squares of each move against the integral of the velocities that were commanded.

    The motors' gain is fitted too. What comes out includes half of their time to gather speed, and
    the age of a reading, which is what a controller has to allow for.
    """

    def __init__(self) -> None:
        self._commands = deque[Floats](maxlen=200)
        self._readings = np.zeros((0, 3))
        self._products, self._commanded = np.zeros((2, 2, len(_LATENCIES)))
        self._moved, self._moves = np.zeros(2), 0.0

    def add(self, readings: Floats, commands: Floats) -> None:
        """Rows of time and axes; and of time and rates, which are NaN for a move to a goal."""
        self._commands.extend(commands[:, :3])
        rows = np.vstack([self._readings, readings[np.isfinite(readings[:, :3]).all(axis=1), :3]])
        self._readings = rows[-_SPAN:]
        if len(rows) <= _SPAN or not self._commands:
            return
        known = np.array(self._commands)
        known = known[max(np.searchsorted(known[:, 0], rows[0, 0] - _LATENCIES[-1]) - 1, 0) :]
        if not np.isfinite(known).all():
            return
        times = np.append(known[:, 0], max(known[-1, 0], rows[-1, 0]) + 1)
        paths = np.vstack([[0, 0], np.cumsum(known[:, 1:] * np.diff(times)[:, None], axis=0)])
        asked = np.array([np.interp(rows[:, :1] - _LATENCIES, times, path) for path in paths.T])
        asked, axes = asked[:, _SPAN:] - asked[:, :-_SPAN], np.unwrap(rows[:, 1:].T)
        moved = axes[:, _SPAN:] - axes[:, :-_SPAN]
        moves = float((np.abs(moved).max(axis=0) > _NOTICEABLE).sum())
        kept = 1 - min(moves / _MEMORY, 1)
        self._products = kept * self._products + np.einsum("anl,an->al", asked, moved)
        self._commanded = kept * self._commanded + (asked**2).sum(axis=1)
        self._moved = kept * self._moved + (moved**2).sum(axis=1)
        self._moves = kept * self._moves + moves

    def estimate(self) -> tuple[float, float] | None:
        """The latency and its standard deviation. None until the head has changed speed enough."""
        if self._moves < _LEAST_MOVES:
            return None
        explained = (self._products**2 / np.maximum(self._commanded, 1e-12)).sum(axis=0)
        costs = self._moved.sum() - explained
        if costs.min() > self._moved.sum() / 2:  # something other than the commands moves it
            return None
        variance = max(costs.min(), 1e-9) / (_INDEPENDENT * self._moves)
        chances = np.exp((costs.min() - costs) / (2 * variance))
        mean = np.average(_LATENCIES, weights=chances)
        spread = np.average((_LATENCIES - mean) ** 2, weights=chances)
        return float(mean), float(np.sqrt(spread + _LEAST_DEVIATION**2))
