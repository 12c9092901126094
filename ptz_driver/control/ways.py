"""Choosing among the kinds of move that a camera claims, by what has become of them lately."""

import math
from collections.abc import Collection
from typing import NamedTuple

from ptz_driver.protocols.contract import Way

# With feedback, velocities follow people most smoothly. Without it, all but absolute moves drift.
FOR_FOLLOWING: tuple[Way, ...] = ("velocity", "absolute", "relative")
FOR_ARRIVING: tuple[Way, ...] = ("absolute", "velocity", "relative")
WITHOUT_FEEDBACK: tuple[Way, ...] = ("absolute", "relative", "velocity")

_DISTRUST = 30.0


class _Failure(NamedTuple):
    time: float
    cause: str
    dangerous: bool


class Ways:
    def __init__(self) -> None:
        self._failures: dict[Way, _Failure] = {}

    def blame(self, way: Way, cause: str, now: float, dangerous: bool = False) -> None:
        self._failures[way] = _Failure(now, cause, dangerous)

    def faults(self, now: float) -> dict[Way, str]:
        return {way: f.cause for way, f in self._failures.items() if now < f.time + _DISTRUST}

    def choose(self, order: tuple[Way, ...], claimed: Collection[Way], now: float) -> Way | None:
        """The first that has not failed; else the one that failed longest ago, if it is safe."""
        failed = {way: self._failures[way] for way in self.faults(now)}
        dangerous = {way for way, failure in failed.items() if failure.dangerous}
        usable = [way for way in order if way in claimed and way not in dangerous]
        return min(usable, key=lambda w: failed[w].time if w in failed else -math.inf, default=None)
