"""Axis VAPIX: ``ptz.cgi`` over HTTP."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode, urlsplit

import numpy as np

from ptz_driver.model.head import Head, Rates
from ptz_driver.model.projection import wrap
from ptz_driver.protocols.contract import (
    BusyError,
    Capabilities,
    GarbledError,
    LinkError,
    LoginError,
    MoveKind,
    Position,
    RefusedError,
    even_speeds,
    signed_step,
)
from ptz_driver.protocols.http import BUSY, FIRST_STOP_TIMEOUT, TIMEOUT, Http
from ptz_driver.protocols.settings import DriverSettings
from ptz_driver.protocols.vapix_replies import attribute_table, numbers_in

_PATH = "/axis-cgi/com/ptz.cgi"
_TOP_SPEED = 100
_WIDE, _TELE = 1, 9999  # the ends of optical zoom, whatever limits an administrator has set
_CURVE_POINTS = 200
_LISTED_AS: dict[MoveKind, str] = {
    "velocity": "continuouspantiltmove",
    "absolute": "pan",
    "relative": "rpan",
}


class Vapix:
    def __init__(self, head: Head, settings: DriverSettings) -> None:
        self._settings, self._http = settings, Http(settings)
        whole = urlsplit(settings.url).path.endswith(".cgi")
        self._url = settings.url if whole else settings.url.rstrip("/") + _PATH
        self._tops = head.speeds.tolist()
        self._speeds = [even_speeds(top, _TOP_SPEED) for top in self._tops]
        self._zooms = True
        self._drive_options: dict[str, str] = {}

    def open(self) -> None:
        pass

    def stop(self) -> bool:
        lens = {"continuouszoommove": 0} if self._zooms else {}
        stop: dict[str, Any] = {"continuouspantiltmove": "0,0", **lens}
        try:
            self._ask(FIRST_STOP_TIMEOUT, **stop)
        except LoginError:
            raise
        except RefusedError:  # perhaps for the sake of a zoom that it lacks
            self._ask(continuouspantiltmove="0,0")
            with suppress(RefusedError):
                self._ask(continuouszoommove=0)
        except LinkError:
            self._ask(**stop)
        return True

    def describe(self) -> Capabilities:
        limits = numbers_in(self._ask_if_it_will(query="limits"))
        self._zooms = max(limits.get("MaxZoom", _TELE), limits.get("MinZoom", _WIDE)) > _WIDE
        words = {
            line.partition("=")[0].strip() for line in self._ask_if_it_will(info=1).split("\n")
        }
        listed = frozenset(kind for kind, word in _LISTED_AS.items() if word in words)
        # Otherwise the head turns more slowly the farther it has zoomed in.
        self._drive_options = dict.fromkeys(words & {"proportionalspeed"}, "disabled")

        attributes, channel = self._ask_if_it_will(query="attributes"), self._settings.channel
        if table := attribute_table(attributes, channel, "speeds", "speed"):
            degrees = np.interp(range(1, _TOP_SPEED + 1), *np.transpose(table))
            self._speeds[:2] = [np.radians(degrees).tolist()] * 2
        return Capabilities(
            listed or frozenset(_LISTED_AS),
            speeds=(self._speeds[0], self._speeds[1], self._speeds[2] if self._zooms else ()),
            magnifications=_magnifications(
                attribute_table(attributes, channel, "zoomSteps", "zoom")
            ),
            details={"speeds": "the camera's table" if table else "even steps"},
            limits=_corners(limits),
        )

    def read(self) -> Iterator[Position]:
        position = _position(numbers_in(self._ask(query="position")), "pan", "tilt", "zoom")
        yield position if self._zooms else position._replace(zoom=0.0)

    def drive(self, rates: Rates) -> None:
        pan, tilt, zoom = map(signed_step, self._speeds, rates)
        lens = {"continuouszoommove": zoom} if self._zooms else {}
        self._ask(TIMEOUT, continuouspantiltmove=f"{-pan},{tilt}", **lens, **self._drive_options)

    def goto(self, position: Position) -> None:
        pan = position.pan if abs(position.pan) <= math.pi else float(wrap(position.pan))
        self._move("", pan, position.tilt, _WIDE + position.zoom * (_TELE - _WIDE))

    def shift(self, step: Position) -> None:
        self._move("r", step.pan, step.tilt, step.zoom * (_TELE - _WIDE))

    def stream_url(self) -> None:
        return None

    def close(self) -> None:
        self._http.close()

    def _move(self, prefix: str, pan: float, tilt: float, zoom: float) -> None:
        angles = {"pan": -math.degrees(pan), "tilt": math.degrees(tilt)}
        # Adding 0 turns -0.0 into 0.0.
        wanted = {key: f"{round(a, 3) + 0:g}" for key, a in angles.items() if math.isfinite(a)}
        if self._zooms and math.isfinite(zoom):
            wanted["zoom"] = str(round(zoom))
        speed = max(map(signed_step, self._speeds[:2], self._tops[:2]))
        self._ask(TIMEOUT, **{prefix + key: value for key, value in wanted.items()}, speed=speed)

    def _ask_if_it_will(self, **arguments: str | int) -> str:
        try:
            return self._ask(TIMEOUT, **arguments)
        except BusyError:  # which says nothing of what the camera has
            raise
        except (RefusedError, GarbledError):
            return ""

    def _ask(self, timeout: float = TIMEOUT, **arguments: str | int) -> str:
        query = urlencode({"camera": self._settings.channel, **arguments}, safe=",")
        reply = self._http.request(f"{self._url}?{query}", timeout=timeout)
        text = reply.body.decode("utf-8", "replace")
        if reply.status in (401, 403):
            raise LoginError("the camera refuses the login; moving needs an operator's account")
        if reply.status not in (200, 204):
            failure = BusyError if reply.status in BUSY else RefusedError
            raise failure(f"the camera answers HTTP {reply.status}")
        if text.lstrip("# \r\n").startswith("Error"):
            raise RefusedError(f"the camera says: {self._http.quote(text)}")
        return text


def _position(numbers: Mapping[str, float], *keys: str) -> Position:
    pan, tilt, zoom = (numbers.get(key, math.nan) for key in keys)
    return Position(
        -math.radians(pan) if abs(pan) <= 360 else math.nan,
        math.radians(tilt) if abs(tilt) <= 180 else math.nan,
        (zoom - _WIDE) / (_TELE - _WIDE),
    )


def _corners(limits: Mapping[str, float]) -> tuple[Position, Position]:
    least = _position(limits, "MinPan", "MinTilt", "MinZoom")
    greatest = _position(limits, "MaxPan", "MaxTilt", "MaxZoom")
    if limits.get("MaxPan", 0) - limits.get("MinPan", 0) >= 360:  # it turns without end
        least = least._replace(pan=math.nan)
    return least, greatest


def _magnifications(steps: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Between its steps, a lens is even in magnification. Steps must span optical zoom."""
    if not steps or steps[0][0] > _WIDE or steps[-1][0] < _TELE:
        return []
    values, times = np.transpose(steps)
    between = np.union1d(times, np.geomspace(times[0], times[-1], _CURVE_POINTS)[1:-1])
    positions = (np.interp(between, times, values) - _WIDE) / (_TELE - _WIDE)
    return list(zip(positions.tolist(), between.tolist(), strict=True))
