"""Where a head points: each axis's last reading, carried forward by the commands sent since."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ptz_driver.control.follower import CONTROL_PERIOD
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats, wrap
from ptz_driver.protocols.link.contract import Move, Reading

_MEMORY = 4.0
_WINDOW = 0.5  # over which motion is compared with the commands
_START_TIME = 1.0  # that an axis may take to get going, beyond its latency
_STOP_TIME = 0.5
_GAINS = (0.2, 8.0)
_GAIN_SLACK = 1.1

AXES = ("pan", "tilt", "zoom")

_NOTICEABLE = (math.radians(1), math.radians(1), 0.05)
_FRESH = 2.0  # for this long a reading counts as feedback


Fault = Literal["does not move", "does not stop", "moves the wrong way"]


class _Command(NamedTuple):
    since: float  # when it takes effect
    rate: float
    goal: float | None


class AxisEstimator:
    """It also compares readings with commands, to learn the axis's gain and to notice faults."""

    def __init__(
        self, speed: float, limits: Sequence[float], noticeable: float, jitter: float
    ) -> None:
        """A noticeable move is well above a reading's noise. Jitter is that of the latency."""
        self._speed, self._noticeable, self._jitter = speed, noticeable, jitter
        self._least, self._greatest = limits
        self._commands = deque([_Command(-math.inf, 0.0, None)])
        self._readings: deque[tuple[float, float]] = deque()
        self._anchor = self._last_moved = (-math.inf, math.nan)  # times and values
        self._parked = False  # it has had time to reach its goal, and rests wherever it is
        self.gain = 1.0  # the true rate for a commanded one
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

    def command(self, since: float, rate: float, goal: float | None = None) -> None:
        if (rate, goal) != self._commands[-1][1:]:
            self._commands.append(_Command(since, rate, goal))
            self._parked = False
        while len(self._commands) > 1 and self._commands[1].since < since - _MEMORY:
            if self._anchor[0] < (cut := self._commands[1].since):
                self._anchor = cut, self.at(cut)
            self._commands.popleft()

    def correct(self, value: float, time: float) -> Fault | None:
        self._anchor, self.read_at = (time, value), time
        self._readings.append((time, value))
        while len(self._readings) > 2 and self._readings[1][0] <= time - _WINDOW:
            self._readings.popleft()
        if not self._jitter:
            return None
        if not abs(value - self._last_moved[1]) < self._noticeable / 20:
            self._last_moved = time, value
        latest, first = self._commands[-1], self._readings[0]
        at_rest = first[0] <= time - _WINDOW and abs(value - first[1]) < self._noticeable / 20
        self._parked = at_rest and latest.goal is not None and latest.since < first[0]
        due = self._advance(max(self._last_moved[0], time - _MEMORY / 2), value, time - _START_TIME)
        due = min(max(due, min(self._least, value)), max(self._greatest, value))
        if abs(due - value) > 2 * self._noticeable:
            self._last_moved = time, value
            return "does not move"
        return self._compare()

    def _compare(self) -> Fault | None:
        """The latency is not exact, so a verdict must hold for every latency within the jitter."""
        (start, first), (end, last) = self._readings[0], self._readings[-1]
        shifts = [self._jitter * step / 2 for step in range(-2, 3)]
        spans = [self._spans(start + shift, end + shift) for shift in shifts]
        if end - start < _WINDOW or any(c.goal is not None for s in spans for c, _ in s):
            return None
        commanded = [sum(abs(command.rate) * seconds for command, seconds in s) for s in spans]
        moved = sum(abs(b - a) for (_, a), (_, b) in pairwise(self._readings))
        if moved < self._noticeable / 2:
            return None
        latest = self._commands[-1]
        if not latest.rate and _STOP_TIME < start - latest.since < _MEMORY:
            return "does not stop"  # any later, and it is someone else who moves it
        against = all(command.rate * (last - first) < 0 for s in spans for command, _ in s)
        if against and min(abs(last - first), *commanded) > self._noticeable:
            return "moves the wrong way"
        if min(commanded) > self._noticeable / 4:
            least, most = moved / max(commanded) / _GAIN_SLACK, moved / min(commanded) * _GAIN_SLACK
            self.gain = min(max(min(max(self.gain, least), most), _GAINS[0]), _GAINS[1])
        return None

    def _spans(self, start: float, end: float) -> list[tuple[_Command, float]]:
        """The commands in force between two times, and for how long."""
        spans = []
        for command in reversed(self._commands):
            if (seconds := end - max(command.since, start)) > 0:
                spans.append((command, seconds))
            if command.since <= start:
                break
            end = min(end, command.since)
        return spans[::-1]

    def _advance(self, start: float, value: float, end: float) -> float:
        if math.isnan(value):
            return value
        for command, seconds in self._spans(start, end):
            if command.goal is None:
                value += self.gain * command.rate * seconds
            else:
                reach = self._speed * seconds
                value += min(max(command.goal - value, -reach), reach)
        return value


class HeadEstimator:
    """Unknown axes are NaN. An endless pan is counted on through its turns."""

    def __init__(self, head: Head, jitter: float) -> None:
        self._head = head
        self._axes = [
            AxisEstimator(*axis, jitter)
            for axis in zip(head.speeds.tolist(), head.limits.T.tolist(), _NOTICEABLE, strict=True)
        ]
        self._bounds = head.limits.copy()

    @property
    def gains(self) -> Floats:
        return np.array([axis.gain for axis in self._axes])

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
        return self.wrapped(self.at(now + self._head.latency))

    def moving(self, now: float) -> tuple[bool, bool]:
        """Whether it turns, and whether it zooms, or is about to."""
        change = self.at(now + self._head.latency + CONTROL_PERIOD) - self.at(now)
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

    def correct(self, reading: Reading) -> list[tuple[int, Fault]]:
        """Take a reading. Returns the faults that it shows, with their axes."""
        faults = []
        for index, value in enumerate(self._in_our_turn(reading.axes, reading.time)):
            if math.isfinite(value):
                self._admit(index, value)
                if fault := self._axes[index].correct(value, reading.time):
                    faults.append((index, fault))
        return faults

    def assume(self, axes: Floats, now: float) -> None:
        """For the axes that are unknown."""
        for index, value in enumerate(axes.tolist()):
            if not self._axes[index].known:
                self._admit(index, value)
                self._axes[index].assume(value, now)

    def forget(self, now: float) -> None:
        for axis in self._axes:
            axis.assume(math.nan, now)

    def command(self, move: Move | None, now: float) -> None:
        """None is a stop."""
        since = now + self._head.latency
        if move is None or move.kind == "velocity":
            for axis, rate in zip(self._axes, move.values if move else (0, 0, 0), strict=True):
                axis.command(since, rate)
            return
        for axis, goal in zip(self._axes, self._in_our_turn(move.values, since), strict=True):
            axis.command(since, 0.0, goal if math.isfinite(goal) else None)

    def _admit(self, index: int, value: float) -> None:
        least, greatest = self._head.limits[:, index]
        self._bounds[:, index] = min(least, value), max(greatest, value)

    def _in_our_turn(self, axes: Floats | tuple[float, ...], time: float) -> list[float]:
        pan, tilt, zoom = map(float, axes)
        if self._head.pan_range is None and self._axes[0].known and math.isfinite(pan):
            pan += math.tau * round((self._axes[0].at(time) - pan) / math.tau)
        return [pan, tilt, zoom]
