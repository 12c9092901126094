"""Noticing motion that no command accounts for.

Only directions and places are judged, never speeds, and a command may act for some time after the
next was sent. So a head that is later, heavier or more uneven than its site says is not blamed.
"""

import math
from collections import deque
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ptz_driver.control.estimator import AXES, NOTICEABLE
from ptz_driver.model.head import Head
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import MoveKind
from ptz_driver.protocols.link.contract import Move, Reading

Symptom = Literal["stands", "wrong way", "overshoots", "runs on", "swings", "one speed"]

_COAST = 0.6  # beyond the latency, for which a command that was replaced may still act
_REST_TIME = 0.3
_OURS_FOR = 4.0  # after a command; if a resting head moves later, someone else moves it
_TRIAL_TIME = 0.4  # after an axis first goes the right way, while its gain is not yet known
_FIRST_STEP_SLACK, _STEP_SLACK = 2.5, 1.25  # times its size, that a relative move may go
_SWINGS, _SWING_TIME = 6, 10.0
_DYING_AWAY = 0.6  # the last swings over the first
_FOR_NOTHING = 3.0  # the head's travel over its goal's
_OUT_OF_PROPORTION = 2.5  # the gain for small commands over that for large ones

_DIRECTIONS = {"pan": ("right", "left"), "tilt": ("down", "up"), "zoom": ("out", "in")}


class Fault(NamedTuple):
    axis: int
    kind: MoveKind  # of the moves that brought it on
    symptom: Symptom
    cause: str  # for people


class _Order(NamedTuple):
    sent: float
    kind: MoveKind | None  # None leaves the axis at rest
    rate: float = 0.0
    origin: float = math.nan
    bound: float = math.nan  # the farthest place that a move to a goal accounts for


class _Turn(NamedTuple):
    time: float
    place: float
    goal_travel: float
    eagerness: float  # the greatest speed for a unit of command, on the way here


class AxisMonitor:
    def __init__(self, axis: int) -> None:
        self._axis, self._name, self._noticeable = axis, AXES[axis], NOTICEABLE[axis]
        self._orders = deque([_Order(-math.inf, None)])
        self._kind: MoveKind | None = None  # of the last order that moved it
        self._obeyed: dict[MoveKind, float] = {}  # travel in the direction that was asked
        self._trial_ends, self._excused_until = math.inf, -math.inf
        self._fastest = self._strongest = self._eagerness = self._goal_travel = 0.0
        self._turns: deque[_Turn] = deque(maxlen=_SWINGS + 1)
        self.forget()

    def forget(self) -> None:
        self.place = self._extreme = math.nan
        self.read_at = self._moved_at = -math.inf
        self._strayed: list[float] = []
        self._heading, self._rested = 0.0, True
        self._turns.clear()

    def rescale(self, now: float, latency: float) -> None:
        """Its readings have another scale from now on, by which its last goals were not set."""
        self.forget()
        if self._kind not in (None, "velocity"):
            self._excused_until = now + latency + _COAST

    def obeys(self, kind: MoveKind) -> bool:
        """Whether such moves have been seen to take it the right way."""
        return self._obeyed.get(kind, 0.0) >= self._noticeable

    def on_trial(self, now: float) -> bool:
        return now < self._trial_ends

    def resting(self, latency: float) -> bool:
        """Whether it has stood still since its last order took effect."""
        return self.read_at - max(self._moved_at, self._orders[-1].sent + latency) >= _REST_TIME

    def order(self, now: float, kind: MoveKind | None, value: float) -> None:
        """The value is a rate or a goal."""
        if kind is None or math.isnan(value) or (kind == "velocity" and not value):
            if self._orders[-1].kind is not None:
                self._orders.append(_Order(now, None))
        elif kind == "velocity":
            self._orders.append(_Order(now, kind, value))
            self._strongest = max(self._strongest, abs(value))
        else:
            slack = _STEP_SLACK if self.obeys(kind) else _FIRST_STEP_SLACK
            bound = value if kind == "absolute" else self.place + slack * (value - self.place)
            self._orders.append(_Order(now, kind, 0.0, self.place, bound))
        if self._orders[-1].sent == now:
            self._kind, self._rested = self._orders[-1].kind or self._kind, False
        while len(self._orders) > 1 and self._orders[1].sent < now - 2 * _OURS_FOR:
            self._orders.popleft()

    def aim(self, goal_travel: float) -> None:
        """How far its goal has moved. NaN if it has none that it should settle on."""
        if math.isnan(goal_travel):
            self._turns.clear()
        else:
            self._goal_travel += goal_travel

    def check(self, place: float, time: float, latency: float) -> Fault | None:
        step, before, self.read_at = place - self.place, self.read_at, time
        if abs(step) < self._noticeable / 20:
            self._rested = self._rested or self.resting(latency)
            return None
        self.place, self._moved_at = place, time
        latest = self._orders[-1]
        others = self._rested and not latest.rate and time > latest.sent + _OURS_FOR
        if math.isnan(step) or self._kind is None or others:
            return None

        live = [a for a, b in pairwise(self._orders) if b.sent > before - latency - _COAST]
        live = [order for order in [*live, latest] if order.kind is not None]
        accounts = [self._accounts_for(order, step) for order in live]
        if not any(accounts):
            if time < self._excused_until:
                return None
            self._strayed.append(step)
            # One reading alone may be false.
            if len(self._strayed) < 2 or abs(sum(self._strayed)) < 2 * self._noticeable:
                return None
            self._strayed.clear()
            self._excused_until = time + latency + _COAST  # until the stop can have acted
            return self._diagnose(self._kind, latest, step)
        self._strayed.clear()
        if all(accounts) and {order.kind for order in live} == {self._kind}:
            self._obeyed[self._kind] = self._obeyed.get(self._kind, 0.0) + self._progress(step)
            if self.obeys("velocity"):
                self._trial_ends = min(self._trial_ends, time + _TRIAL_TIME)
        if time > before and all(order.rate for order in live):
            speed = abs(step) / (time - before)
            self._fastest = max(self._fastest, speed)
            self._eagerness = max(self._eagerness, speed / max(abs(o.rate) for o in live))
            return self._check_swings(time)
        return None

    def _accounts_for(self, order: _Order, step: float) -> bool:
        if order.rate:
            return order.rate * step > 0
        # If it is not known where a step began, nothing can be held against it.
        return not math.copysign(1, step) * (self.place - order.bound) > self._noticeable

    def _progress(self, step: float) -> float:
        latest = self._orders[-1]
        return 0.0 if step * (latest.bound - latest.origin) < 0 else abs(step)

    def _diagnose(self, kind: MoveKind, latest: _Order, step: float) -> Fault:
        """A sign does not change, so an axis that has once obeyed is not taken to be reversed."""
        asked = latest.rate or latest.bound - latest.origin
        if asked * step < 0 and not self.obeys(kind):
            went, sent = _DIRECTIONS[self._name][:: 1 if step < 0 else -1]
            keys = f"{self._name}_velocity_sign"
            if kind == "absolute":
                keys = "the camera's own settings"
            cause = f"moves the wrong way: it went {went} when sent {sent}; check {keys}"
            return self._fault(kind, "wrong way", cause)
        if math.isfinite(latest.bound):
            return self._fault(kind, "overshoots", "runs past its goal")
        return self._fault(kind, "runs on", "runs on after it is told to stop or turn back")

    def _check_swings(self, time: float) -> Fault | None:
        back = self.place - self._extreme
        if math.isnan(back) or back * self._heading > 0:
            self._extreme = self.place
        elif abs(back) > self._noticeable / 2:
            self._turns.append(_Turn(time, self._extreme, self._goal_travel, self._eagerness))
            self._extreme, self._heading, self._eagerness = self.place, back, 0.0
            if self._swings_for_nothing():
                eagerness = max(turn.eagerness for turn in list(self._turns)[1:])
                self._turns.clear()
                return self._name_swings(eagerness)
        return None

    def _swings_for_nothing(self) -> bool:
        first, last = self._turns[0], self._turns[-1]
        swings = [abs(b.place - a.place) for a, b in pairwise(self._turns)]
        return (
            len(swings) == _SWINGS
            and last.time - first.time < _SWING_TIME
            and sum(swings[-2:]) > _DYING_AWAY * sum(swings[:2])
            and all(
                abs(b.place - a.place) > _FOR_NOTHING * (b.goal_travel - a.goal_travel)
                for a, b in pairwise(self._turns)
            )
        )

    def _name_swings(self, eagerness: float) -> Fault:
        if eagerness > _OUT_OF_PROPORTION * self._fastest / self._strongest:
            return self._fault("velocity", "one speed", "has one speed, whatever is asked")
        cause = "swings about its goal: it is faster or later than the site says, or has one speed"
        return self._fault("velocity", "swings", cause)

    def _fault(self, kind: MoveKind, symptom: Symptom, cause: str) -> Fault:
        return Fault(self._axis, kind, symptom, f"{self._name} {cause}")


