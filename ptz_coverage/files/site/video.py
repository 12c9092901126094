"""A camera's ``video`` and ``detector`` entries: its pictures, and what finds people in them."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ptz_coverage.files.site.shapes import SWITCH, TEXT, list_of, mapping, number, positive
from ptz_coverage.files.yaml_document import Document, Keys
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.video import DETECTOR_PLUGINS, LAYOUT_NAMES, DetectorSettings, VideoSettings
from ptz_driver.plugins import Registry

_TOPIC = {
    "type": "string",
    "pattern": r"^/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*$(?!\n)",
    "description": "a ROS topic's name: words of letters, digits and underscores, between slashes",
}
_SHA256 = {"type": "string", "pattern": r"^[0-9a-fA-F]{64}$(?!\n)", "description": "64 hex digits"}
_REVISION = {
    "type": "string",
    "pattern": r"^\w[\w./-]{0,99}$(?!\n)",
    "description": "a commit, tag or branch",
}
_LOGIN = re.compile(r":.*@")
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*(?<!\.onnx)")
_SAME_PLACE = 0.1  # metres

_NETWORK_KEYS = {
    *("model", "model_file", "revision", "sha256", "layout", "person_class", "min_score"),
    *("providers", "threads", "tiles", "motion"),
}
_KEYS_OF_TYPE = {
    "trained": _NETWORK_KEYS,
    "motion": {"method"},
    "colours": set(),
    "onnx": _NETWORK_KEYS,
    "external": {"topic", "file", "person_class", "min_score"},
}
_KEYS_OF_PLUGIN = {"options", "min_score"}
_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "person_class": str,
    "sha256": str.lower,
    "tiles": int,
    "threads": int,
    "masks": tuple,
    "providers": tuple,
}

VIDEO_SCHEMA = mapping(
    {},
    {
        "source": {"type": ["string", "integer"]},
        "topic": _TOPIC,
        "view_of": TEXT,
        "compressed": SWITCH,
        "fps": positive(1000),
        "latency_s": number(0, 10),
        "username": TEXT,
        "password_env": TEXT,
        "ca_file": TEXT,
    },
)
DETECTOR_SCHEMA = mapping(
    {},
    {
        "type": TEXT | {"examples": list(_KEYS_OF_TYPE)},
        "method": {"enum": ["background", "difference"]},
        "masks": list_of(list_of(list_of(number(-1e6, 1e6), 2), 3, 1000), 0, 1000),
        "model": TEXT,
        "model_file": TEXT,
        "revision": _REVISION,
        "sha256": _SHA256,
        "layout": {"enum": list(LAYOUT_NAMES)},
        "providers": list_of(TEXT, 1, 20),
        "threads": number(0, 256) | {"type": "integer"},
        "tiles": number(1, 64) | {"type": "integer"},
        "motion": SWITCH,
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
    video, keys, folder = entry["video"], (*keys, "video"), document.path.parent
    sources = {"source", "topic", "view_of"} & set(video)
    detector = entry.get("detector", {})
    boxes_alone = ("fps" in video and "file" in detector) or ("topic" in detector and bool(video))
    if len(sources) > 1 or not (sources or boxes_alone):
        third = ", or else 'view_of'" * (entry["type"] == "ptz")
        raise document.error(keys, f"needs either 'source' or 'topic'{third}")
    if "view_of" in video:
        _check_view(document, (*keys, "view_of"), entry)
    source = _source(video)
    if _is_file(source) and _LOGIN.search(str(source)):  # an error about it would show the password
        raise document.error((*keys, "source"), "has a login, but no scheme such as rtsp://")
    if "ca_file" in video and not str(source).startswith(("rtsps://", "https://")):
        raise document.error((*keys, "ca_file"), "applies only to rtsps:// and https://")
    return VideoSettings(
        folder / str(source) if _is_file(source) else None,
        None if _is_file(source) else source,
        video.get("topic"),
        video.get("compressed", video.get("topic", "").endswith("/compressed")),
        video.get("fps"),
        video.get("latency_s", 0.0),
        video.get("username"),
        video.get("password_env"),
        folder / video["ca_file"] if "ca_file" in video else None,
        video.get("view_of"),
    )


def _source(video: dict[str, Any]) -> str | int | None:
    source = video.get("source")
    return int(source) if isinstance(source, str) and source.isdecimal() else source


def _is_file(source: str | int | None) -> bool:
    return isinstance(source, str) and "://" not in source and not source.startswith("/dev/")


def _check_view(document: Document, keys: Keys, entry: dict[str, Any]) -> None:
    if (
        entry["type"] != "ptz"
        or entry.get("driver", {}).get("protocol", "simulated") != "simulated"
    ):
        raise document.error(keys, "is only for a simulated head")
    fixed = {each["name"]: each for each in document.data["cameras"] if each["type"] == "fixed"}
    if (name := entry["video"]["view_of"]) not in fixed:
        raise document.error(keys, f"there is no such fixed camera; {suggest(name, fixed)}")
    if not _is_file(_source(fixed[name].get("video", {}))):
        raise document.error(keys, f"'{name}' needs a file as its 'video.source'")
    places = (each.get("position", [0, 0, 0]) for each in (entry, fixed[name]))
    if math.dist(*places) > _SAME_PLACE:
        raise document.error(keys, f"the head must have the same 'position' as '{name}'")


def read_detector(document: Document, keys: Keys, entry: dict[str, Any]) -> DetectorSettings | None:
    if "detector" not in entry:
        return None
    detector, keys = dict(entry["detector"]), (*keys, "detector")
    _check_detector(document, keys, entry)
    _check_boxes(document, keys, entry)
    if detector.get("type") == "trained":
        detector = {"tiles": 3, "threads": 1, "motion": entry["type"] == "fixed"} | detector
    if "model" in detector:
        detector["model"] = _model(document, keys, detector)
    if "file" in detector:
        detector["file"] = document.path.parent / detector["file"]
    for key in _CONVERSIONS.keys() & detector.keys():
        detector[key] = _CONVERSIONS[key](detector[key])
    return DetectorSettings(**detector)


def _model(document: Document, keys: Keys, detector: dict[str, Any]) -> Path | str:
    """What begins with a folder that is here is a path, even if it looks like a hub's name."""
    name, folder = str(detector["model"]), document.path.parent
    on_hub = _HUB_NAME.fullmatch(name) and not os.path.lexists(folder / name.split("/")[0])
    if "revision" in detector and not on_hub:
        raise document.error((*keys, "revision"), "applies only to a model on the hub")
    if "://" not in name:
        return name if on_hub else folder / name
    if not re.match(r"https?://[^/\[]", name):
        raise document.error((*keys, "model"), "a URL must begin with https:// or http://")
    if "sha256" not in detector:
        raise document.error(keys, "a model from a URL needs its checksum as 'sha256'")
    return name


