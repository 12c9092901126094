"""Steering by absolute or relative moves: from a setpoint or a joystick to the next place."""

import math

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import HeadEstimator
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.limits import LONGEST_LEG, MotionLimits
from ptz_driver.control.monitor import HeadMonitor
from ptz_driver.control.velocity import Order
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import MoveKind
from ptz_driver.protocols.link.contract import Link, Move

_INSIST = 2.0  # after which a goal that the head has not kept to is sent again
_TRIAL_STEP = math.radians(10)  # the longest, until an axis's direction and scale have been seen
_TELLING_STEP = math.radians(2)
_SCALES = (0.2, 3.0)


class PositionController:
    def __init__(
        self, head: Head, link: Link, estimate: HeadEstimator, monitor: HeadMonitor
    ) -> None:
        self._head, self._link, self._estimate, self._monitor = head, link, estimate, monitor
        self._made_at = self._step_ends = -math.inf
        self._scales = np.full(2, math.nan)  # the true turn for a relative move's, once seen
        self._trial: tuple[Move, Floats, Floats] | None = None  # with its start and its turn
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
        if kind == "relative" and self._seen_at_rest(now):  # perhaps elsewhere than it was sent
            ahead = self._estimate.last_known(now)
        goal = self._goal(order, ahead, motion_limits, now)
        bound_for = ahead if last is None else np.where(np.isnan(last.values), ahead, last.values)
        if last is not None and last.start:
            # Each step counts from where the head then is, which is certain only at rest.
            if now < self._step_ends or not self._trial_over(last, now):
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
        if kind == "relative":
            return self._step(ahead, head.offset(ahead, goal), now)
        if head.pan_range is not None:  # the camera itself may be endless, and take the short way
            pan = self._estimate.at(now)[0]
            goal[0] = np.clip(goal[0], pan - LONGEST_LEG, pan + LONGEST_LEG)
        return Move(kind, tuple(self._estimate.wrapped(goal).tolist()))

    def _step(self, ahead: Floats, change: Floats, now: float) -> Move:
        """A relative move. Its start is set back so that the scaled step ends on the goal."""
        watched = np.array(self._estimate.measured(now)[:2]) & bool(self._link.jitter)
        untried = np.isnan(self._scales) & watched
        change[:2] = np.where(untried, np.clip(change[:2], -_TRIAL_STEP, _TRIAL_STEP), change[:2])
        goal, scales = ahead + change, [*np.nan_to_num(self._scales, nan=1.0), 1.0]
        move = Move("relative", tuple(goal.tolist()), tuple((goal - change / scales).tolist()))
        telling = untried & (np.abs(change[:2]) >= _TELLING_STEP)
        self._trial = (
            (move, ahead, np.where(telling, change[:2], math.nan)) if telling.any() else None
        )
        travel = float(self._head.travel_time(ahead, goal))
        self._step_ends = now + travel + self._estimate.latency + self._link.jitter
        return move

    def _seen_at_rest(self, now: float) -> bool:
        watched = bool(self._link.jitter) and all(self._estimate.measured(now)[:2])
        return watched and self._monitor.resting(now, self._estimate.latency + self._link.jitter)

    def _trial_over(self, last: Move, now: float) -> bool:
        """A first step is seen out, and gives the scale of those that follow."""
        if self._trial is None or self._trial[0] is not last:
            return True
        if not self._monitor.resting(now, self._estimate.latency + self._link.jitter):
            return False
        (_, start, asked), self._trial = self._trial, None
        scales = self._head.offset(start, self._estimate.last_known(now))[:2] / asked
        self._scales = np.where((_SCALES[0] < scales) & (scales < _SCALES[1]), scales, self._scales)
        return True

    def _goal(self, order: Order, ahead: Floats, motion_limits: MotionLimits, now: float) -> Floats:
        """Far enough on that the head does not get there before the next move takes effect."""
        head, period = self._head, self._link.period
        if isinstance(order, Setpoint):
            return motion_limits.waypoint(
                ahead, head.clamp(order.axes_at(now + self._estimate.latency + period))
            )
        step = 2 * period * np.clip(order, -head.speeds, head.speeds)
        room = motion_limits.room(ahead, step)
        goal: Floats = ahead + np.clip(step, -room, room)
        return goal

    def _apart(self, start: Floats, goal: Floats, tolerance: float) -> bool:
        width = Pose.from_axes(goal).hfov
        error = np.abs(self._head.offset(start, goal)) / [width, width, 1]
        return bool(error.max() >= max(self.tuning.act_above, tolerance))
