"""Reading a message's fields by name alone, whether ROS made it or a bag's reader did."""

from typing import Any

import numpy as np

from ptz_driver.model.projection import Floats


class BadMessageError(ValueError):
    """A message that cannot be used."""


def time_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def rows_of(values: Any, *shape: int) -> Floats:
    try:
        rows = np.array(values, float).reshape(shape)
    except ValueError:
        raise BadMessageError("the lengths of its arrays do not agree") from None
    if not np.isfinite(rows).all():
        raise BadMessageError("a number is not finite")
    return rows


def placement(point: Any, rotation: Any) -> tuple[Floats, Floats]:
    """A position, and a quaternion as w, x, y, z."""
    wxyz = rows_of([rotation.w, rotation.x, rotation.y, rotation.z], 4)
    if abs(wxyz @ wxyz - 1) > 0.1:
        raise BadMessageError("a rotation is not a unit quaternion")
    return rows_of([point.x, point.y, point.z], 3), wxyz


def check_frame(message: Any, frame: str) -> None:
    if message.header.frame_id != frame:
        raise BadMessageError(f"its frame is {message.header.frame_id!r}, not {frame!r}")
