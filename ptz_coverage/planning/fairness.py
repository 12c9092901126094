"""Weights that favour people who have not been covered lately.

Someone who has never had a turn counts for most, since they may leave without one. Someone who is
having one counts for least, and for more again as it recedes.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.ever_covered import TURN
from ptz_coverage.model.targets import Targets

_FIRST_TURN = 10.0
_JUST_COVERED, _LONG_AGO, _RECOVERY = 0.5, 2.0, 60.0  # two weights, and the seconds between them
_ENOUGH = TURN + 0.3  # coverage is only known at each plan, and only by the tracks
_STEP = 0.25  # few different weights keep an integer program quick


@dataclass
class _Person:
    cameras: set[str] = field(default_factory=set)  # that cover them
    since: float = math.inf
    served: float = -math.inf  # when they last had been covered for long enough

    def note(self, cameras: set[str], now: float) -> None:
        """A hand-over may have had a gap between two plans, unless the cameras overlapped."""
        if cameras.isdisjoint(self.cameras):
            self.since = now
        if now - self.since >= _ENOUGH:
            self.served = now
        self.cameras = cameras


class Fairness:
    def __init__(self) -> None:
        self._people: dict[int, _Person] = {}

    def weights(self, tracks: Targets, covered: Mapping[str, Ints], given: Floats) -> Floats:
        """``covered`` has the ids that each camera covers. A ``given`` weight above 1 goes before
        fairness, so it multiplies that of the most favoured."""
        cameras = defaultdict[int, set[str]](set)
        for camera, ids in covered.items():
            for id_ in ids.tolist():
                cameras[id_].add(camera)
        self._people = {id_: self._people.get(id_) or _Person() for id_ in tracks.ids.tolist()}
        for id_, person in self._people.items():
            person.note(cameras[id_], tracks.time)
        waits = tracks.time - np.array([self._people[id_].served for id_ in tracks.ids.tolist()])
        again = np.interp(waits, (0, _RECOVERY), (_JUST_COVERED, _LONG_AGO))
        first = np.isinf(waits) | (given > 1)
        return np.asarray(given * np.where(first, _FIRST_TURN, np.round(again / _STEP) * _STEP))
