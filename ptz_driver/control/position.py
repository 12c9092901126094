"""Steering by absolute or relative moves: from a setpoint or a joystick to the next place."""

import math

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import HeadEstimator
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.limits import MotionLimits
from ptz_driver.control.velocity import Order
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import MoveKind
from ptz_driver.protocols.link.contract import Link, Move

_INSIST = 2.0  # after which a goal that the head has not kept to is sent again


class PositionController:
    def __init__(self, head: Head, link: Link, estimate: HeadEstimator) -> None:
        self._head, self._link, self._estimate = head, link, estimate
        self._made_at = -math.inf
        self.tuning = Tuning()

    def move(
        self,
        kind: MoveKind,
        order: Order,
        last: Move | None,
        motion_limits: MotionLimits,
        now: float,
    ) -> Move | None:
        """The next move, which is the last one for as long as that will do."""
        head, ahead = self._head, self._estimate.ahead(now)
        goal = self._goal(order, ahead, motion_limits, now)
        bound_for = ahead if last is None else np.where(np.isnan(last.values), ahead, last.values)
        if last is not None and last.start:
            # Each step counts from where the head then is, which is certain only at rest.
            travel = head.travel_time(np.array(last.start), bound_for)
            if now < self._made_at + travel + head.latency + self._link.jitter:
                return last
            bound_for = ahead

        # A head under way may be a little behind, or coast on, and so cut a sector's corner.
        coast = head.offset(self._estimate.ahead(now - self._link.jitter / 2), ahead)
        margins_clear = motion_limits.clear(ahead + coast, goal) and motion_limits.clear(
            ahead - coast, goal
        )
        if motion_limits.clear(ahead, goal) and not margins_clear:
            return last

        if isinstance(order, Setpoint) and not self._apart(bound_for, goal, order.tolerance):
            overdue = now > self._made_at + _INSIST and not any(self._estimate.moving(now))
            return None if overdue and self._apart(ahead, goal, order.tolerance) else last
        self._made_at = now
        if kind == "absolute":
            return Move(kind, tuple(self._estimate.wrapped(goal).tolist()))
        goal = ahead + head.offset(ahead, goal)
        return Move(kind, tuple(goal.tolist()), tuple(ahead.tolist()))

    def _goal(self, order: Order, ahead: Floats, motion_limits: MotionLimits, now: float) -> Floats:
        """Far enough on that the head does not get there before the next move takes effect."""
        head, period = self._head, self._link.period
        if isinstance(order, Setpoint):
            return motion_limits.waypoint(
                ahead, head.clamp(order.axes_at(now + head.latency + period))
            )
        step = 2 * period * np.clip(order, -head.speeds, head.speeds)
        room = motion_limits.room(ahead, step)
        goal: Floats = ahead + np.clip(step, -room, room)
        return goal

    def _apart(self, start: Floats, goal: Floats, tolerance: float) -> bool:
        width = Pose.from_axes(goal).hfov
        error = np.abs(self._head.offset(start, goal)) / [width, width, 1]
        return bool(error.max() >= max(self.tuning.act_above, tolerance))
