"""The JSON Schema of a site file. What one value cannot tell alone is checked while loading."""

from ptz_coverage.files.site.calibration import CALIBRATION_SCHEMA, CAMERA_KEYS
from ptz_coverage.files.site.closeups import CLOSEUPS_SCHEMA
from ptz_coverage.files.site.driver import DRIVER_SCHEMA
from ptz_coverage.files.site.frames import FRAME_NAME, FRAMES_SCHEMA, POSITION, RPY
from ptz_coverage.files.site.shapes import SWITCH, TEXT, Schema, list_of, mapping, number, positive
from ptz_coverage.files.site.video import DETECTOR_SCHEMA, VIDEO_SCHEMA
from ptz_coverage.model.distortion import DISTORTION_MODELS

VERSION = 1
# Table 1 of the linear-production-game paper: a person's height over the picture's, and how much
# of them, from the top, must be in it. At 120% no whole person fits, so that frames the head.
TASKS = {
    "monitoring": (0.05, 1.0),
    "detection": (0.1, 1.0),
    "recognition": (0.5, 1.0),
    "identification": (1.2, 0.15),
}


def _when_type(kind: str, schema: Schema) -> Schema:
    return {"if": {"properties": {"type": {"const": kind}}, "required": ["type"]}, "then": schema}


_METRES = number(-1e7, 1e7)
_POINT = list_of(_METRES, 2)
_HFOV = number(0.01, 179)
_HFOV_RANGE = list_of(_HFOV, 2) | _HFOV | {"type": ["array", "number"]}
_RESOLUTION = list_of({"type": "integer", "minimum": 1, "maximum": 100_000}, 2)
_TYPE = {"enum": ["fixed", "ptz"]}
_NAME = {
    "type": "string",
    "pattern": r"^[A-Za-z](_?[A-Za-z0-9])*$(?!\n)",
    "maxLength": 64,
    "description": "a ROS name: a letter, then up to 63 letters, digits and single underscores",
}

_EVERY_CAMERA: dict[str, Schema] = {"name": _NAME, "type": _TYPE, "position": POSITION}
_ANY_CAMERA: dict[str, Schema] = {
    "rpy_deg": RPY,
    "parent": FRAME_NAME,
    "host": TEXT,
    "neighbours": list_of(TEXT, 0, 2000),
    "video": VIDEO_SCHEMA,
    "detector": DETECTOR_SCHEMA,
    **CAMERA_KEYS,
}
_FIXED = mapping(
    _EVERY_CAMERA,
    _ANY_CAMERA
    | {"resolution": _RESOLUTION, "hfov_deg": _HFOV, "camera_info": TEXT}
    | {"distortion_model": {"enum": [*DISTORTION_MODELS, "fisheye"]}},
)
_PTZ = mapping(
    _EVERY_CAMERA | {"resolution": _RESOLUTION, "hfov_deg": _HFOV_RANGE},
    _ANY_CAMERA
    | {
        "pan_deg": list_of(number(-360, 360), 2),
        "tilt_deg": list_of(number(-90, 90), 2),
        "speed": mapping(
            {},
            {"pan_deg_s": positive(1e6), "tilt_deg_s": positive(1e6), "zoom_s": positive(600)},
        ),
        "latency_s": number(0, 10),
        "driver": DRIVER_SCHEMA,
    },
)
_CAMERA = {
    "type": "object",
    # Either kind's keys, so that a misspelt ``type`` is named as such.
    "properties": {key: {} for key in _FIXED["properties"] | _PTZ["properties"]} | {"type": _TYPE},
    "required": ["type"],
    "additionalProperties": False,
    "allOf": [_when_type("fixed", _FIXED), _when_type("ptz", _PTZ)],
}

_WALL = mapping(
    {"height_m": positive(1e4)},
    {"points": list_of(_POINT, 2, 10_000), "map": TEXT, "unknown": {"enum": ["blocks", "clear"]}},
)
_PRIVATE = mapping({"area": list_of(_POINT, 3, 100)}, {"height_m": positive(1e4)})
_ZONE = mapping(
    {"area": list_of(_POINT, 3, 1000)}, {"weight": positive(1e6), "heights_m": list_of(_METRES, 2)}
)

SITE_SCHEMA = mapping(
    {
        "version": {"const": VERSION, "description": f"{VERSION}"},
        "area": list_of(_POINT, 3, 1000),
        "cameras": list_of(_CAMERA, 1, 2000),
    },
    {
        "name": {"type": ["string", "number"]},
        "frames": FRAMES_SCHEMA,
        "walls": list_of(_WALL, 0, 10_000),
        "private": list_of(_PRIVATE, 0, 100),
        "targets": mapping({}, {"height_m": number(0, 100)}),
        "coverage": mapping(
            {},
            {
                "min_px_per_m": positive(1e6),
                "task": {"enum": list(TASKS)},
                "quality": {"enum": ["count", "zoom"]},
                "weights": SWITCH,
                "body_radius_m": number(0, 10),
                "near_limit_m": number(0, 1e4),
                "margin": number(0, 0.45),
            },
        ),
        "relevance": mapping(
            {},
            {
                "zones": list_of(_ZONE, 0, 1000),
                "trajectories": TEXT,
                "learn": mapping({"file": TEXT}, {"half_life_s": positive(1e9)}),
            },
        ),
        "closeups": CLOSEUPS_SCHEMA,
        "calibration": CALIBRATION_SCHEMA,
        "planning": mapping(
            {},
            {
                "period_s": number(0.1, 60),
                "deadline_s": positive(60),
                "time_limit_s": positive(60),
                "one_step": SWITCH,
                "fairness": SWITCH,
            },
        ),
    },
)
