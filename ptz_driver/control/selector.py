"""Choosing the kind of move, by what has gone wrong with each."""

import math
from collections.abc import Collection
from typing import Literal, NamedTuple

from ptz_driver.protocols.contract import MoveKind

# If no other kind is left, a kind that has failed is tried again, or sent in pulses, or not used.
LastResort = Literal["retry", "pulses", "stop"]

_DISTRUST = 30.0


class _Failure(NamedTuple):
    time: float
    until: float
    cause: str
    last_resort: LastResort


class MoveKindSelector:
    def __init__(self) -> None:
        self._failures: dict[MoveKind, _Failure] = {}

    def note_failure(
        self,
        kind: MoveKind,
        cause: str,
        now: float,
        last_resort: LastResort = "retry",
        built_in: bool = False,
    ) -> None:
        """A fault that is built in lasts for good once it shows again. Otherwise each new try would
        take a reversed head a little farther."""
        earlier = self._failures.get(kind)
        if (
            earlier
            and now < earlier.until
            and earlier.last_resort != "retry"
            and last_resort == "retry"
        ):
            return  # the graver failure stands
        again = built_in and earlier is not None and earlier.last_resort == last_resort
        until = math.inf if again else now + _DISTRUST
        self._failures[kind] = _Failure(now, until, cause, last_resort)

    def faults(self, now: float) -> dict[MoveKind, str]:
        return {kind: f.cause for kind, f in self._failures.items() if now < f.until}

    def in_pulses(self, now: float) -> bool:
        failure = self._failures.get("velocity")
        return failure is not None and now < failure.until and failure.last_resort == "pulses"

    def choose(
        self, order: tuple[MoveKind, ...], claimed: Collection[MoveKind], now: float
    ) -> MoveKind | None:
        """The first that has not failed; else the one that failed longest ago, if it is safe."""
        failed = {kind: self._failures[kind] for kind in self.faults(now)}
        dangerous = {kind for kind, failure in failed.items() if failure.last_resort == "stop"}
        usable = [kind for kind in order if kind in claimed and kind not in dangerous]
        return min(usable, key=lambda k: failed[k].time if k in failed else -math.inf, default=None)
