"""ONVIF's coordinate spaces, as a camera advertises them. In all of them x is to the right."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ptz_driver.protocols.onvif.soap import text_of

Span = tuple[float, float]

_ROOT = "http://www.onvif.org/ver10/tptz/"
UNBOUNDED = (-math.inf, math.inf)
_SLACK = 0.05  # of a range, by which a reading may pass its ends


@dataclass(frozen=True)
class Space:
    uri: str
    x: Span = (-1.0, 1.0)
    y: Span = (-1.0, 1.0)

    @property
    def in_degrees(self) -> bool:
        return "SphericalPositionSpace" in self.uri or self.uri.endswith("SpaceDegrees")


GENERIC_POSITION = Space(_ROOT + "PanTiltSpaces/PositionGenericSpace")
GENERIC_VELOCITY = Space(_ROOT + "PanTiltSpaces/VelocityGenericSpace")
GENERIC_ZOOM = Space(_ROOT + "ZoomSpaces/PositionGenericSpace", (0.0, 1.0))
GENERIC_ZOOM_VELOCITY = Space(_ROOT + "ZoomSpaces/VelocityGenericSpace")


def number(text: str | None) -> float:
    try:
        value = float(text or "")
    except ValueError:
        return math.nan
    return value if abs(value) < 1e9 else math.nan


def advertised(spaces: Element, tag: str) -> list[Space]:
    """Those of one kind that can be used, with true degrees first. Spaces that are relative to the
    picture are left out: cameras that list them often get them wrong."""
    usable = [s for s in listed(spaces, tag) if s.in_degrees or "Generic" in s.uri]
    return sorted(usable, key=lambda space: not space.in_degrees)


def listed(spaces: Element, tag: str) -> list[Space]:
    """A generic space has the standard's range wherever it lacks a finite one of its own."""
    found = []
    for space in spaces.findall(tag):
        uri, spans = text_of(space, "URI"), [_span(space, "XRange"), _span(space, "YRange")]
        if "Generic" in uri:
            unsigned = "SpeedSpace" in tag or "ZoomPosition" in tag
            spans = [s if bounded(s) else (0.0 if unsigned else -1.0, 1.0) for s in spans]
        found.append(Space(uri, *spans))
    return [space for space in found if space.uri.isprintable()]


def bounded(span: Span) -> bool:
    return math.isfinite(span[1] - span[0])


def share(value: float, span: Span) -> float:
    """How far along the span. The only place in a span of no width is its start."""
    least, greatest = span
    if least == greatest:
        return 0.0 if math.isfinite(value) else math.nan
    along = (value - least) / (greatest - least)
    return along if -_SLACK <= along <= 1 + _SLACK else math.nan


def along(span: Span, part: float) -> float:
    return span[0] + min(max(part, 0), 1) * (span[1] - span[0])


def within(span: Span, value: float) -> float:
    return min(max(value, min(span)), max(span))


def signed(span: Span, part: float) -> float:
    """A part, from -1 to 1, of the reach that the span has on that side of 0."""
    return within(span, part * (span[1] if part > 0 else -span[0])) if part else 0.0


def turned_into(span: Span, degrees: float) -> float:
    """The same direction, in a span that may be 0 to 360."""
    span = (-180.0, 180.0) if span == UNBOUNDED else span
    turns = (degrees, degrees + 360, degrees - 360)
    return within(span, min(turns, key=lambda turn: abs(turn - within(span, turn))))


def _span(space: Element, tag: str) -> Span:
    """An end that is ``-INF``, ``INF`` or missing is no bound."""
    least, greatest = (number(text_of(space, f"{tag}/{end}")) for end in ("Min", "Max"))
    return -math.inf if math.isnan(least) else least, math.inf if math.isnan(greatest) else greatest
