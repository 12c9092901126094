"""What a site file says about self-calibration."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_coverage.files.site.shapes import SWITCH, TEXT, mapping, number
from ptz_coverage.files.yaml_document import Document
from ptz_coverage.model.calibration import UNKNOWN_DELAY, CalibrationSettings, Tolerances
from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.site import Wiring

CALIBRATION_SCHEMA = mapping({}, {"file": TEXT})
CAMERA_KEYS = {
    "pinned": SWITCH,
    "uncertainty": mapping(
        {},
        {
            "position_m": number(0, 100),
            "yaw_deg": number(0, 45),
            "lean_deg": number(0, 45),
            "lens": number(0, 0.5),
        },
    ),
}

_MEASURED_LENS, _STATED_DELAY = 0.012, 0.05
_ALIGNMENT = (
    *("pan_sign", "tilt_sign", "pan_scale", "tilt_scale", "pan_offset_deg", "tilt_offset_deg"),
    *("protocol", "model", "zoom_table", "zoom_limit"),
)


def read_calibration(
    document: Document, cameras: Mapping[str, Camera], wiring: Mapping[str, Wiring]
) -> CalibrationSettings:
    name = document.data.get("calibration", {}).get("file")
    return CalibrationSettings(
        None if name is None else document.path.parent / name,
        {
            entry["name"]: _tolerances(entry, cameras[entry["name"]], wiring[entry["name"]])
            for entry in document.data["cameras"]
        },
    )


def _tolerances(entry: dict[str, Any], camera: Camera, wiring: Wiring) -> Tolerances:
    given, usual = entry.get("uncertainty", {}), Tolerances()
    driver, video = entry.get("driver", {}), entry.get("video", {})
    measured_lens = "camera_info" in entry or "zoom_table" in driver
    delay = _STATED_DELAY if "latency_s" in video else UNKNOWN_DELAY
    tolerances = Tolerances(
        entry.get("pinned", False),
        given.get("position_m", usual.position),
        math.radians(given.get("yaw_deg", math.degrees(usual.yaw))),
        math.radians(given.get("lean_deg", math.degrees(usual.lean))),
        given.get("lens", _MEASURED_LENS if measured_lens else usual.lens),
        video_delay=delay * _is_live(wiring),
        fingerprint=_fingerprint(entry, camera),
    )
    if isinstance(camera, FixedCamera) or wiring.protocol == "simulated":
        return tolerances
    tolerances = tolerances.with_unknown_mechanics(camera.head.lens)
    return replace(tolerances, zoom_bend=tolerances.lens) if measured_lens else tolerances


def _is_live(wiring: Wiring) -> bool:
    """A file's frames carry their own times."""
    video, detector = wiring.video, wiring.detector
    return bool((video and video.file is None) or (detector and detector.topic))


def _fingerprint(entry: dict[str, Any], camera: Camera) -> str:
    """An address, a password or a comment may change, and what was learned still holds."""
    driver = entry.get("driver", {})
    if isinstance(camera, FixedCamera):
        lens = camera.intrinsics
        optics = [*lens.focal_px, *lens.centre_px, *lens.distortion]
    else:
        optics = [*camera.head.lens.hfov_range, camera.head.latency]
    numbers = [*camera.mount.position, *camera.mount.rotation.ravel(), *camera.size_px, *optics]
    numbers.append(entry.get("video", {}).get("latency_s", 0))
    parts = [
        (np.round(numbers, 6) + 0.0).tolist(),
        [(key, driver[key]) for key in _ALIGNMENT if key in driver],
        entry.get("pinned", False),
        sorted(entry.get("uncertainty", {}).items()),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
