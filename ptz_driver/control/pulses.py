"""Steering by timed pulses, for a head whose velocities cannot hold it on a goal.

Each pulse is seen out before the next, so neither the head's speed nor its latency need be known.
"""

import math

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import HeadEstimator
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.control.limits import MotionLimits
from ptz_driver.control.monitor import HeadMonitor
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import Capabilities, nearest_step
from ptz_driver.protocols.link.contract import Move

_RATE = 0.15  # of the top speed
_SHARE = 0.8  # of the error that a pulse is to take away
_LONGEST = 1.0
_WORTH_A_PULSE = 0.6  # of the shortest pulse's travel; a smaller error would only grow


class PulseController:
    def __init__(self, head: Head, estimate: HeadEstimator, monitor: HeadMonitor) -> None:
        self._head, self._estimate, self._monitor = head, estimate, monitor
        self._speeds = head.speeds.copy()  # in a pulse; too high a guess is the safe one
        self._shortest = np.zeros(3)  # the travel of a pulse of one control period
        self._pulse: tuple[Move, Floats, float] | None = None  # with its start and its length
        self._ends = -math.inf
        self.tuning = Tuning()

    def move(
        self, setpoint: Setpoint, limits: MotionLimits, capabilities: Capabilities, now: float
    ) -> Move | None:
        if self._pulse is not None and now < self._ends - CONTROL_PERIOD / 2:
            return self._pulse[0]
        if now < self._ends + CONTROL_PERIOD or not self._monitor.resting(
            now, self._estimate.latency
        ):
            return None
        head, axes = self._head, self._estimate.last_known(now)
        self._learn(axes, now)
        goal = limits.waypoint(axes, head.clamp(setpoint.axes_at(now + self._estimate.latency)))
        error, width = head.offset(axes, goal), Pose.from_axes(goal).hfov
        harmless = max(self.tuning.act_above, setpoint.tolerance) * np.array([width, width, 1])
        wanted = np.abs(error) > np.maximum(harmless, _WORTH_A_PULSE * self._shortest)
        wanted &= limits.room(axes, error) >= self._shortest
        rates = np.where(wanted, np.copysign(self._rates(capabilities), error), 0.0) + 0.0
        if not rates.any():
            return None
        seconds = min((_SHARE * np.abs(error) / self._speeds)[rates != 0].max(), _LONGEST)
        periods = max(math.floor(seconds / CONTROL_PERIOD), 1)
        # An axis that would overshoot in that time waits for a shorter pulse.
        rates *= (periods == 1) | (periods * CONTROL_PERIOD * self._speeds <= np.abs(error))
        self._pulse = (
            Move("velocity", tuple((rates + 0.0).tolist())),
            axes,
            periods * CONTROL_PERIOD,
        )
        self._ends = now + self._pulse[2]
        return self._pulse[0]

    def _rates(self, capabilities: Capabilities) -> list[float]:
        rates = (_RATE * self._head.speeds).tolist()
        return [
            rate if steps is None else steps[nearest_step(steps, rate)] if steps else 0.0
            for steps, rate in zip(capabilities.speeds, rates, strict=True)
        ]

    def _learn(self, axes: Floats, now: float) -> None:
        if self._pulse is None:
            return
        (move, start, seconds), self._pulse = self._pulse, None
        travel, pulsed = np.abs(self._head.offset(start, axes)), np.array(move.values) != 0
        if now < self._ends + _LONGEST + 2 * self._estimate.latency + 2:  # else it is old news
            # A motor may not get going in a short pulse, so a speed is lowered only by degrees.
            measured = np.maximum(travel / seconds, self._speeds / 2)
            self._speeds = np.where(pulsed, measured, self._speeds)
            if seconds <= CONTROL_PERIOD:
                self._shortest = np.where(pulsed, travel, self._shortest)
