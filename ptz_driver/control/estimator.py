"""Where a head points: each axis's last reading, carried forward by the commands sent since."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ptz_driver.control.follower import CONTROL_PERIOD
from ptz_driver.control.latency import LatencyEstimator
from ptz_driver.control.speed_curve import SpeedCurve
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats, wrap
from ptz_driver.protocols.link.contract import Move, Reading

_MEMORY = 4.0
_WINDOW = 0.5  # over which motion is compared with the commands
_START_TIME = 1.0  # that an axis may take to get going, beyond its latency
_GAIN_SLACK = 1.1

AXES = ("pan", "tilt", "zoom")

NOTICEABLE = (math.radians(1), math.radians(1), 0.05)  # well above a reading's noise
_FRESH = 2.0  # for this long a reading counts as feedback


class _Command(NamedTuple):
    sent: float
    rate: float
    goal: float | None


class AxisEstimator:
    """It also compares readings with commands, to learn the axis's speeds and to see it stand."""

    def __init__(
        self,
        speed: float,
        limits: Sequence[float],
        axis: str,
        latency: float,
        jitter: float,
    ) -> None:
        """Jitter is that of the latency."""
        self._speed, self._noticeable, self._jitter = speed, NOTICEABLE[AXES.index(axis)], jitter
        self._least, self._greatest = limits
        self._commands = deque([_Command(-math.inf, 0.0, None)])
        self._readings: deque[tuple[float, float]] = deque()
        self._anchor = self._last_moved = (-math.inf, math.nan)  # times and values
        self._parked = False  # it has had time to reach its goal, and rests wherever it is
        self.curve = SpeedCurve(speed, bends=axis != "zoom")
        self.latency = latency
        self.read_at = -math.inf

    @property
    def known(self) -> bool:
        return math.isfinite(self._anchor[1])

    def at(self, time: float) -> float:
        """NaN if it is unknown."""
        return self._anchor[1] if self._parked else self._advance(*self._anchor, time)

    @property
    def last_read(self) -> float:
        return self._readings[-1][1] if self._readings else math.nan

    def assume(self, value: float, time: float) -> None:
        self._anchor = self._last_moved = time, value
        self._readings.clear()
        self._parked = False

    def take_over(self, before: "AxisEstimator") -> None:
        self._commands, self.curve = before._commands, before.curve

    def command(self, now: float, rate: float, goal: float | None = None) -> None:
        if (rate, goal) != self._commands[-1][1:]:
            self._commands.append(_Command(now, rate, goal))
            self._parked = False
        while len(self._commands) > 1 and self._commands[1].sent < now - _MEMORY - self.latency:
            if self._anchor[0] < (cut := self._commands[1].sent + self.latency):
                self._anchor = cut, self.at(cut)
            self._commands.popleft()

    def correct(self, value: float, time: float, learning: bool) -> bool:
        """Take a reading. Returns whether the axis stands though it should have moved."""
        self._anchor, self.read_at = (time, value), time
        self._readings.append((time, value))
        while len(self._readings) > 2 and self._readings[1][0] <= time - _WINDOW:
            self._readings.popleft()
        if not self._jitter:
            return False
        if not abs(value - self._last_moved[1]) < self._noticeable / 20:
            self._last_moved = time, value
        latest, first = self._commands[-1], self._readings[0]
        at_rest = first[0] <= time - _WINDOW and abs(value - first[1]) < self._noticeable / 20
        self._parked = at_rest and latest.goal is not None and latest.sent + self.latency < first[0]
        due = self._advance(max(self._last_moved[0], time - _MEMORY / 2), value, time - _START_TIME)
        due = min(max(due, min(self._least, value)), max(self._greatest, value))
        if abs(due - value) > 2 * self._noticeable:
            self._last_moved = time, value
            return True
        if learning:
            self._learn_gain()
        return False

    def _learn_gain(self) -> None:
        """The latency is not exact, so a change must hold for every one within the jitter."""
        start, end = self._readings[0][0], self._readings[-1][0]
        moved = sum(abs(b - a) for (_, a), (_, b) in pairwise(self._readings))
        if end - start < _WINDOW or moved < self._noticeable / 2:
            return
        shifts = [self._jitter * step / 2 for step in range(-2, 3)]
        spans = [self._spans(start + shift, end + shift) for shift in shifts]
        if any(command.goal is not None for s in spans for command, _ in s):
            return
        due = [sum(abs(self.curve.speed(c.rate)) * seconds for c, seconds in s) for s in spans]
        if min(due) > self._noticeable / 4 * min(self.curve.gain, 1):
            ratio = min(max(1, moved / max(due) / _GAIN_SLACK), moved / min(due) * _GAIN_SLACK)
            self.curve.correct(ratio, [(command.rate, seconds) for command, seconds in spans[2]])

    def _spans(self, start: float, end: float) -> list[tuple[_Command, float]]:
        """The commands in force between two times, and for how long."""
        spans = []
        for command in reversed(self._commands):
            since = command.sent + self.latency
            if (seconds := end - max(since, start)) > 0:
                spans.append((command, seconds))
            if since <= start:
                break
            end = min(end, since)
        return spans[::-1]

    def _advance(self, start: float, value: float, end: float) -> float:
        if math.isnan(value):
            return value
        for command, seconds in self._spans(start, end):
            if command.goal is None:
                value += self.curve.speed(command.rate) * seconds
            else:
                reach = self._speed * seconds
                value += min(max(command.goal - value, -reach), reach)
        return value


