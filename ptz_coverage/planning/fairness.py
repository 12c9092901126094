"""Weights that favour people who have not been covered lately.

Someone who has never had a turn counts for most, since they may leave without one. Someone who is
having one counts for least, and for more again as it recedes.
"""

import math

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.ever_covered import TURN
from ptz_coverage.model.targets import Targets

_FIRST_TURN = 10.0
_JUST_COVERED, _LONG_AGO, _RECOVERY = 0.5, 2.0, 60.0  # two weights, and the seconds between them
_ENOUGH = TURN + 0.3  # coverage is only known at each plan, and only by the tracks
_STEP = 0.25  # few different weights keep an integer program quick

_NEVER = (math.inf, -math.inf)


class Fairness:
    def __init__(self) -> None:
        # For each track: since when it is covered, and when it last had been for long enough.
        self._times: dict[int, tuple[float, float]] = {}

    def weights(self, tracks: Targets, covered: Bools, given: Floats) -> Floats:
        """A ``given`` weight above 1 goes before fairness: it counts against the most favoured."""
        now, ids = tracks.time, tracks.ids.tolist()
        since, served = np.reshape([self._times.get(id_, _NEVER) for id_ in ids], (-1, 2)).T
        since = np.where(covered, np.minimum(since, now), math.inf)
        served = np.where(now - since >= _ENOUGH, now, served)
        self._times = dict(zip(ids, zip(since.tolist(), served.tolist(), strict=True), strict=True))
        again = np.interp(now - served, (0, _RECOVERY), (_JUST_COVERED, _LONG_AGO))
        first = (served == -math.inf) | (given > 1)
        return np.asarray(given * np.where(first, _FIRST_TURN, np.round(again / _STEP) * _STEP))
