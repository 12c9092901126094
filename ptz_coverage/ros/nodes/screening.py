"""What every message of a site must pass before a node looks at it."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from ptz_msgs import msg

from ptz_driver.ros.fields import BadMessageError, all_finite, check_frame, time_of

_IN_MAP = (msg.CloseupRequest, msg.Crowd, msg.Detections, msg.Plan, msg.Tracks)
_IN_BASE = (msg.AgentState, msg.HeadState, msg.Setpoint, msg.Views)
_PARTS: dict[type, Callable[[Any], Iterable[Any]]] = {
    msg.CompactDetections: lambda message: [message.detections],
    msg.Gossip: lambda message: [message.tracks, *message.scans],
    msg.CompactGossip: lambda message: [message.gossip, *message.scans],
    msg.Signatures: lambda _: [],
    msg.CameraCalibration: lambda _: [],
}


def screen(message: Any, fixed: str, base: str | None, now: float, tolerance: float) -> None:
    """``fixed`` is the site's frame, and ``base`` that of the camera whose topic it came on."""
    kind = type(message)
    if kind in _IN_MAP or kind in _IN_BASE:
        _check_finite(message)
        if frame := fixed if kind in _IN_MAP else base:
            check_frame(message, frame)
        if kind is not msg.Setpoint:  # that is stamped for when it will act
            check_stamp(time_of(message.header.stamp), now, tolerance)
    elif kind in _PARTS:
        _check_finite(message)
        for part in _PARTS[kind](message):
            screen(part, fixed, base, now, tolerance)
    elif kind in (msg.Boxes, msg.HeadTelemetry):
        check_stamp(time_of(message.header.stamp), now, tolerance)


def check_stamp(time: float, now: float, tolerance: float) -> None:
    """One stamp from the future would make every honest one too late."""
    if time > now + tolerance:
        raise BadMessageError(f"its stamp is {time - now:.1f} s in the future")


def _check_finite(message: Any) -> None:
    for name in _float_fields(message.__class__):
        value = getattr(message, name)
        if not (math.isfinite(value) if isinstance(value, float) else all_finite(value)):
            raise BadMessageError(f"a number in {name} is not finite")


@cache
def _float_fields(kind: Any) -> list[str]:
    fields = kind.get_fields_and_field_types().items()
    return [name for name, holds in fields if "float" in holds or "double" in holds]