class HeadMonitor:
    def __init__(self, head: Head) -> None:
        self._head = head
        self.axes = [AxisMonitor(axis) for axis in range(3)]
        self._goal = np.full(3, math.nan)

    def resting(self, now: float, latency: float) -> bool:
        """An axis that is not reported counts as resting."""
        return all(axis.resting(latency) or now > axis.read_at + _OURS_FOR for axis in self.axes)

    def forget(self) -> None:
        for axis in self.axes:
            axis.forget()

    def take_over(self, before: "HeadMonitor", now: float, latency: float) -> None:
        self.axes = before.axes
        for axis in self.axes:
            axis.rescale(now, latency)

    def command(self, move: Move | None, now: float) -> None:
        values = np.zeros(3) if move is None else np.array(move.values)
        if move is not None and move.kind != "velocity":
            values = self._in_our_turn(values)
        for axis, value in zip(self.axes, values.tolist(), strict=True):
            axis.order(now, move.kind if move else None, value)

    def aim(self, goal: Floats | None) -> None:
        """Where velocities are to bring it to rest, if anywhere."""
        goal = np.full(3, math.nan) if goal is None else goal
        for axis, travel in zip(self.axes, self._head.offset(self._goal, goal), strict=True):
            axis.aim(abs(travel))
        self._goal = goal

    def check(self, reading: Reading, latency: float) -> list[Fault]:
        places = zip(self.axes, self._in_our_turn(reading.axes).tolist(), strict=True)
        faults = [a.check(at, reading.time, latency) for a, at in places if math.isfinite(at)]
        return [fault for fault in faults if fault]

    def _in_our_turn(self, axes: Floats) -> Floats:
        """An endless pan is counted on through its turns."""
        pan = self.axes[0].place
        if self._head.pan_range is not None or not math.isfinite(axes[0] - pan):
            return axes
        return np.array([pan + math.remainder(axes[0] - pan, math.tau), *axes[1:]])
