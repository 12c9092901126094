"""What ``ptz camera`` says."""

import json
import math
from collections.abc import Mapping
from statistics import median
from typing import Any

from ptz_coverage.model.arrays import Floats
from ptz_driver.control.probe import Finding
from ptz_driver.model.head import Head
from ptz_driver.model.lens import hfov_of
from ptz_driver.protocols.settings import DriverSettings

_CHECK_BY_EYE = (
    "Only the picture shows which way is left and up. If goto turns an axis the wrong way,\n"
    "reverse both of its signs, such as pan_sign and pan_velocity_sign."
)


def pose_data(axes: Floats) -> dict[str, float | None]:
    angles = {"pan_deg": axes[0], "tilt_deg": axes[1], "hfov_deg": hfov_of(axes[2])}
    return {
        key: None if math.isnan(angle) else round(math.degrees(angle), 3) + 0.0
        for key, angle in angles.items()
    }


def site_lines(
    head: Head, settings: DriverSettings, findings: Mapping[str, Finding | None], stream: str | None
) -> dict[str, Any]:
    """A probe's findings as keys of the camera's entry, and as YAML."""
    found = {axis: finding for axis, finding in findings.items() if finding}
    speed = {
        f"{axis}_deg_s": round(math.degrees(finding.speed), 1)
        for axis, finding in found.items()
        if finding.speed and axis != "zoom"
    }
    if "zoom" in found and (rate := found["zoom"].speed):
        speed["zoom_s"] = round(float(head.speeds[2]) * head.zoom_time / rate, 2)
    latencies = [finding.latency for finding in found.values() if finding.latency is not None]
    reversals = {f"{axis}_velocity_sign": finding.sign for axis, finding in found.items()}
    signs = {key: getattr(settings, key) * sign for key, sign in reversals.items()}
    login = {"username": settings.username, "password_env": settings.password_env}
    keys: dict[str, Any] = {
        "speed": speed or None,
        "latency_s": round(median(latencies), 2) if latencies else None,
        "driver": signs or None,
        "video": stream and {"source": stream, **{k: v for k, v in login.items() if v}},
    }
    lines = [
        f"{key}: {_flow(value)}" + ("   # add these to what it has" if key == "driver" else "")
        for key, value in keys.items()
        if value is not None
    ]
    lines += [f"# {axis} did not move" for axis in findings if axis not in found]
    if not findings:
        lines.append("# to measure a head, it must take velocities and tell its position")
    return {**keys, "site_lines": lines}


def describe_camera(data: Mapping[str, Any]) -> str:
    about = {"moves": ", ".join(data["moves"]), **data["details"], "trouble": data["trouble"]}
    if data["zoom"] is not None:
        about = {"zoom": f"{data['zoom']:.4f} of the way from wide to tele", **about}
    if "estimate" in data:
        start = ", if it started at home" if data["start_assumed"] else ""
        about = {"estimate": _describe_pose(data["estimate"]) + start, **about}
    lines = [f"{data['camera']} ({data['protocol']}): {_describe_pose(data)}"]
    lines += [f"  {key:<13}{value}" for key, value in about.items() if value]
    if "site_lines" in data:
        lines += ["", "For its entry in the site file:", *(f"    {s}" for s in data["site_lines"])]
        lines += ["", _CHECK_BY_EYE]
    return "\n".join(lines)


def _describe_pose(data: Mapping[str, Any]) -> str:
    angles = {axis: data[f"{axis}_deg"] for axis in ("pan", "tilt", "hfov")}
    if all(angle is None for angle in angles.values()):
        return "position unknown"
    return ", ".join(
        f"{axis} " + ("unknown" if angle is None else f"{angle:.2f} deg")
        for axis, angle in angles.items()
    )


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)
