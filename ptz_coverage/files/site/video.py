"""A camera's ``video`` and ``detector`` entries: its pictures, and what finds people in them."""

import re
from typing import Any

from ptz_coverage.files.site.shapes import SWITCH, TEXT, list_of, mapping, number, positive
from ptz_coverage.files.yaml_document import Document, Keys
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.video import DETECTOR_PLUGINS, DetectorSettings, VideoSettings
from ptz_driver.plugins import Registry

_TOPIC = {
    "type": "string",
    "pattern": r"^/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*$(?!\n)",
    "description": "a ROS topic's name: words of letters, digits and underscores, between slashes",
}
_LOGIN = re.compile(r":.*@")
_KEYS_OF_TYPE = {
    "motion": {"method"},
    "colours": set(),
    "onnx": {"model", "person_class", "min_score"},
    "external": {"topic", "file", "person_class", "min_score"},
}
_KEYS_OF_PLUGIN = {"options", "min_score"}

VIDEO_SCHEMA = mapping(
    {},
    {
        "source": {"type": ["string", "integer"]},
        "topic": _TOPIC,
        "compressed": SWITCH,
        "fps": positive(1000),
        "latency_s": number(0, 10),
        "username": TEXT,
        "password_env": TEXT,
    },
)
DETECTOR_SCHEMA = mapping(
    {},
    {
        "type": TEXT | {"examples": list(_KEYS_OF_TYPE)},
        "method": {"enum": ["background", "difference"]},
        "masks": list_of(list_of(list_of(number(-1e6, 1e6), 2), 3, 1000), 0, 1000),
        "model": TEXT,
        "topic": _TOPIC,
        "file": TEXT,
        "person_class": {"type": ["string", "integer"]},
        "min_score": number(0, 1),
        "options": {"type": "object"},
    },
)


def read_video(document: Document, keys: Keys, entry: dict[str, Any]) -> VideoSettings | None:
    if "video" not in entry:
        return None
    video, keys = entry["video"], (*keys, "video")
    if ("source" in video) == ("topic" in video):
        raise document.error(keys, "needs either 'source' or 'topic'")
    source = video.get("source")
    source = int(source) if isinstance(source, str) and source.isdecimal() else source
    is_file = isinstance(source, str) and "://" not in source and not source.startswith("/dev/")
    if is_file and _LOGIN.search(str(source)):  # an error about that file would show the password
        raise document.error((*keys, "source"), "has a login, but no scheme such as rtsp://")
    return VideoSettings(
        document.path.parent / str(source) if is_file else None,
        None if is_file else source,
        video.get("topic"),
        video.get("compressed", video.get("topic", "").endswith("/compressed")),
        video.get("fps"),
        video.get("latency_s", 0.0),
        video.get("username"),
        video.get("password_env"),
    )


def read_detector(document: Document, keys: Keys, entry: dict[str, Any]) -> DetectorSettings | None:
    if "detector" not in entry:
        return None
    detector, keys = dict(entry["detector"]), (*keys, "detector")
    _check_detector(document, keys, entry)
    for key in {"model", "file"} & set(detector):
        detector[key] = document.path.parent / detector[key]
    if "person_class" in detector:
        detector["person_class"] = str(detector["person_class"])
    detector["masks"] = tuple(detector.get("masks", ()))
    return DetectorSettings(**detector)


def _check_detector(document: Document, keys: Keys, entry: dict[str, Any]) -> None:
    detector = entry["detector"]
    kind = detector.get("type", "motion")
    if kind not in (known := Registry(DETECTOR_PLUGINS, _KEYS_OF_TYPE)):
        raise document.error((*keys, "type"), f"unknown value; {suggest(kind, known)}")
    for key in set(detector) - _KEYS_OF_TYPE.get(kind, _KEYS_OF_PLUGIN) - {"type", "masks"}:
        raise document.error((*keys, key), f"does not apply to the '{kind}' detector")
    if kind == "motion" and entry["type"] == "ptz":
        raise document.error(keys, "'motion' needs a fixed camera; a head takes another 'type'")
    if "file" in detector and "source" not in entry.get("video", {}):
        raise document.error((*keys, "file"), "needs the video file that its boxes are from")
    if "topic" in detector and "source" in entry.get("video", {}):
        cause = "boxes from a topic go with pictures from a topic, or with no 'video'"
        raise document.error((*keys, "topic"), cause)
    if kind == "onnx" and "model" not in detector:
        raise document.error(keys, "the key 'model' is missing")
    if kind == "external" and ("topic" in detector) == ("file" in detector):
        raise document.error(keys, "needs either 'topic' or 'file'")
