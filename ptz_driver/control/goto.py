"""Taking a head to one place without ROS, and saying truly whether it is there."""

import math
import time
from collections import deque
from typing import NamedTuple

import numpy as np

from ptz_driver.control.blocking import ticks
from ptz_driver.control.controller import HeadController
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import AXES
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.limits import MotionLimits
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import LinkError, MoveKind
from ptz_driver.protocols.link.contract import Link
from ptz_driver.protocols.settings import DriverSettings

_FINE = Tuning(act_above=0.002, rest_below=0.001)
_STILL = np.array([math.radians(0.03), math.radians(0.03), 0.002])
_THERE = np.array([math.radians(0.2), math.radians(0.2), 0.01])
_NEAR_ENOUGH = np.array([math.radians(1), math.radians(1), 0.05])
_STEADY_TIME = 0.3
_NEAR_TIME = 1.0
_STALL_TIME = 3.0  # after which another kind of move is tried
_OUTAGE = 5.0  # of the link, that is waited out
_STOP_TIME = 6.0
_STOP_GAP = 0.3  # between stops, while the head is seen to move on


class Arrival(NamedTuple):
    axes: Floats
    measured: list[bool]
    assumed: bool  # that the head started at home


def go_to(head: Head, settings: DriverSettings, link: Link, goal: Pose) -> Arrival:
    """Raises ``LinkError``, with the causes, unless the head has been stopped at the goal.

    It is judged by a steady position after the last stop. Cameras' own word for it is unreliable.
    """
    journey = _Journey(head, settings, link, goal)
    journey.travel()
    if not journey.come_to_rest():
        raise LinkError("; ".join([journey.describe_unrest(), *journey.causes]))
    if not (journey.error < _NEAR_ENOUGH).all():
        raise LinkError("; ".join([_describe_miss(journey.error), *journey.causes]))
    return Arrival(journey.axes, journey.measured, journey.controller.assumed)


