"""Axis VAPIX: ``ptz.cgi`` over HTTP."""

import math
from collections.abc import Iterator
from urllib.parse import urlencode, urlsplit

from ptz_driver.model.head import Head, Rates
from ptz_driver.model.projection import wrap
from ptz_driver.protocols.contract import (
    Capabilities,
    GarbledError,
    LoginError,
    MoveKind,
    Position,
    RefusedError,
    even_speeds,
)
from ptz_driver.protocols.http import Http
from ptz_driver.protocols.settings import DriverSettings

_PATH = "/axis-cgi/com/ptz.cgi"
_TOP_SPEED = 100
_OPTICAL_ZOOM = (1.0, 9999.0)
_LISTED_AS: dict[MoveKind, str] = {
    "velocity": "continuouspantiltmove",
    "absolute": "pan",
    "relative": "rpan",
}


def numbers_in(text: str) -> dict[str, float]:
    """The ``key=value`` lines whose values are numbers."""
    numbers = {}
    for line in text.splitlines():
        key, _, value = line.partition("=")
        try:
            if abs(number := float(value)) < 1e6:
                numbers[key.strip()] = number
        except ValueError:
            continue
    return numbers


class Vapix:
    def __init__(self, head: Head, settings: DriverSettings) -> None:
        self._head, self._settings, self._http = head, settings, Http(settings)
        whole = urlsplit(settings.url).path.endswith(".cgi")
        self._url = settings.url if whole else settings.url.rstrip("/") + _PATH
        self._zoom_range = _OPTICAL_ZOOM
        self._zooms = True

    def open(self) -> None:
        pass

    def stop(self) -> bool:
        try:
            self.drive(Rates())
        except RefusedError:  # perhaps for the sake of a zoom that it lacks
            self._ask(continuouspantiltmove="0,0")
        return True

    def describe(self) -> Capabilities:
        limits = numbers_in(self._ask_if_it_will(query="limits"))
        least, greatest = _OPTICAL_ZOOM
        self._zoom_range = (
            limits.get("MinZoom", least),
            min(limits.get("MaxZoom", greatest), greatest),
        )
        words = {
            line.partition("=")[0].strip() for line in self._ask_if_it_will(info=1).split("\n")
        }
        listed = frozenset(kind for kind, word in _LISTED_AS.items() if word in words)
        self._zooms = self._zoom_range[0] < self._zoom_range[1]
        pan, tilt, zoom = (even_speeds(top, _TOP_SPEED) for top in self._head.speeds.tolist())
        return Capabilities(
            listed or frozenset(_LISTED_AS), speeds=(pan, tilt, zoom if self._zooms else ())
        )

    def read(self) -> Iterator[Position]:
        numbers = numbers_in(self._ask(query="position"))
        pan, tilt, zoom = (numbers.get(key, math.nan) for key in ("pan", "tilt", "zoom"))
        wide, tele = self._zoom_range
        yield Position(
            -math.radians(pan) if abs(pan) <= 360 else math.nan,
            math.radians(tilt) if abs(tilt) <= 180 else math.nan,
            (zoom - wide) / (tele - wide) if self._zooms else 0.0,
        )

    def drive(self, rates: Rates) -> None:
        pan, tilt, zoom = (
            round(_TOP_SPEED * max(-1, min(1, rate / top)))
            for rate, top in zip(rates, self._head.speeds.tolist(), strict=True)
        )
        lens = {"continuouszoommove": zoom} if self._zooms else {}
        self._ask(continuouspantiltmove=f"{-pan},{tilt}", **lens)

    def goto(self, position: Position) -> None:
        wide, tele = self._zoom_range
        pan = position.pan if abs(position.pan) <= math.pi else float(wrap(position.pan))
        self._move("", pan, position.tilt, wide + position.zoom * (tele - wide))

    def shift(self, step: Position) -> None:
        wide, tele = self._zoom_range
        self._move("r", step.pan, step.tilt, step.zoom * (tele - wide))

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
        self._ask(**{prefix + key: value for key, value in wanted.items()}, speed=_TOP_SPEED)

    def _ask_if_it_will(self, **arguments: str | int) -> str:
        try:
            return self._ask(**arguments)
        except (RefusedError, GarbledError):
            return ""

    def _ask(self, **arguments: str | int) -> str:
        query = urlencode({"camera": self._settings.channel, **arguments}, safe=",")
        reply = self._http.request(f"{self._url}?{query}")
        text = reply.body.decode("utf-8", "replace")
        if reply.status in (401, 403):
            raise LoginError("the camera refuses the login; moving needs an operator's account")
        if reply.status not in (200, 204):
            raise RefusedError(f"the camera answers HTTP {reply.status}")
        if text.lstrip("# \r\n").startswith("Error"):
            raise RefusedError(f"the camera says: {self._http.quote(text)}")
        return text
