"""Where a head points, as well as its readings and its commands can tell."""

import math

import numpy as np

from ptz_driver.control.follower import CONTROL_PERIOD
from ptz_driver.control.reckoning import Fault, Reckoning
from ptz_driver.head import Floats, Head, Pose, wrap
from ptz_driver.links.contract import Move, Reading

AXES = ("pan", "tilt", "zoom")

_NOTICEABLE = (math.radians(1), math.radians(1), 0.05)
_FRESH = 2.0  # for this long a reading counts as feedback


class Estimate:
    """Unknown axes are NaN. An endless pan is counted on through its turns."""

    def __init__(self, head: Head, doubt: float) -> None:
        self._head = head
        self._axes = [
            Reckoning(*axis, doubt)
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
        if move is None or move.way == "velocity":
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
