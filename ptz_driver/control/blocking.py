"""Single jobs for one head, without ROS. Each blocks until it is done."""

import math
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptz_driver.control.controller import HeadController
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import Capabilities, LinkError
from ptz_driver.protocols.link.contract import Link
from ptz_driver.protocols.settings import DriverSettings

_CONNECT_TIME = 20.0
_FINE = Tuning(act_above=0.002, rest_below=0.001)
_STILL = np.array([math.radians(0.03), math.radians(0.03), 0.002])
_THERE = np.array([math.radians(0.2), math.radians(0.2), 0.01])
_NEAR_ENOUGH = np.array([math.radians(1), math.radians(1), 0.05])
_STEADY_TIME = 0.3
_NEAR_TIME = 1.0
_STALL_TIME = 4.0  # for the controller to give up on a kind of move, and try another


class Arrival(NamedTuple):
    axes: Floats
    measured: list[bool]
    assumed: bool  # that the head started at home


def ticks(seconds: float, period: float = CONTROL_PERIOD) -> Iterator[float]:
    end = time.monotonic() + seconds
    while (now := time.monotonic()) < end:
        yield now
        time.sleep(max(now + period - time.monotonic(), 0))


def connected(link: Link) -> Capabilities:
    """Unlike a driver, this gives up at the first failure."""
    for _ in ticks(_CONNECT_TIME, 0.01):
        status = link.status()
        if status.capabilities is not None:
            return status.capabilities
        if status.trouble:
            raise LinkError(status.trouble)
    raise LinkError("the camera does not answer")


def look(link: Link, seconds: float = 0.0) -> Floats:
    """After a wait, the axes that the camera has newly reported, and NaN for the others."""
    time.sleep(seconds)
    axes = np.full(3, math.nan)
    for reading in link.readings(time.monotonic()):
        axes = np.where(np.isnan(reading.axes), axes, reading.axes)
    return axes


def go_to(head: Head, settings: DriverSettings, link: Link, goal: Pose) -> Arrival:
    """A head has arrived when its position is steady: cameras' own word for it is unreliable."""
    controller = HeadController(head, settings, link, exact=True)
    controller.tune(_FINE)
    controller.follow(Setpoint(0.0, goal, math.inf))
    spans = np.minimum(head.limits[1] - head.limits[0], math.tau)
    recent: deque[tuple[float, Floats]] = deque()
    error = np.full(3, math.nan)
    for now in ticks(10 + 4 * float((spans / head.speeds).max())):
        controller.update(now)
        connected(link)
        axes = controller.estimate.last_known(now)
        error = np.abs(head.offset(axes, goal.axes))
        recent.append((now, axes))
        steady = _steady_for(recent)
        if (error < _THERE).all() and steady >= _STEADY_TIME:
            break
        if controller.homing:
            recent.clear()
        elif steady - head.latency >= (_NEAR_TIME if (error < _NEAR_ENOUGH).all() else _STALL_TIME):
            break
        if controller.kind is None or controller.kind in controller.faults(now):
            break
    faults = [f"with {kind} moves, {cause}" for kind, cause in controller.faults(now).items()]
    controller.release(now)
    if not (error < _NEAR_ENOUGH).all():
        raise LinkError("; ".join([_describe_miss(error), *faults]))
    return Arrival(axes, controller.estimate.measured(now), controller.assumed)


def _steady_for(recent: deque[tuple[float, Floats]]) -> float:
    now, last = recent[-1]
    while not np.allclose(recent[0][1], last, rtol=0, atol=_STILL, equal_nan=True):
        recent.popleft()
    return now - recent[0][0]


def _describe_miss(error: Floats) -> str:
    if np.isnan(error).any():
        return "position unknown, so the head cannot be moved safely; give 'start_deg'"
    pan, tilt = np.degrees(error[:2])
    zoom = f"{100 * math.expm1(error[2]):.0f}% in zoom"
    return f"the head stopped short, by {pan:.1f} deg in pan, {tilt:.1f} deg in tilt and {zoom}"
