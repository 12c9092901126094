"""What every message of a site must pass before a node looks at it."""

import math
from functools import cache
from typing import Any

import numpy as np
from ptz_msgs import msg

from ptz_coverage.model.transform_tree import MAP
from ptz_driver.ros.fields import BadMessageError, check_frame, time_of

_IN_MAP = (msg.CloseupRequest, msg.Crowd, msg.Detections, msg.Plan, msg.Tracks)
_IN_BASE = (msg.AgentState, msg.HeadState, msg.Setpoint, msg.Views)


def screen(message: Any, camera: str | None, now: float, tolerance: float) -> None:
    """``camera`` is the one whose topic it came on, if any."""
    if isinstance(message, msg.Gossip):
        _check_finite(message)
        for part in (message.tracks, *message.scans):
            screen(part, camera, now, tolerance)
    elif isinstance(message, msg.Signatures | msg.CameraCalibration):
        _check_finite(message)
    elif isinstance(message, msg.Boxes | msg.HeadTelemetry):
        check_stamp(time_of(message.header.stamp), now, tolerance)
    elif isinstance(message, _IN_MAP + _IN_BASE):
        _check_finite(message)
        if frame := MAP if isinstance(message, _IN_MAP) else camera and f"{camera}_base":
            check_frame(message, frame)
        if not isinstance(message, msg.Setpoint):  # that is stamped for when it will act
            check_stamp(time_of(message.header.stamp), now, tolerance)


def check_stamp(time: float, now: float, tolerance: float) -> None:
    """One stamp from the future would make every honest one too late."""
    if time > now + tolerance:
        raise BadMessageError(f"its stamp is {time - now:.1f} s in the future")


def _check_finite(message: Any) -> None:
    for name in _float_fields(message.__class__):
        value = getattr(message, name)
        if not (math.isfinite(value) if isinstance(value, float) else np.isfinite(value).all()):
            raise BadMessageError(f"a number in {name} is not finite")


@cache
def _float_fields(kind: Any) -> list[str]:
    fields = kind.get_fields_and_field_types().items()
    return [name for name, holds in fields if "float" in holds or "double" in holds]
