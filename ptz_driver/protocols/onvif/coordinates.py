"""Between positions and rates, and the vectors of one camera's ONVIF requests and replies."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from ptz_driver.model.head import Head, Rates
from ptz_driver.protocols.contract import MoveKind, Position, RefusedError
from ptz_driver.protocols.onvif import spaces
from ptz_driver.protocols.onvif.spaces import Space, Span, advertised, along, number, share, signed
from ptz_driver.protocols.onvif.zoom_scale import ZoomScale
from ptz_driver.protocols.settings import DriverSettings

Vector = dict[str, dict[str, str]]

_TAGS: dict[MoveKind, tuple[str, str]] = {
    "velocity": ("ContinuousPanTiltVelocitySpace", "ContinuousZoomVelocitySpace"),
    "absolute": ("AbsolutePanTiltPositionSpace", "AbsoluteZoomPositionSpace"),
    "relative": ("RelativePanTiltTranslationSpace", "RelativeZoomTranslationSpace"),
}


class Coordinates:
    def __init__(
        self, head: Head, settings: DriverSettings, listing: Element | None, default: str = ""
    ) -> None:
        """A camera that lists no spaces is taken to have the one that is mandatory. ``default`` is
        the space of a position that names none."""
        self._speeds, self._default = head.speeds.tolist(), default
        listing = Element("Spaces") if listing is None else listing
        self._turning = {kind: advertised(listing, tags[0]) for kind, tags in _TAGS.items()}
        self._zooming = {kind: advertised(listing, tags[1]) for kind, tags in _TAGS.items()}
        if not any(self._turning.values()):
            self._turning["velocity"] = [spaces.GENERIC_VELOCITY]
            self._zooming["velocity"] = [spaces.GENERIC_ZOOM_VELOCITY]
        self.kinds = frozenset(kind for kind, found in self._turning.items() if found)
        widths = [
            abs(s.x[1] - s.x[0]) for s in self._zooming["absolute"] or self._zooming["velocity"]
        ]
        self.zooms = any(widths) if widths else bool(self._zooming["relative"])
        self.zoom_scale = ZoomScale(head.lens, settings, listing)
        self._turn_speeds = advertised(listing, "PanTiltSpeedSpace")
        self._zoom_speeds = advertised(listing, "ZoomSpeedSpace")

        # A generic position spans the head's travel: x from left to right, and y upward.
        pans, tilts = _stated_travel(self._turning["absolute"])
        pan = _travel(settings.pan_travel_deg, pans, head.pan_range, settings.pan_sign)
        self._pan = pan[1], pan[0]
        self._tilt = _travel(settings.tilt_travel_deg, tilts, head.tilt_range, settings.tilt_sign)

    def position(self, status: Element) -> Position:
        pan = tilt = math.nan
        zoom = math.nan if self.zooms else 0.0
        if (vector := status.find(".//Position/PanTilt")) is not None:
            x, y = number(vector.get("x")), number(vector.get("y"))
            uri = vector.get("space", "").strip() or self._default
            space = _named(uri, self._turning["absolute"], spaces.GENERIC_POSITION)
            if space and space.in_degrees and space.x == spaces.UNBOUNDED:
                x = math.remainder(x, 360)
            if space and space.in_degrees and abs(x) <= 360 and abs(y) <= 180:
                pan, tilt = -math.radians(x), math.radians(y)
            elif space and not space.in_degrees:
                pan, tilt = _at(self._pan, share(x, space.x)), _at(self._tilt, share(y, space.y))
        if (vector := status.find(".//Position/Zoom")) is not None:
            x, uri = number(vector.get("x")), vector.get("space", "").strip()
            space = _named(uri, self._zooming["absolute"], spaces.GENERIC_ZOOM)
            zoom = share(x, space.x) if space else self.zoom_scale.position(x, uri)
        return Position(pan, tilt, zoom)

    def velocity(self, rates: Rates) -> Vector:
        space = self._turn("velocity")
        pan, tilt, zoom = (rate / top for rate, top in zip(rates, self._speeds, strict=True))
        x, y = signed(space.x, -pan), signed(space.y, tilt)
        if space.in_degrees:
            x, y = _degrees_within(space, rates.pan, rates.tilt)
        lens = self._lens("velocity")
        return _vector(space, x, y, lens, signed(lens.x, zoom) if lens else math.nan)

    def absolute(self, position: Position) -> Vector:
        space, lens = self._turn("absolute"), self._lens("absolute")
        pan, tilt, zoom = position
        if space.in_degrees:
            x = spaces.turned_into(space.x, -math.degrees(pan))
            y = spaces.within(space.y, math.degrees(tilt))
        else:
            pan = spaces.turned_into(_in_degrees(self._pan), math.degrees(pan))
            x = along(space.x, share(pan, _in_degrees(self._pan)))
            y = along(space.y, share(spaces.within(self._tilt, tilt), self._tilt))
        return _vector(space, x, y, lens, along(lens.x, zoom) if lens else math.nan)

    def relative(self, step: Position) -> Vector:
        """A generic translation is taken to be in the units of a generic position."""
        space, lens = self._turn("relative"), self._lens("relative")
        x = signed(space.x, 2 * step.pan / ((self._pan[1] - self._pan[0]) or math.inf))
        y = signed(space.y, 2 * step.tilt / ((self._tilt[1] - self._tilt[0]) or math.inf))
        if space.in_degrees:
            x, y = _degrees_within(space, step.pan, step.tilt)
        return _vector(space, x, y, lens, signed(lens.x, step.zoom) if lens else math.nan)

    def speed(self, move: Vector) -> Vector | None:
        """Full speed for each part of an absolute or relative move, as far as it can be set."""
        speed = {}
        if "PanTilt" in move and self._turn_speeds:
            space = self._turn_speeds[0]
            tops = map(math.degrees, self._speeds[:2]) if space.in_degrees else [math.inf] * 2
            x, y = (_decimal(spaces.within(space.x, top)) for top in tops)
            speed["PanTilt"] = {"x": x, "y": y, "space": space.uri}
        if "Zoom" in move and self._zoom_speeds:
            lens = self._zoom_speeds[0]
            speed["Zoom"] = {"x": _decimal(max(lens.x)), "space": lens.uri}
        return speed or None

    def _turn(self, kind: MoveKind) -> Space:
        if not self._turning[kind]:
            raise RefusedError(f"the camera advertises no {kind} moves")
        return self._turning[kind][0]

    def _lens(self, kind: MoveKind) -> Space | None:
        return self._zooming[kind][0] if self.zooms and self._zooming[kind] else None


def _stated_travel(positions: list[Space]) -> tuple[Span | None, Span | None]:
    """Pans and tilts, by a space in degrees, which spans the same travel as the generic one."""
    if not positions or not (space := positions[0]).in_degrees:
        return None, None
    x = space.x if spaces.bounded(space.x) else (-180.0, 180.0)
    tilts = math.radians(space.y[0]), math.radians(space.y[1])
    return (-math.radians(x[1]), -math.radians(x[0])), tilts if spaces.bounded(tilts) else None


def _travel(
    given_deg: tuple[float, ...], stated: Span | None, limits: Span | None, sign: int
) -> Span:
    """In the camera's own sense, so that a sign of -1 mirrors the head within its travel."""
    if stated and not given_deg:
        return stated
    ends = [*map(math.radians, given_deg)] or limits or (-math.pi, math.pi)
    least, greatest = sorted(sign * end for end in ends)
    return least, greatest


