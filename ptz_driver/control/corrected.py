"""Controlling a head by what calibration has learned, and telling calibration what it does."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptz_driver.control.controller import HeadController
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.head import Head
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.link.contract import Link, LinkStatus, Move, Reading
from ptz_driver.protocols.settings import DriverSettings

_ROWS_KEPT = 200
_UNNOTICED = np.array([math.radians(0.1), math.radians(0.1), 0.01])


class Telemetry(NamedTuple):
    readings: Floats  # rows of time and nominal axes
    commands: Floats  # rows of time and rates; NaN for a move to a goal


class CorrectedLink:
    """A link in true axes, over one in nominal axes. Speeds are true ones in both."""

    def __init__(self, link: Link) -> None:
        self._link, self.correction = link, HeadCorrection()
        self.period, self.command_timeout, self.jitter = (
            link.period,
            link.command_timeout,
            link.jitter,
        )
        self._readings, self._commands = (deque[list[float]](maxlen=_ROWS_KEPT) for _ in range(2))
        self._rates: tuple[float, ...] | None = None
        self.last_reading: Reading | None = None  # nominal

    def status(self) -> LinkStatus:
        return self._link.status()

    def readings(self, now: float) -> list[Reading]:
        readings = self._link.readings(now)
        for self.last_reading in readings:
            self._readings.append([self.last_reading.time, *self.last_reading.axes])
        return [reading._replace(axes=self.correction.true(reading.axes)) for reading in readings]

    def engage(self, engaged: bool) -> None:
        self._link.engage(engaged)

    def send(self, move: Move, now: float) -> None:
        self._note(move.values if move.kind == "velocity" else (math.nan,) * 3, now)
        if move.kind != "velocity":
            start = self._nominal(move.start) if move.start else ()
            move = replace(move, values=self._nominal(move.values), start=start)
        self._link.send(move, now)

    def stop(self, now: float) -> None:
        self._note((0.0, 0.0, 0.0), now)
        self._link.stop(now)

    def stream_url(self) -> str | None:
        return self._link.stream_url()

    def close(self) -> bool:
        return self._link.close()

    def telemetry(self) -> Telemetry:
        """What has happened since the last call."""
        rows = [np.reshape(rows, (-1, 4)) for rows in (self._readings, self._commands)]
        self._readings.clear()
        self._commands.clear()
        return Telemetry(*rows)

    def _nominal(self, axes: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(self.correction.nominal(np.array(axes)).tolist())

    def _note(self, rates: tuple[float, ...], now: float) -> None:
        if rates != self._rates:
            self._commands.append([now, *rates])
        self._rates = rates


class CorrectedHead:
    """A head's controller, which is built anew when a correction changes too much under it.

    A step in the readings would otherwise look to it like a head that has run away.
    """

    def __init__(self, head: Head, settings: DriverSettings, link: Link) -> None:
        self._typed, self._settings, self.link = head, settings, CorrectedLink(link)
        self.head, self.controller = head, HeadController(head, settings, self.link)
        self._built_for = HeadCorrection()
        self._tuning = Tuning()
        self._setpoint: Setpoint | None = None

    def tune(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.controller.tune(tuning)

    def follow(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint
        self.controller.follow(setpoint)

    def correct(self, wanted: HeadCorrection, now: float) -> None:
        """Call it before each update. The correction waits while the controller knows what it must
        not forget: a fault, or a position that the camera does not report."""
        reading = self.link.last_reading
        if wanted == self.link.correction or reading is None:
            return
        if self.controller.faults(now) or not all(self.controller.estimate.measured(now)):
            return
        head = wanted.head(self._typed)
        step = wanted.true(reading.axes) - self.link.correction.true(reading.axes)
        ends = np.subtract(head.lens.zoom_range, self.head.lens.zoom_range)
        noticeable = (np.abs(step) > _UNNOTICED).any() or np.abs(ends).max() > _UNNOTICED[2]
        self.link.correction = wanted
        scales_moved = max(
            abs(wanted.pan_scale - self._built_for.pan_scale),
            abs(wanted.tilt_scale - self._built_for.tilt_scale),
        )
        if noticeable or head.latency != self.head.latency or scales_moved * math.pi > 0.01:
            self._rebuild(head, reading, now)

    def _rebuild(self, head: Head, reading: Reading, now: float) -> None:
        correction, following = self.link.correction, self.controller.following(now)
        self.controller.release(now)
        sectors = correction.scaled_sectors(self._settings.keep_out_deg)
        settings = replace(self._settings, keep_out_deg=sectors)
        self.head, self._built_for = head, correction
        before, self.controller = self.controller, HeadController(head, settings, self.link)
        self.controller.take_over(before, now)
        self.controller.tune(self._tuning)
        self.controller.estimate.correct(reading._replace(axes=correction.true(reading.axes)))
        if following and self._setpoint is not None:
            self.controller.follow(self._setpoint)
