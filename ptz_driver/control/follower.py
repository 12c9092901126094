"""Following a moving setpoint with late, slow motors."""

from dataclasses import dataclass

import numpy as np

from ptz_driver.control.dual_state import DualStatePD, Tuning
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.model.motors import Motors
from ptz_driver.model.projection import Floats

CONTROL_PERIOD = 0.05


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


class Follower:
    """One dual-state controller for fixation and one for zoom, behind a Smith predictor.

    The controllers see the error at the moment when their command will take effect, with the
    commands that are still on their way counted in. So latency causes no overshoot.
    """

    def __init__(self, head: Head, tuning: Tuning | None = None) -> None:
        self._head = head
        self._motors = Motors(head)
        self._setpoint: Setpoint | None = None
        self.fixation = DualStatePD(tuning or Tuning())
        self.zoom = DualStatePD(tuning or Tuning())

    def follow(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def following(self, now: float) -> bool:
        return self._setpoint is not None and now < self._setpoint.expires

    def tune(self, tuning: Tuning) -> None:
        self.fixation.tuning = self.zoom.tuning = tuning

    def rest(self) -> None:
        self.fixation.rest()
        self.zoom.rest()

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
        width, tolerance = setpoint.pose.hfov, setpoint.tolerance
        turn = width * self.fixation.update(
            error[:2] / width, goal_rate[:2] / width, now, tolerance
        )
        zoom = self.zoom.update(error[2:], goal_rate[2:], now, tolerance)
        return Rates(*np.clip(np.concatenate([turn, zoom]), -head.speeds, head.speeds).tolist())
