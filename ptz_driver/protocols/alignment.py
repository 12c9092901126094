"""Between what a camera says of itself and where it truly points."""

import math
from collections.abc import Sequence

import numpy as np

from ptz_driver.model.head import Head, Rates
from ptz_driver.model.lens import Lens, zoom_of
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import Position
from ptz_driver.protocols.settings import DriverSettings

_PAN_SLACK = math.radians(2)
_CURVE_POINTS = 200
_LIMIT_SLACK = 1e-3


class ZoomCurve:
    """Zoom against the lens's position. Past either end it runs on, as digital zoom does."""

    def __init__(self, rows: Sequence[tuple[float, float]]) -> None:
        table = np.array(sorted(rows))
        onward = (table[-1] - table[0]) * 10
        self._positions, self._zooms = np.vstack([table[0] - onward, table, table[-1] + onward]).T

    @classmethod
    def of(
        cls, lens: Lens, settings: DriverSettings, magnifications: Sequence[tuple[float, float]]
    ) -> "ZoomCurve":
        """By the site's table, or else the model's, or else with even steps of focal length."""
        wide, tele = lens.zoom_range
        if table := settings.rows("zoom_table"):
            rows = {position: zoom_of(math.radians(hfov)) for position, hfov in table}
            if wide < min(rows.values()):
                rows.setdefault(0.0, wide)
            if tele > max(rows.values()):
                rows.setdefault(1.0, tele)
            return cls(list(rows.items()))
        if magnifications:
            return cls([(position, wide + math.log(times)) for position, times in magnifications])
        zooms = np.linspace(0, max(tele - wide, 1e-9), _CURVE_POINTS)
        return cls(list(zip(np.expm1(zooms) / np.expm1(zooms[-1]), wide + zooms, strict=True)))

    def zoom(self, position: float) -> float:
        return float(np.interp(position, self._positions, self._zooms))

    def position(self, zoom: float) -> float:
        return float(np.clip(np.interp(zoom, self._zooms, self._positions), 0, 1))


class Alignment:
    """A true angle is the camera's, times sign and scale, plus the offset. NaN stays NaN."""

    def __init__(self, head: Head, settings: DriverSettings, curve: ZoomCurve) -> None:
        self._head, self._curve = head, curve
        self._signs = np.array([settings.pan_sign, settings.tilt_sign, 1])
        self._factors = self._signs[:2] * [settings.pan_scale, settings.tilt_scale]
        self._offsets = np.radians([settings.pan_offset_deg, settings.tilt_offset_deg])
        self._velocity_signs = np.array(
            [settings.pan_velocity_sign, settings.tilt_velocity_sign, settings.zoom_velocity_sign]
        )
        self._last_pan = sum(head.pan_range or ()) / 2

    def axes(self, position: Position) -> Floats:
        pan, tilt = self._factors * position[:2] + self._offsets
        if self._head.pan_range is not None and math.isfinite(pan):
            pan = self._last_pan = self._turn_within(pan, *self._head.pan_range)
        return np.array([pan, tilt, self._curve.zoom(position.zoom)])

    def position(self, axes: Floats) -> Position:
        pan, tilt = ((axes[:2] - self._offsets) / self._factors).tolist()
        return Position(pan, tilt, self._curve.position(axes[2]))

    def limits(self, corners: tuple[Position, Position]) -> Floats:
        """The head's, narrowed by the camera's own and by the ends of its lens."""
        angles = self._factors * np.array(corners)[:, :2] + self._offsets
        wide, tele = np.fmax(corners[0].zoom, 0), np.fmin(corners[1].zoom, 1)
        own = np.sort(
            np.column_stack([angles, [self._curve.zoom(wide), self._curve.zoom(tele)]]), 0
        )
        limits = self._head.limits
        narrowed = np.clip(own, *limits)
        # What leaves no room contradicts the site, and an endless pan is not counted as it is here.
        usable = (narrowed[0] < narrowed[1]) & np.isfinite(limits[0])
        return np.where(usable & (np.abs(narrowed - limits) > _LIMIT_SLACK), narrowed, limits)

    def rates(self, rates: Sequence[float]) -> Rates:
        return Rates(*(self._velocity_signs * rates).tolist())

    def step(self, start: Floats, goal: Floats) -> Position:
        """A relative move. Cameras take its direction as they take a velocity's."""
        change = np.subtract(self.position(goal), self.position(start))
        return Position(*(change * self._signs * self._velocity_signs).tolist())

    def _turn_within(self, pan: float, least: float, greatest: float) -> float:
        """A camera may call one direction -170° or 190°."""

        def badness(turned: float) -> tuple[float, float]:
            beyond = max(least - turned, turned - greatest, _PAN_SLACK)
            return beyond, abs(turned - self._last_pan)

        turn = math.tau * abs(float(self._factors[0]))
        return min((pan, pan - turn, pan + turn), key=badness)
