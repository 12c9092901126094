"""Steering by velocities: from a setpoint or a joystick to speeds that a camera has."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import HeadEstimator
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.control.limits import MotionLimits
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.protocols.contract import Capabilities, Speeds, nearest_step
from ptz_driver.protocols.link.contract import Link, Move

Order = Setpoint | Rates  # rates are a joystick's

_MOST_IN_A_PERIOD = 0.8  # of an error; a loop that corrects more overshoots
_WORTH_A_STEP = 0.3  # of the slowest speed; for less, one period of it does no good
_GENTLE_STEP, _GENTLE_TOP = 0.2, 0.4  # of the top speed


class VelocityController:
    def __init__(self, head: Head, link: Link, estimate: HeadEstimator) -> None:
        self._head, self._estimate = head, estimate
        self._period, self._jitter = max(link.period, CONTROL_PERIOD), link.jitter
        self.follower = Follower(head)

    def tune(self, tuning: Tuning) -> None:
        if self._jitter:
            most = _MOST_IN_A_PERIOD / (self._period + self._jitter / 2)
            tuning = replace(tuning, proportional=min(tuning.proportional, most))
        self.follower.tune(tuning)

    def move(
        self,
        order: Order,
        last: Move | None,
        motion_limits: MotionLimits,
        capabilities: Capabilities,
        now: float,
    ) -> Move | None:
        """The nearest speeds that the camera has, and from which it stops short of its limits."""
        speeds, gains = self._head.speeds, self._estimate.gains
        # Motors lag behind a sudden change, by the square of its size. Without feedback that
        # error stays, so such an axis gathers speed in steps, and not much of it.
        before = np.abs(last.values) if last and last.kind == "velocity" else 0.0
        gentle = np.minimum(before + _GENTLE_STEP * speeds, _GENTLE_TOP * speeds)
        top = np.where(self._estimate.measured(now), speeds, gentle)
        rates = self._pursue(order, motion_limits, now) if isinstance(order, Setpoint) else order
        wanted = np.clip(rates, -top, top)

        # The latency may be wrong, and the gain too. Zoom has no place that it must not reach.
        spare = self._jitter + self._head.latency if self._jitter else 0.0
        horizon = self._period + np.array([spare, spare, 0.0])
        room = motion_limits.room(self._estimate.ahead(now), wanted * horizon)
        safe = room / horizon / np.maximum(gains, [1, 1, 0])
        sizes = np.abs(wanted) / gains, np.minimum(safe, speeds / np.maximum(gains, 1))
        possible = map(_possible, capabilities.speeds, *(size.tolist() for size in sizes))
        values = tuple((np.copysign(list(possible), wanted) + 0.0).tolist())
        return Move("velocity", values) if any(values) else None

    def _pursue(self, setpoint: Setpoint, motion_limits: MotionLimits, now: float) -> Rates:
        effective, ahead = now + self._head.latency, self._estimate.ahead(now)
        goal = self._head.clamp(setpoint.axes_at(effective))
        waypoint = motion_limits.waypoint(ahead, goal)
        if (held := waypoint != goal).any():
            rates = Rates(*np.where(held, 0.0, setpoint.rates).tolist())
            setpoint = Setpoint(effective, Pose.from_axes(waypoint), setpoint.expires, rates)
        return self.follower.pursue(setpoint, ahead, now)


def _possible(steps: Speeds | None, rate: float, most: float) -> float:
    if steps is None:
        return min(rate, most)
    allowed = steps[: bisect_right(steps, most * (1 + 1e-9))]
    return (
        allowed[nearest_step(allowed, rate)]
        if allowed and rate > allowed[0] * _WORTH_A_STEP
        else 0.0
    )
