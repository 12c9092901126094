"""Measuring a head's directions, speeds and latency, by driving one axis at a time."""

import math
from typing import NamedTuple

import numpy as np

from ptz_driver.control.blocking import connected, ticks
from ptz_driver.control.limits import MotionLimits
from ptz_driver.model.head import Head
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import nearest_step
from ptz_driver.protocols.link.contract import Link, Move
from ptz_driver.protocols.settings import DriverSettings

POLL_HZ = 50.0

_NOTICEABLE = (math.radians(0.3), math.radians(0.3), 0.01)
_NUDGE = 0.1  # of the stated speed, while the direction is not yet known
_NUDGE_TIME = 1.5
_RUN_TIME, _LEAST_RUN_TIME, _ZOOM_TIME = 1.0, 0.5, 15.0
_ZOOM = 2
_ENDS = 0.03  # of a zoom's travel, which are not timed
_SETTLED = 0.25


class Finding(NamedTuple):
    """What could not be measured is None."""

    sign: int  # -1 if the axis moves against its velocity commands
    speed: float | None
    latency: float | None


class _Run(NamedTuple):
    times: Floats  # from the command
    places: Floats


class Probe:
    def __init__(self, head: Head, settings: DriverSettings, link: Link, axes: Floats) -> None:
        self._head, self._link, self._axes = head, link, axes.copy()
        self._motion_limits = MotionLimits(head, settings.sectors)

    def measure(self, axis: int) -> Finding | None:
        """None if the axis does not move."""
        steps, stated = connected(self._link).speeds[axis], float(self._head.speeds[axis])
        if steps is not None and not steps:
            return None

        def possible(rate: float) -> float:
            return rate if steps is None else steps[nearest_step(steps, rate)]

        # Towards the open side first. A head that is reversed, and at its stop, needs the other.
        slow, (open_side, _) = possible(_NUDGE * stated), self._room(axis)
        for direction in (open_side, -open_side):
            nudge = self._run(axis, direction * slow, _NUDGE_TIME, _NOTICEABLE[axis], 0.0)
            if abs(moved := nudge.places[-1] - nudge.places[0]) >= _NOTICEABLE[axis]:
                break
        else:
            return None
        sign, top = int(np.sign(moved)) * direction, steps[-1] if steps else stated
        if axis == _ZOOM:
            return Finding(sign, self._zoom_speed(sign * top), None)
        gain = float(np.fmax(_line(nudge)[0] / slow, 1.0))
        direction, room = self._room(axis)
        rate = possible(min(top, room / gain / (_LEAST_RUN_TIME + self._head.latency)))
        lead = gain * rate * (self._head.latency + _SETTLED / 2)
        run = self._run(axis, sign * direction * rate, _RUN_TIME, room, lead)
        speed, latency = _line(run)
        if math.isnan(speed):
            return Finding(sign, None, None)
        return Finding(sign, speed * top / rate, max(latency, 0.0))

    def _zoom_speed(self, rate: float) -> float | None:
        """From wide to tele, since it changes along the way."""
        wide, tele = self._head.lens.zoom_range
        spare = _ENDS * (tele - wide)
        self._run(_ZOOM, -rate, _ZOOM_TIME, self._axes[_ZOOM] - wide, spare)
        run = self._run(_ZOOM, rate, _ZOOM_TIME, tele - self._axes[_ZOOM], spare)
        gone = np.maximum.accumulate(run.places - run.places[0])
        start, end = np.interp(np.multiply([_ENDS, 1 - _ENDS], gone[-1]), gone, run.times)
        return float((1 - 2 * _ENDS) * gone[-1] / (end - start)) if end > start else None

    def _room(self, axis: int) -> tuple[int, float]:
        """The more open direction, and how far it is open."""
        rooms = {
            direction: min(
                self._motion_limits.room(self._axes, direction * np.eye(3)[axis])[axis], math.pi
            )
            for direction in (1, -1)
        }
        return max(rooms.items(), key=lambda item: item[1])

    def _run(self, axis: int, rate: float, seconds: float, distance: float, lead: float) -> _Run:
        """Drive until the time is up or the distance is nearly gone. Then stop, and see it out."""
        move = Move("velocity", tuple((rate * np.eye(3)[axis] + 0.0).tolist()))
        times, places = [0.0], [float(self._axes[axis])]
        started, ends, changed = None, math.inf, 0.0
        for now in ticks(seconds + 5, 0.01):
            started = now if started is None else started
            for reading in self._link.readings(now):
                if math.isfinite(place := reading.axes[axis]) and reading.time > started:
                    step = math.remainder(place - places[-1], math.tau)
                    changed = now if abs(step) > _NOTICEABLE[axis] / 20 else changed
                    times.append(reading.time - started)
                    places.append(places[-1] + step)
            if now < ends:
                going = now - started < seconds and now - max(changed, started) < _NUDGE_TIME
                if going and abs(places[-1] - places[0]) + lead < distance:
                    self._link.send(move, now)
                else:
                    self._link.stop(now)
                    ends = now
            elif now > max(changed, ends + self._head.latency / 2) + _SETTLED:
                break
        self._axes[axis] = places[-1]
        return _Run(np.array(times), np.array(places))


def _line(run: _Run) -> tuple[float, float]:
    """The speed in the middle of a run, and when a head of just that speed would have set off."""
    gone = np.abs(run.places - run.places[0])
    middle = (gone > 0.1 * gone[-1]) & (gone < 0.9 * gone[-1])
    if middle.sum() < 2:
        return math.nan, math.nan
    speed, offset = np.polyfit(run.times[middle], gone[middle], 1)
    return (float(speed), float(-offset / speed)) if speed > 0 else (math.nan, math.nan)
