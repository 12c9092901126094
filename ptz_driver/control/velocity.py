"""Steering by velocities: from a setpoint or a joystick to speeds that a camera has."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import HeadEstimator
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.control.limits import MotionLimits
from ptz_driver.control.monitor import HeadMonitor
from ptz_driver.control.speed_curve import SpeedCurve
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import Capabilities, Speeds, nearest_step
from ptz_driver.protocols.link.contract import Link, Move

Order = Setpoint | Rates  # rates are a joystick's

_MOST_IN_A_PERIOD = 0.8  # of an error; a loop that corrects more overshoots
_WORTH_A_STEP = 0.3  # of the slowest speed; for less, one period of it does no good
_GENTLE_STEP, _GENTLE_TOP = 0.2, 0.4  # of the top speed
_CAUTIOUS = 0.3  # of the top speed, while an axis may yet prove reversed, or a stop may be lost


class VelocityController:
    def __init__(
        self, head: Head, link: Link, estimate: HeadEstimator, monitor: HeadMonitor
    ) -> None:
        self._head, self._estimate, self._monitor = head, estimate, monitor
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
        cautious: bool,
    ) -> Move | None:
        """The nearest speeds that the camera has, and from which it stops short of its limits."""
        speeds = self._head.speeds
        # Motors lag behind a sudden change, by the square of its size. Without feedback that
        # error stays, so such an axis gathers speed in steps, and not much of it.
        before = np.abs(last.values) if last and last.kind == "velocity" else 0.0
        gentle = np.minimum(before + _GENTLE_STEP * speeds, _GENTLE_TOP * speeds)
        trial = [
            cautious or bool(self._jitter and axis.on_trial(now)) for axis in self._monitor.axes[:2]
        ]
        watched = np.where([*trial, False], _CAUTIOUS * speeds, speeds)
        top = np.where(self._estimate.measured(now), watched, gentle)
        rates = self._pursue(order, motion_limits, now) if isinstance(order, Setpoint) else order
        wanted = np.clip(rates, -top, top)

        # The latency may be wrong, and the gain too. Zoom has no place that it must not reach.
        spare = self._jitter + self._estimate.latency if self._jitter else 0.0
        horizon = self._period + np.array([spare, spare, 0.0])
        room = self._room(motion_limits, wanted * horizon, now)
        safe = self._rates_for(np.minimum(room / horizon, speeds))
        safe[:2] = np.minimum(safe[:2], room[:2] / horizon[:2])
        asked = self._rates_for(np.abs(wanted))
        if cautious:  # lost commands may have passed for a slow head
            asked = np.minimum(asked, top)
        sizes = asked, np.minimum(safe, speeds)
        possible = map(_possible, capabilities.speeds, *(size.tolist() for size in sizes))
        values = tuple((np.copysign(list(possible), wanted) + 0.0).tolist())
        return Move("velocity", values) if any(values) else None

    def _room(self, motion_limits: MotionLimits, move: Floats, now: float) -> Floats:
        """A head under way may be a little behind, or coast on, and so cut a sector's corner."""
        ahead, blur = self._estimate.ahead(now), np.zeros(3)
        if self._jitter and motion_limits.has_sectors:
            times = now - self._jitter * np.array([0.5, 1.0, 1.5])
            earlier = np.array([self._estimate.ahead(time) for time in times.tolist()])
            blur = np.abs(self._head.offset(earlier, ahead)).max(axis=0)
        return motion_limits.room(ahead, move, blur.tolist())

    def _rates_for(self, speeds: Floats) -> Floats:
        return np.array(list(map(SpeedCurve.rate_for, self._estimate.curves, speeds.tolist())))

    def _pursue(self, setpoint: Setpoint, motion_limits: MotionLimits, now: float) -> Rates:
        effective, ahead = now + self._estimate.latency, self._estimate.ahead(now)
        goal = self._head.clamp(setpoint.axes_at(effective))
        waypoint = motion_limits.waypoint(ahead, goal)
        if (held := waypoint != goal).any():
            rates = Rates(*np.where(held, 0.0, setpoint.rates).tolist())
            setpoint = Setpoint(effective, Pose.from_axes(waypoint), setpoint.expires, rates)
        return self.follower.pursue(setpoint, ahead, now, effective)


def _possible(steps: Speeds | None, rate: float, most: float) -> float:
    if steps is None:
        return min(rate, most)
    allowed = steps[: bisect_right(steps, most * (1 + 1e-9))]
    return (
        allowed[nearest_step(allowed, rate)]
        if allowed and rate > allowed[0] * _WORTH_A_STEP
        else 0.0
    )
