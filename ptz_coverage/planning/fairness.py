"""Weights that favour people who have not been covered lately.

Someone who has never had a turn counts for most, since they may leave without one; but not at
once, because a new track may be false, and most newcomers are covered unasked. Someone who is
having a turn counts for least, and for more again as it recedes.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.ever_covered import TURN
from ptz_coverage.model.targets import Targets

_ENOUGH = TURN + 0.3  # coverage is only known at each plan, and only by the tracks
_STEP = 0.25  # few different weights keep an integer program quick


class _Ramp(NamedTuple):
    first: float
    last: float
    seconds: float

    def after(self, seconds: float) -> float:
        share = min(max(seconds / self.seconds, 0), 1)
        return round((self.first + share * (self.last - self.first)) / _STEP) * _STEP


_WAITING, _SERVED = _Ramp(2.0, 10.0, 3.0), _Ramp(0.5, 2.0, 60.0)
MOST_FAVOURED = _WAITING.last


@dataclass
class _Person:
    came: float
    cameras: set[str] = field(default_factory=set)  # that cover them
    since: float = math.inf
    served: float | None = None  # when they last had been covered for long enough

    def note(self, cameras: set[str], now: float) -> None:
        """A hand-over may have had a gap between two plans, unless the cameras overlapped."""
        if cameras.isdisjoint(self.cameras):
            self.since = now
        if now - self.since >= _ENOUGH:
            self.served = now
        self.cameras = cameras

    def weight(self, now: float) -> float:
        if self.served is None:
            return _WAITING.after(now - self.came)
        return _SERVED.after(now - self.served)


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
        now, ids = tracks.time, tracks.ids.tolist()
        self._people = {id_: self._people.get(id_) or _Person(now) for id_ in ids}
        for id_, person in self._people.items():
            person.note(cameras[id_], now)
        own = np.array([self._people[id_].weight(now) for id_ in ids])
        return np.asarray(given * np.where(given > 1, MOST_FAVOURED, own))
