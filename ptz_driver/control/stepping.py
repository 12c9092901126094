"""Steering by absolute or relative moves: from a setpoint or a joystick to the next place."""

import math

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimate import Estimate
from ptz_driver.control.fence import Fence
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.steering import Order
from ptz_driver.head import Floats, Head, Pose
from ptz_driver.links.contract import Link, Move
from ptz_driver.protocols.contract import Way

_INSIST = 2.0  # after which a goal that the head has not kept to is sent again


class Stepping:
    def __init__(self, head: Head, link: Link, estimate: Estimate) -> None:
        self._head, self._link, self._estimate = head, link, estimate
        self._made_at = -math.inf
        self.tuning = Tuning()

    def move(
        self, way: Way, order: Order, last: Move | None, fence: Fence, now: float
    ) -> Move | None:
        """The next move, which is the last one for as long as that will do."""
        head, ahead = self._head, self._estimate.ahead(now)
        goal = self._goal(order, ahead, fence, now)
        bound_for = ahead if last is None else np.where(np.isnan(last.values), ahead, last.values)
        if last is not None and last.start:
            # Each step counts from where the head then is, which is certain only at rest.
            travel = head.travel_time(np.array(last.start), bound_for)
            if now < self._made_at + travel + head.latency + self._link.doubt:
                return last
            bound_for = ahead

        # A head under way may be a little behind, or coast on, and so cut a sector's corner.
        coast = head.offset(self._estimate.ahead(now - self._link.doubt / 2), ahead)
        margins_clear = fence.clear(ahead + coast, goal) and fence.clear(ahead - coast, goal)
        if fence.clear(ahead, goal) and not margins_clear:
            return last

        if isinstance(order, Setpoint) and not self._apart(bound_for, goal, order.tolerance):
            overdue = now > self._made_at + _INSIST and not any(self._estimate.moving(now))
            return None if overdue and self._apart(ahead, goal, order.tolerance) else last
        self._made_at = now
        if way == "absolute":
            return Move(way, tuple(self._estimate.wrapped(goal).tolist()))
        goal = ahead + head.offset(ahead, goal)
        return Move(way, tuple(goal.tolist()), tuple(ahead.tolist()))

    def _goal(self, order: Order, ahead: Floats, fence: Fence, now: float) -> Floats:
        """Far enough on that the head does not get there before the next move takes effect."""
        head, period = self._head, self._link.period
        if isinstance(order, Setpoint):
            return fence.waypoint(ahead, head.clamp(order.axes_at(now + head.latency + period)))
        step = 2 * period * np.clip(order, -head.speeds, head.speeds)
        room = fence.room(ahead, step)
        goal: Floats = ahead + np.clip(step, -room, room)
        return goal

    def _apart(self, start: Floats, goal: Floats, tolerance: float) -> bool:
        width = Pose.from_axes(goal).hfov
        error = np.abs(self._head.offset(start, goal)) / [width, width, 1]
        return bool(error.max() >= max(self.tuning.act_above, tolerance))