def _named(uri: str, known: list[Space], generic: Space) -> Space | None:
    """The space of that name. Without a name it is the generic one, if the camera has that."""
    if not uri:
        return known[-1] if known else generic
    unlisted = replace(generic, uri=uri)
    usable = unlisted.in_degrees or "Generic" in uri
    return next((space for space in known if space.uri == uri), unlisted if usable else None)


def _at(span: Span, part: float) -> float:
    return span[0] + part * (span[1] - span[0])


def _in_degrees(span: Span) -> Span:
    return math.degrees(span[0]), math.degrees(span[1])


def _degrees_within(space: Space, left: float, up: float) -> tuple[float, float]:
    return spaces.within(space.x, -math.degrees(left)), spaces.within(space.y, math.degrees(up))


def _vector(space: Space, x: float, y: float, lens: Space | None, zoom: float) -> Vector:
    vector = {}
    if math.isfinite(x + y):
        vector["PanTilt"] = {"x": _decimal(x), "y": _decimal(y), "space": space.uri}
    if lens and math.isfinite(zoom):
        vector["Zoom"] = {"x": _decimal(zoom), "space": lens.uri}
    return vector


def _decimal(value: float) -> str:
    """Never with an exponent, which cameras misread."""
    return f"{round(value, 5) + 0.0:.5f}"
