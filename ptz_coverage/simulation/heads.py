"""A simulated head together with its driver."""

import math
from collections import deque

import numpy as np

from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.model.history import History
from ptz_driver.control.corrected import CorrectedHead
from ptz_driver.control.follower import Follower, Setpoint
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.protocols.link.contract import Move, Reading
from ptz_driver.protocols.link.simulated import SimulatedLink
from ptz_driver.protocols.settings import DriverSettings
from ptz_driver.protocols.simulated import SimulatedHead

_POLL_PERIOD = 0.1
_READING_AGE = 0.03
_RESOLUTION = np.array([math.radians(0.02), math.radians(0.02), 0.001])
_INERTIA = 0.5  # the share of a change of speed that comes one period late


class ExactHead:
    """A head that is as its entry says and has nothing to avoid. It needs only the controllers."""

    def __init__(self, head: Head) -> None:
        self._head, self._follower = SimulatedHead(head), Follower(head)

    def true_pose(self, time: float) -> Pose:
        return self._head.read(time)

    reported_pose = true_pose

    def follow(self, setpoint: Setpoint) -> None:
        self._follower.follow(setpoint)

    def control(self, time: float) -> None:
        self._head.move(self._follower.update(self._head.read(time), time), time)


class DrivenHead:
    """A head behind the whole driver: its estimator, its limits and what has been learned."""

    def __init__(self, typed: Head, settings: DriverSettings, truth: HeadCorrection) -> None:
        exact = truth == HeadCorrection()
        self._link = SimulatedLink(typed) if exact else _RoughLink(truth.head(typed), truth)
        self._driver = CorrectedHead(typed, settings, self._link)
        self._driver.link.engage(True)
        self._correction = HeadCorrection()
        self._home, self.telemetry = typed.home, self._driver.link.telemetry

    def true_pose(self, time: float) -> Pose:
        return Pose.from_axes(SimulatedLink.readings(self._link, time)[0].axes)

    def reported_pose(self, time: float) -> Pose:
        return self._driver.controller.estimate.pose(time) or self._home

    def correct(self, calibration: CameraCalibration) -> None:
        self._correction = calibration.head

    def follow(self, setpoint: Setpoint) -> None:
        self._driver.follow(setpoint)

    def control(self, time: float) -> None:
        self._driver.correct(self._correction, time)
        self._driver.controller.update(time)


class _RoughLink(SimulatedLink):
    """A camera on a network. It is polled, its answers are old and in nominal axes, and its motors
    take time to change speed."""

    period, jitter = _POLL_PERIOD, 0.2

    def __init__(self, true_head: Head, truth: HeadCorrection) -> None:
        super().__init__(true_head)
        self._truth, self._past = truth, History(true_head.between)
        self._polled_at = -math.inf
        self._asked = deque([np.zeros(3)] * 3, maxlen=3)

    def readings(self, now: float) -> list[Reading]:
        self._past.add(now, Pose.from_axes(super().readings(now)[0].axes))
        self._asked.append(self._asked[-1])
        self._turn(now)
        pose = self._past.at(now - _READING_AGE, _POLL_PERIOD)
        if pose is None or now < self._polled_at + _POLL_PERIOD - 1e-6:
            return []
        self._polled_at = now
        return [Reading(now, np.round(self._truth.nominal(pose.axes) / _RESOLUTION) * _RESOLUTION)]

    def send(self, move: Move, now: float) -> None:
        self._asked[-1] = np.array(move.values)
        self._turn(now)

    def _turn(self, now: float) -> None:
        rates = _INERTIA * self._asked[0] + (1 - _INERTIA) * self._asked[-1]
        super().send(Move("velocity", Rates(*rates.tolist())), now)
