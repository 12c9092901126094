"""From a setpoint or a joystick to the next move, of whichever kind a camera takes."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.fence import Fence
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.head import Floats, Head, Pose, Rates
from ptz_driver.links.contract import Move
from ptz_driver.protocols.contract import Abilities, Speeds, nearest_step

_MOST_IN_A_PERIOD = 0.8  # of an error; a loop that corrects more overshoots


class Steering:
    """``ahead`` is where the head will be when a move that is sent now takes effect."""

    def __init__(self, head: Head, period: float, doubt: float) -> None:
        self._head, self._period, self._doubt = head, max(period, CONTROL_PERIOD), doubt
        self.follower = Follower(head)
        self.tune(Tuning())

    def tune(self, tuning: Tuning) -> None:
        if self._doubt:
            most = _MOST_IN_A_PERIOD / (self._period + self._doubt / 2)
            tuning = replace(tuning, proportional=min(tuning.proportional, most))
        self._tuning = tuning
        self.follower.tune(tuning)

    def rates(self, setpoint: Setpoint, ahead: Floats, fence: Fence, now: float) -> Rates:
        effective = now + self._head.latency
        goal = self._head.clamp(setpoint.axes_at(effective))
        waypoint = fence.waypoint(ahead, goal)
        if (held := waypoint != goal).any():
            rates = Rates(*np.where(held, 0.0, setpoint.rates).tolist())
            setpoint = Setpoint(effective, Pose.from_axes(waypoint), setpoint.expires, rates)
        return self.follower.pursue(setpoint, ahead, now)

    def drive(
        self, rates: Rates, ahead: Floats, fence: Fence, abilities: Abilities, gains: Floats
    ) -> Move | None:
        """The nearest speeds that the camera has, and from which it stops short of the fence."""
        speeds, wanted = self._head.speeds, np.array(rates)
        # Its latency may be wrong, and its speed too. Zoom has no place that it must not reach.
        spare = self._doubt + self._head.latency if self._doubt else 0.0
        horizon = self._period + np.array([spare, spare, 0.0])
        safe = fence.room(ahead, wanted * horizon) / horizon / np.maximum(gains, [1, 1, 0])
        sizes = np.abs(wanted) / gains, np.minimum(safe, speeds / gains), speeds
        possible = map(_possible, abilities.speeds, *(size.tolist() for size in sizes))
        values = tuple((np.copysign(list(possible), wanted) + 0.0).tolist())
        return Move("velocity", values) if any(values) else None

    def goal(self, setpoint: Setpoint, ahead: Floats, fence: Fence, now: float) -> Floats:
        """For a move to a place: where the setpoint is when the next such move takes effect."""
        then = now + self._head.latency + self._period
        return fence.waypoint(ahead, self._head.clamp(setpoint.axes_at(then)))

    def nudged(self, rates: Rates, ahead: Floats, fence: Fence) -> Floats:
        """The same for a joystick. It lies far enough on for the head not to get there."""
        move = 2 * self._period * np.clip(rates, -self._head.speeds, self._head.speeds)
        room = fence.room(ahead, move)
        goal: Floats = ahead + np.clip(move, -room, room)
        return goal

    def worth_moving(self, start: Floats, goal: Floats, tolerance: float) -> bool:
        width = Pose.from_axes(goal).hfov
        error = np.abs(self._head.offset(start, goal)) / [width, width, 1]
        return bool(error.max() >= max(self._tuning.act_above, tolerance))


def _possible(steps: Speeds | None, rate: float, most: float, top: float) -> float:
    if steps is None:
        return min(rate, most, top)
    allowed = steps[: bisect_right(steps, most * (1 + 1e-9))]
    return allowed[nearest_step(allowed, rate)] if allowed and rate > allowed[0] / 2 else 0.0