def _check_detector(document: Document, keys: Keys, entry: dict[str, Any]) -> None:
    detector = entry["detector"]
    kind = detector.get("type", "motion")
    if kind not in (known := Registry(DETECTOR_PLUGINS, _KEYS_OF_TYPE)):
        raise document.error((*keys, "type"), f"unknown value; {suggest(kind, known)}")
    for key in set(detector) - _KEYS_OF_TYPE.get(kind, _KEYS_OF_PLUGIN) - {"type", "masks"}:
        raise document.error((*keys, key), f"does not apply to the '{kind}' detector")
    if kind == "motion" and entry["type"] == "ptz":
        raise document.error(keys, "'motion' needs a fixed camera; a head takes another 'type'")
    if detector.get("motion") and entry["type"] == "ptz":
        raise document.error((*keys, "motion"), "needs a fixed camera")
    needs_model = kind == "onnx" or {"model_file", "revision", "sha256"} & set(detector)
    if needs_model and "model" not in detector:
        raise document.error(keys, "the key 'model' is missing")


def _check_boxes(document: Document, keys: Keys, entry: dict[str, Any]) -> None:
    detector, video = entry["detector"], entry.get("video", {})
    if "file" in detector and "source" not in video and set(video) != {"fps"}:
        cause = "needs the video file that its boxes are from, or else their rate: video: {fps: N}"
        raise document.error((*keys, "file"), cause)
    if "topic" in detector and {"source", "view_of"} & set(video):
        cause = "boxes from a topic go with pictures from a topic, or with no 'video'"
        raise document.error((*keys, "topic"), cause)
    if detector.get("type") == "external" and ("topic" in detector) == ("file" in detector):
        raise document.error(keys, "needs either 'topic' or 'file'")