class HeadEstimator:
    """Unknown axes are NaN. An endless pan is counted on through its turns."""

    def __init__(self, head: Head, jitter: float) -> None:
        self._head = head
        self._axes = [
            AxisEstimator(*axis, head.latency, jitter)
            for axis in zip(head.speeds.tolist(), head.limits.T.tolist(), AXES, strict=True)
        ]
        self._bounds = head.limits.copy()
        self._latency = LatencyEstimator(head.latency) if jitter else None

    @property
    def latency(self) -> float:
        return self._axes[0].latency

    @property
    def read_at(self) -> list[float]:
        return [axis.read_at for axis in self._axes]

    @property
    def gains(self) -> Floats:
        return np.array([curve.gain for curve in self.curves])

    @property
    def curves(self) -> list[SpeedCurve]:
        return [axis.curve for axis in self._axes]

    @property
    def unknown(self) -> list[bool]:
        return [not axis.known for axis in self._axes]

    def measured(self, now: float) -> list[bool]:
        return [axis.known and now - axis.read_at < _FRESH for axis in self._axes]

    def at(self, time: float) -> Floats:
        """Commands alone never put a head beyond its limits."""
        axes: Floats = np.clip([axis.at(time) for axis in self._axes], *self._bounds)
        return axes

    def ahead(self, now: float) -> Floats:
        """Where the head will be when a move that is sent now takes effect."""
        return self.wrapped(self.at(now + self.latency))

    def moving(self, now: float) -> tuple[bool, bool]:
        """Whether it turns, and whether it zooms, or is about to."""
        change = self.at(now + self.latency + CONTROL_PERIOD) - self.at(now)
        pan, tilt, zoom = (np.abs(change) > 1e-4).tolist()
        return pan or tilt, zoom

    def last_known(self, now: float) -> Floats:
        """As the camera last reported it. Only what it does not report is reckoned."""
        read = [axis.last_read for axis in self._axes]
        return self.wrapped(np.where(self.measured(now), read, self.at(now)))

    def pose(self, time: float) -> Pose | None:
        if any(self.unknown):
            return None
        return Pose.from_axes(self.wrapped(self.at(time)))

    def wrapped(self, axes: Floats) -> Floats:
        endless = self._head.pan_range is None and abs(axes[0]) > math.pi
        return np.array([wrap(axes[0]), *axes[1:]]) if endless else axes

    def correct(self, reading: Reading, learning: bool = True) -> list[int]:
        """Take a reading. Returns the axes that stand though they should have moved.

        Nothing should be learned of the head while commands may not be reaching it.
        """
        standing, values = [], self._in_our_turn(reading.axes, reading.time)
        for index, value in enumerate(values):
            if math.isfinite(value):
                self._admit(index, value)
                if self._axes[index].correct(value, reading.time, learning):
                    standing.append(index)
        if learning and self._latency is not None and math.isfinite(values[0] + values[1]):
            self._latency.correct(reading.time, np.array(values[:2]))
            for axis in self._axes:
                axis.latency = self._latency.latency
        return standing

    def assume(self, axes: Floats, now: float) -> None:
        """For the axes that are unknown."""
        for index, value in enumerate(axes.tolist()):
            if not self._axes[index].known:
                self._admit(index, value)
                self._axes[index].assume(value, now)

    def forget(self, now: float) -> None:
        for axis in self._axes:
            axis.assume(math.nan, now)

    def take_over(self, before: "HeadEstimator") -> None:
        """The speeds that it has learned, and the commands that are under way."""
        for axis, earlier in zip(self._axes, before._axes, strict=True):
            axis.take_over(earlier)

    def command(self, move: Move | None, now: float) -> None:
        """None is a stop."""
        if move is None or move.kind == "velocity":
            rates = move.values if move else (0.0, 0.0, 0.0)
            for axis, rate in zip(self._axes, rates, strict=True):
                axis.command(now, rate)
        else:
            rates = (math.nan,) * 3
            goals = self._in_our_turn(move.values, now + self.latency)
            for axis, goal in zip(self._axes, goals, strict=True):
                axis.command(now, 0.0, goal if math.isfinite(goal) else None)
        if self._latency is not None:
            self._latency.command(now, rates[0], rates[1])

    def _admit(self, index: int, value: float) -> None:
        least, greatest = self._head.limits[:, index]
        self._bounds[:, index] = min(least, value), max(greatest, value)

    def _in_our_turn(self, axes: Floats | tuple[float, ...], time: float) -> list[float]:
        pan, tilt, zoom = map(float, axes)
        if self._head.pan_range is None and self._axes[0].known and math.isfinite(pan):
            pan += math.tau * round((self._axes[0].at(time) - pan) / math.tau)
        return [pan, tilt, zoom]
