"""The JSON Schema of a site file. What one value cannot tell alone is checked while loading."""

from typing import Any

VERSION = 1
# Table 1 of the linear-production-game paper: a person's height over the picture's, and how much
# of them, from the top, must be in it. At 120% no whole person fits, so that frames the head.
TASKS = {
    "monitoring": (0.05, 1.0),
    "detection": (0.1, 1.0),
    "recognition": (0.5, 1.0),
    "identification": (1.2, 0.15),
}

Schema = dict[str, Any]


def _mapping(required: dict[str, Schema], optional: dict[str, Schema] | None = None) -> Schema:
    return {
        "type": "object",
        "properties": required | (optional or {}),
        "required": list(required),
        "additionalProperties": False,
    }


def _list(item: Schema, least: int, most: int | None = None) -> Schema:
    return {"type": "array", "items": item, "minItems": least, "maxItems": most or least}


def _number(least: float, most: float) -> Schema:
    return {"type": "number", "minimum": least, "maximum": most}


def _positive(most: float) -> Schema:
    return {"type": "number", "exclusiveMinimum": 0, "maximum": most}


def _when_type(kind: str, schema: Schema) -> Schema:
    return {"if": {"properties": {"type": {"const": kind}}, "required": ["type"]}, "then": schema}


_TEXT = {"type": "string"}
_SWITCH = {"type": "boolean"}
_METRES = _number(-1e7, 1e7)
_POINT = _list(_METRES, 2)
_HFOV = _number(0.01, 179)
_RESOLUTION = _list({"type": "integer", "minimum": 1, "maximum": 100_000}, 2)
_TYPE = {"enum": ["fixed", "ptz"]}
_NAME = {
    "type": "string",
    "pattern": r"^[A-Za-z](_?[A-Za-z0-9])*$(?!\n)",
    "maxLength": 64,
    "description": "a ROS name: a letter, then up to 63 letters, digits and single underscores",
}

_EVERY_CAMERA: dict[str, Schema] = {"name": _NAME, "type": _TYPE, "position": _list(_METRES, 3)}
_ANY_CAMERA: dict[str, Schema] = {
    "rpy_deg": _list(_number(-360, 360), 3),
    "host": _TEXT,
    "neighbours": _list(_TEXT, 0, 2000),
    "video": _mapping({"source": {"type": ["string", "integer"]}}, {"fps": _positive(1000)}),
}
_FIXED = _mapping(
    _EVERY_CAMERA,
    _ANY_CAMERA | {"resolution": _RESOLUTION, "hfov_deg": _HFOV, "camera_info": _TEXT},
)
_PTZ = _mapping(
    _EVERY_CAMERA | {"resolution": _RESOLUTION, "hfov_deg": _list(_HFOV, 2)},
    _ANY_CAMERA
    | {
        "pan_deg": _list(_number(-360, 360), 2),
        "tilt_deg": _list(_number(-90, 90), 2),
        "speed": _mapping(
            {},
            {"pan_deg_s": _positive(1e6), "tilt_deg_s": _positive(1e6), "zoom_s": _positive(600)},
        ),
        "latency_s": _number(0, 10),
        "driver": _mapping(
            {"protocol": {"enum": ["simulated", "onvif", "vapix", "visca", "pelco_d"]}},
            {"url": _TEXT, "username": _TEXT, "password_env": _TEXT},
        ),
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

_ZONE = _mapping(
    {"area": _list(_POINT, 3, 1000)}, {"weight": _positive(1e6), "heights_m": _list(_METRES, 2)}
)

SITE_SCHEMA = _mapping(
    {
        "version": {"const": VERSION, "description": f"{VERSION}"},
        "area": _list(_POINT, 3, 1000),
        "cameras": _list(_CAMERA, 1, 2000),
    },
    {
        "name": {"type": ["string", "number"]},
        "walls": _list(
            _mapping({"points": _list(_POINT, 2, 10_000), "height_m": _positive(1e4)}), 0, 10_000
        ),
        "targets": _mapping({}, {"height_m": _number(0, 100)}),
        "coverage": _mapping(
            {},
            {
                "min_px_per_m": _positive(1e6),
                "task": {"enum": list(TASKS)},
                "quality": {"enum": ["count", "zoom"]},
                "weights": _SWITCH,
                "body_radius_m": _number(0, 10),
                "near_limit_m": _number(0, 1e4),
                "margin": _number(0, 0.45),
            },
        ),
        "relevance": _mapping(
            {},
            {
                "zones": _list(_ZONE, 0, 1000),
                "trajectories": _TEXT,
                "learn": _mapping({"file": _TEXT}, {"half_life_s": _positive(1e9)}),
            },
        ),
        "planning": _mapping(
            {},
            {
                "period_s": _number(0.1, 60),
                "deadline_s": _positive(60),
                "time_limit_s": _positive(60),
                "one_step": _SWITCH,
            },
        ),
    },
)


def _matrix(least: int, most: int) -> Schema:
    data = _list({"type": "number"}, least, most)
    return {"type": "object", "properties": {"data": data}, "required": ["data"]}


CAMERA_INFO_SCHEMA = {
    "type": "object",
    "properties": {
        "image_width": _RESOLUTION["items"],
        "image_height": _RESOLUTION["items"],
        "camera_matrix": _matrix(9, 9),
        "distortion_model": _TEXT,
        "distortion_coefficients": _matrix(0, 14),
    },
    "required": ["image_width", "image_height", "camera_matrix"],
}
