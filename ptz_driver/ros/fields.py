"""Reading a message's fields by name alone, whether ROS made it or a bag's reader did."""

import math
from typing import Any

import numpy as np

from ptz_driver.model.projection import Floats

_FEW = 100


class BadMessageError(ValueError):
    """A message that cannot be used."""


def time_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def all_finite(values: Any) -> bool:
    """For a flat array. Python adds a few numbers up sooner than numpy gets to them."""
    if len(values) < _FEW and math.isfinite(sum(values)):
        return True
    return bool(np.isfinite(values).all())


def rows_of(values: Any, *shape: int) -> Floats:
    try:
        rows = np.array(values, float).reshape(shape)
    except ValueError:
        raise BadMessageError("the lengths of its arrays do not agree") from None
    if np.count_nonzero(np.isfinite(rows)) < rows.size:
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
