"""A head as plain numbers: the driver node's parameters, in degrees as in a site file."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ptz_driver.model.head import Head
from ptz_driver.model.lens import Lens


class Parameter(NamedTuple):
    default: float
    description: str
    span: tuple[float, float] | None = None


HEAD_PARAMETERS = {
    "width_px": Parameter(1920, "The picture's width, in pixels"),
    "height_px": Parameter(1080, "The picture's height, in pixels"),
    "hfov_min_deg": Parameter(3.4, "The field of view at tele, in degrees", (0, 180)),
    "hfov_max_deg": Parameter(60.0, "The field of view at wide, in degrees", (0, 180)),
    "pan_endless": Parameter(False, "The head turns without end, and has no pan limits"),
    "pan_min_deg": Parameter(-170.0, "The pan limit on the right, in degrees", (-360, 360)),
    "pan_max_deg": Parameter(170.0, "The pan limit on the left, in degrees", (-360, 360)),
    "tilt_min_deg": Parameter(-90.0, "The lower tilt limit, in degrees", (-90, 90)),
    "tilt_max_deg": Parameter(0.0, "The upper tilt limit, in degrees", (-90, 90)),
    "pan_deg_s": Parameter(100.0, "The greatest pan speed, in degrees a second", (0, 1e6)),
    "tilt_deg_s": Parameter(70.0, "The greatest tilt speed, in degrees a second", (0, 1e6)),
    "zoom_s": Parameter(3.0, "The time from wide to tele, in seconds", (0, 600)),
    "latency_s": Parameter(0.2, "From a command to the start of motion, in seconds", (0, 10)),
}


def head_from(values: Mapping[str, float]) -> Head:
    def angles(axis: str) -> tuple[float, float]:
        least, greatest = values[f"{axis}_min_deg"], values[f"{axis}_max_deg"]
        if not least <= greatest:
            raise ValueError(f"{axis}_min_deg is {least}, above {axis}_max_deg, {greatest}")
        return math.radians(least), math.radians(greatest)

    for name in ("width_px", "height_px", "hfov_min_deg", "pan_deg_s", "tilt_deg_s", "zoom_s"):
        if not values[name] > 0:
            raise ValueError(f"{name} must be more than 0, not {values[name]}")
    return Head(
        Lens(int(values["width_px"]), int(values["height_px"]), angles("hfov")),
        None if values["pan_endless"] else angles("pan"),
        angles("tilt"),
        math.radians(values["pan_deg_s"]),
        math.radians(values["tilt_deg_s"]),
        values["zoom_s"],
        values["latency_s"],
    )


def parameters_of(head: Head) -> dict[str, float]:
    values = {
        "width_px": head.lens.width_px,
        "height_px": head.lens.height_px,
        "pan_endless": head.pan_range is None,
        "pan_deg_s": _degrees(head.pan_speed),
        "tilt_deg_s": _degrees(head.tilt_speed),
        "zoom_s": float(head.zoom_time),
        "latency_s": float(head.latency),
    }
    ranges = {"hfov": head.lens.hfov_range, "pan": head.pan_range, "tilt": head.tilt_range}
    for axis, angles in ranges.items():
        if angles is not None:
            values[f"{axis}_min_deg"], values[f"{axis}_max_deg"] = map(_degrees, angles)
    return values


def _degrees(angle: float) -> float:
    """Rounded, so that a limit which was written in degrees comes back as it was."""
    return round(math.degrees(angle), 9)