class _Journey:
    def __init__(self, head: Head, settings: DriverSettings, link: Link, goal: Pose) -> None:
        self._head, self._link, self._goal = head, link, goal
        self._sectors = MotionLimits(head, settings.sectors)
        self.controller = HeadController(head, settings, link, exact=True)
        self.controller.tune(_FINE)
        self._recent: deque[tuple[float, Floats]] = deque()
        self._start = self.axes = np.full(3, math.nan)
        self._told = np.zeros(3, bool)  # the axes that the camera has ever reported
        self._causes: list[str] = []
        self._moving = np.zeros(3, bool)

    @property
    def error(self) -> Floats:
        return np.abs(self._head.offset(self.axes, self._goal.axes))

    @property
    def measured(self) -> list[bool]:
        return [bool(told) for told in self._told]

    @property
    def causes(self) -> list[str]:
        status, causes = self._link.status(), [*self._causes, self._describe_limits()]
        for trouble in (status.trouble, status.lapse.reason if status.lapse else ""):
            causes += [] if any(trouble in cause for cause in causes) else [trouble]
        return list(filter(None, causes))

    def travel(self) -> None:
        controller, head = self.controller, self._head
        controller.follow(Setpoint(0.0, self._goal, math.inf))
        spans = np.minimum(head.limits[1] - head.limits[0], math.tau)
        up_at, faults = math.inf, dict[MoveKind, str]()
        for now in ticks(15 + 4 * float((spans / head.speeds).max())):
            controller.update(now)
            if controller.homing or not controller.faults(now).keys() <= faults.keys():
                self._recent.clear()  # the next kind of move gets its own time
            faults |= controller.faults(now)
            if self._link.status().capabilities is None:
                if now > (up_at := min(up_at, now)) + _OUTAGE:
                    break
                continue
            up_at = now
            if self._is_over(self._steady_for(now), now):
                break
        else:
            self._note_slowness(bool(faults))
        faults |= controller.faults(now)
        self._causes[:0] = [f"with {kind} moves, {cause}" for kind, cause in faults.items()]

    def come_to_rest(self) -> bool:
        stopped_at = first = time.monotonic()
        self.controller.release(first)
        settled_from = first + self.controller.estimate.latency
        for now in ticks(_STOP_TIME + self._head.latency):
            self.controller.watch(now)
            if self._link.status().capabilities is None:
                self._recent.clear()
                continue
            steady = self._steady_for(now)
            if min(steady, self._recent[-1][0] - settled_from) >= _STEADY_TIME:
                return True
            if steady == 0 and now > max(stopped_at, settled_from) + _STOP_GAP:
                self._link.stop(stopped_at := now)
        return False

    def describe_unrest(self) -> str:
        if self._recent and self._moving.any():
            return f"{AXES[int(self._moving.argmax())]} does not stop"
        return "the camera no longer tells where the head is"

    def _steady_for(self, now: float) -> float:
        """An axis that the camera once reported counts only as of its last reading."""
        estimate = self.controller.estimate
        self._told |= estimate.measured(now)
        self.axes = estimate.last_known(now)
        self._start = np.where(np.isnan(self._start), self.axes, self._start)
        as_of = float(np.min(estimate.read_at, where=self._told, initial=now))
        self._moving &= bool(self._recent) and as_of - self._recent[0][0] < _STEADY_TIME
        self._recent.append((as_of, self.axes))
        while (moved := np.abs(self._head.offset(self._recent[0][1], self.axes)) > _STILL).any():
            self._moving |= moved
            self._recent.popleft()
        return as_of - self._recent[0][0]

    def _is_over(self, steady: float, now: float) -> bool:
        controller = self.controller
        reachable = np.clip(self._goal.axes, *(self._link.status().limits or self._head.limits))
        error = self._head.offset(self.axes, reachable)
        if controller.kind is None or ((np.abs(error) < _THERE).all() and steady >= _STEADY_TIME):
            return True
        near = (np.abs(error) < _NEAR_ENOUGH).all()
        if steady - self._head.latency < (_NEAR_TIME if near else _STALL_TIME):
            return False
        if near or np.isnan(error).any():
            return True
        if not self._sectors.clear(self.axes, reachable):
            self._causes.append("a keep-out sector is in the way")
            return True
        if not self._told[axis := int(np.argmax(np.abs(error) / _NEAR_ENOUGH))]:
            self._causes.append(
                "a head that cannot tell its position keeps 'margin_deg' from limits"
            )
            return True
        past = error[axis] * self._head.offset(self._start, reachable)[axis] < 0
        self._recent.clear()
        cause = f"{AXES[axis]} {'runs past' if past else 'stops short of'} its goal"
        lapse = self._link.status().lapse
        if lapse is not None and now < lapse.time + _STALL_TIME + _OUTAGE:
            cause = lapse.reason
        return not controller.try_another_kind(cause, now)

    def _note_slowness(self, has_faults: bool) -> None:
        if not has_faults and self._link.status().lapse is None and np.isfinite(self.error).all():
            axis = AXES[int(np.argmax(self.error / _NEAR_ENOUGH))]
            self._causes.append(
                f"time ran out: {axis} is slower than the site says, or never settles"
            )

    def _describe_limits(self) -> str:
        if (limits := self._link.status().limits) is None:
            return ""
        reachable = np.clip(self._goal.axes, *limits)
        beyond = np.abs(reachable - self._goal.axes) > _THERE
        ends = zip(
            ("pan", "tilt", "hfov"), np.degrees(Pose.from_axes(reachable)), beyond, strict=True
        )
        named = " and ".join(f"{axis} to {end:.1f} deg" for axis, end, held in ends if held)
        return named and f"the camera's own settings limit {named}"


def _describe_miss(error: Floats) -> str:
    if np.isnan(error).any():
        return "position unknown, so the head cannot be moved safely; give 'start_deg'"
    pan, tilt = np.degrees(error[:2])
    zoom = f"{100 * math.expm1(error[2]):.0f}% in zoom"
    return f"the head missed its goal by {pan:.1f} deg in pan, {tilt:.1f} deg in tilt and {zoom}"
