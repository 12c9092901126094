"""Following a moving setpoint with late, slow motors."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ptz_driver.control.dual_state import DualStatePD, Tuning
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.model.motors import Motors
from ptz_driver.model.projection import Floats

CONTROL_PERIOD = 0.05
# Of the rate below which pan and tilt rest. Someone who walks away needs a far slower zoom, as a
# share of it, than the turn that they would need if they walked across.
ZOOM_RATE_SHARE = 0.25
_UNSURE_GAIN = 3.0  # per second; a head whose feedback must be so gentle gets no quicker steps
_STREAM_PERIOD = 0.175  # between that of a camera's pictures and that of plans
_FADING = 0.9  # of a long period between commands, with each later one


@dataclass(frozen=True)
class Setpoint:
    """Be at ``pose`` at ``time``, moving at ``rates``, until ``expires``."""

    time: float
    pose: Pose
    expires: float
    rates: Rates = Rates()  # noqa: RUF009 (immutable)
    tolerance: float = 0.0  # the error that does no harm, as a share of the picture's width

    def axes_at(self, time: float) -> Floats:
        return self.pose.axes + np.array(self.rates, np.float64) * (time - self.time)


class _Steps:
    """The part of the error that steps of the setpoint made, and that is still to be turned.

    It is known without any measurement, so it can be turned at full speed and in open loop. The
    feedback's gain has to be low enough for a head that is not as it is believed to be, and alone
    it would creep through the last degrees of every move.
    """

    def __init__(self, head: Head) -> None:
        self._head = head
        self.left, self._rates = np.zeros(3), np.zeros(3)
        self._last: tuple[Setpoint, float] | None = None
        self._since = -math.inf  # when the last setpoint came
        self._period = CONTROL_PERIOD  # for which a command may stand, by the longest of late

    def forget(self) -> None:
        self._last = None

    def update(self, setpoint: Setpoint, error: Floats, effective: float, least: Floats) -> None:
        """Steps under ``least``, and those of a quick stream of setpoints, are mostly noise. They
        are left to the feedback, which smooths them."""
        left = np.zeros(3)
        if self._last is not None:
            before, then = self._last
            self._period = max(effective - then, _FADING * self._period, CONTROL_PERIOD)
            left = self.left - self._rates * (effective - then)
            if setpoint is not before and effective - self._since > _STREAM_PERIOD:
                old, new = self._head.clamp(
                    np.array([before.axes_at(effective), setpoint.axes_at(effective)])
                )
                step = self._head.offset(old, new)
                left += step * (np.abs(step) >= least)
        self.left = np.minimum(np.maximum(left, np.minimum(error, 0)), np.maximum(error, 0))
        if self._last is None or setpoint is not self._last[0]:
            self._since = effective
        self._last = setpoint, effective

    def rates(self, gain: float, acting: list[bool]) -> Floats:
        """A head that needs a low gain is also less sure to turn as it is told."""
        quickness = max(min(gain * gain / _UNSURE_GAIN, 1 / self._period), gain)
        speeds = self._head.speeds
        self._rates = np.minimum(np.maximum(self.left * quickness, -speeds), speeds) * acting
        return self._rates


class Follower:
    """One dual-state controller for fixation and one for zoom, behind a Smith predictor.

    The controllers see the error at the moment when their command will take effect, with the
    commands that are still on their way counted in. So latency causes no overshoot.
    """

    def __init__(self, head: Head, tuning: Tuning | None = None) -> None:
        self._head, self._steps = head, _Steps(head)
        self._motors = Motors(head)
        self._setpoint: Setpoint | None = None
        self.fixation, self.zoom = (DualStatePD(Tuning(), trusts_rate=True) for _ in range(2))
        self.tune(tuning or Tuning())

    def follow(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def following(self, now: float) -> bool:
        return self._setpoint is not None and now < self._setpoint.expires

    def tune(self, tuning: Tuning) -> None:
        self.fixation.tuning = tuning
        self.zoom.tuning = replace(tuning, rest_below_rate=ZOOM_RATE_SHARE * tuning.rest_below_rate)

    def rest(self) -> None:
        self.fixation.rest()
        self.zoom.rest()
        self._steps.forget()

    def update(self, pose: Pose, now: float) -> Rates:
        """The command for a head that is at ``pose`` now."""
        if self._setpoint is not None and self.following(now):
            effective = now + self._head.latency
            ahead = self._motors.advance(pose.axes, now, effective)
            rates = self.pursue(self._setpoint, ahead, now, effective)
        else:
            self.rest()
            rates = Rates()
        self._motors.command(rates, now)
        return rates

    def pursue(self, setpoint: Setpoint, ahead: Floats, now: float, effective: float) -> Rates:
        """The command for a head that will be at the axes ``ahead`` when it takes effect."""
        head = self._head
        goal = head.clamp(setpoint.axes_at(effective))
        error = head.offset(ahead, goal)
        # A goal that has run into a limit has stopped, whatever its rates say.
        next_goal = head.clamp(setpoint.axes_at(effective + CONTROL_PERIOD))
        goal_rate = head.offset(goal, next_goal) / CONTROL_PERIOD

        # In picture widths, so that one tuning serves every zoom.
        units = np.array([setpoint.pose.hfov, setpoint.pose.hfov, 1.0])
        self._steps.update(setpoint, error, effective, self.fixation.tuning.rest_below * units)
        error, goal_rate, stepped = error / units, goal_rate / units, self._steps.left / units
        parts = [
            controller.update(error[axes], goal_rate[axes], now, setpoint.tolerance, stepped[axes])
            for controller, axes in ((self.fixation, slice(2)), (self.zoom, slice(2, 3)))
        ]
        acting = [self.fixation.acting, self.fixation.acting, self.zoom.acting]
        rates = np.concatenate(parts) * units + self._steps.rates(
            self.fixation.tuning.proportional, acting
        )
        return Rates(*np.minimum(np.maximum(rates, -head.speeds), head.speeds).tolist())
