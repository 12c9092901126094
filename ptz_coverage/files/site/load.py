"""From a site file to a ``Site``."""

import math
import os
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.files.schema import validate
from ptz_coverage.files.site.calibration import read_calibration
from ptz_coverage.files.site.closeups import read_closeups
from ptz_coverage.files.site.driver import read_driver, settings_from
from ptz_coverage.files.site.frames import placement, read_frames
from ptz_coverage.files.site.schema import SITE_SCHEMA, TASKS, VERSION
from ptz_coverage.files.site.video import read_detector, read_video
from ptz_coverage.files.yaml_document import Document, Keys, read_yaml
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.private import USUAL_HEIGHT, PrivateArea
from ptz_coverage.model.site import Parent, Planning, RelevanceSettings, Site, Wiring, Zone
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.model.walls import Walls
from ptz_driver.model.head import Head
from ptz_driver.model.lens import Intrinsics, Lens

_MOST_MAPS = 10


def load_site(path: str | Path) -> Site:
    """Raises ``InputError``, which names the file, the place and the cause."""
    return site_from(read_yaml(Path(path)))


def site_from(document: Document) -> Site:
    data = document.data
    version = data.get("version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > VERSION:
        cause = f"is {version}, but this release reads up to {VERSION}; upgrade ptz_coverage"
        raise document.error(("version",), cause)
    validate(document, SITE_SCHEMA)

    frames, parents = read_frames(document)
    cameras, wiring = _cameras(document, parents)
    coverage = data.get("coverage", {})
    planning = {key.removesuffix("_s"): value for key, value in data.get("planning", {}).items()}
    return Site(
        document.path,
        unicodedata.normalize("NFC", str(data.get("name", document.path.stem))),
        _floor(document, ("area",), data["area"]),
        _visibility(document),
        cameras,
        wiring,
        Planning(**planning),
        _relevance(document),
        zoom_bonus=coverage.get("quality") == "zoom",
        weighted=coverage.get("weights", False),
        closeups=read_closeups(document),
        calibration=read_calibration(document, cameras, wiring),
        frames=frames,
        parents=parents,
    )


def _floor(document: Document, keys: Keys, corners: list[list[float]]) -> Floor:
    floor = Floor(np.array(corners, float))
    if floor.crosses_itself:
        raise document.error(keys, "crosses itself; list the corners in order around it")
    if floor.size < 1e-6:
        raise document.error(keys, "encloses no floor")
    return floor


def _visibility(document: Document) -> Visibility:
    data = document.data
    coverage, height = data.get("coverage", {}), data.get("targets", {}).get("height_m", 1.7)
    if "task" in coverage and height == 0:
        raise document.error(("coverage", "task"), "needs targets that have a height")
    picture_share, framed_share = TASKS.get(coverage.get("task"), (0.0, 1.0))
    return Visibility(
        _walls(document),
        target_height=height,
        min_px_per_m=coverage.get("min_px_per_m", 0 if "task" in coverage else 250),
        min_picture_share=picture_share,
        framed_share=framed_share,
        near_limit=coverage.get("near_limit_m", 0.0),
        body_radius=coverage.get("body_radius_m", 0.0),
        margin=coverage.get("margin", 0.0),
        private=tuple(
            PrivateArea(
                _floor(document, ("private", index, "area"), entry["area"]),
                entry.get("height_m", USUAL_HEIGHT),
            )
            for index, entry in enumerate(data.get("private", []))
        ),
    )


def _walls(document: Document) -> Walls:
    polylines, maps = [], 0
    for index, wall in enumerate(document.data.get("walls", [])):
        keys = ("walls", index)
        if ("points" in wall) == ("map" in wall):
            raise document.error(keys, "needs either 'points' or 'map'")
        if "points" in wall:
            if "unknown" in wall:
                raise document.error((*keys, "unknown"), "applies only to a 'map'")
            polylines.append((wall["points"], wall["height_m"]))
            continue
        if (maps := maps + 1) > _MOST_MAPS:
            raise document.error(keys, f"is beyond the limit of {_MOST_MAPS} maps")
        # OpenCV is slow to load
        from ptz_coverage.files.occupancy import read_outlines

        path = _file(document, (*keys, "map"), wall["map"])
        outlines = read_outlines(path, unknown_blocks=wall.get("unknown") == "blocks")
        polylines += [(outline.tolist(), wall["height_m"]) for outline in outlines]
    return Walls.from_polylines(polylines)


def _relevance(document: Document) -> RelevanceSettings:
    entry, zones = document.data.get("relevance", {}), []
    for index, zone in enumerate(entry.get("zones", [])):
        keys = ("relevance", "zones", index)
        heights = _range(document, (*keys, "heights_m"), zone.get("heights_m", [0, 2]))
        floor = _floor(document, (*keys, "area"), zone["area"])
        zones.append(Zone(floor, heights, zone.get("weight", 1.0)))
    walked, learn = entry.get("trajectories"), entry.get("learn", {})
    return RelevanceSettings(
        tuple(zones),
        None if walked is None else _file(document, ("relevance", "trajectories"), walked),
        document.path.parent / learn["file"] if learn else None,
        learn.get("half_life_s", RelevanceSettings.half_life),
    )


def _cameras(
    document: Document, parents: dict[str, Parent]
) -> tuple[dict[str, Camera], dict[str, Wiring]]:
    entries = document.data["cameras"]
    names, cameras, wiring = [entry["name"] for entry in entries], {}, {}
    known = set(names)
    for index, (name, entry) in enumerate(zip(names, entries, strict=True)):
        keys = ("cameras", index)
        if name in cameras:
            line = document.lines[("cameras", names.index(name), "name")]
            cause = f"'{name}' is a duplicate: the camera on line {line} has that name"
            raise document.error((*keys, "name"), cause)
        for place, other in enumerate(entry.get("neighbours", [])):
            if other not in known:
                cause = f"there is no such camera; {suggest(other, names)}"
                raise document.error((*keys, "neighbours", place), cause)
        mount = parents[name].mount if name in parents else placement(entry)
        cameras[name] = _camera(document, keys, entry, mount)
        wiring[name] = Wiring(
            read_driver(document, keys, entry),
            read_video(document, keys, entry),
            read_detector(document, keys, entry),
            tuple(entry["neighbours"]) if "neighbours" in entry else None,
            entry.get("host"),
        )
    return cameras, wiring


def _range(document: Document, keys: Keys, ends: list[float]) -> tuple[float, float]:
    least, greatest = ends
    if least > greatest:
        cause = f"the range is reversed; write the smaller first: [{greatest}, {least}]"
        raise document.error(keys, cause)
    return least, greatest


def _file(document: Document, keys: Keys, name: str) -> Path:
    path = document.path.parent / name
    if not os.path.isfile(path):
        raise document.error(keys, f"there is no file {path}")
    return path


def _camera(document: Document, keys: Keys, entry: dict[str, Any], mount: Frame) -> Camera:
    if entry["type"] == "fixed":
        return FixedCamera(entry["name"], mount, _intrinsics(document, keys, entry))
    return PtzCamera(entry["name"], mount, _head(document, keys, entry))


def _head(document: Document, keys: Keys, entry: dict[str, Any]) -> Head:
    def angles(key: str) -> tuple[float, float]:
        ends = entry[key] if isinstance(entry[key], list) else [entry[key]] * 2  # no zoom
        least, greatest = _range(document, (*keys, key), ends)
        return math.radians(least), math.radians(greatest)

    speed, (width_px, height_px) = entry.get("speed", {}), entry["resolution"]
    return Head(
        Lens(int(width_px), int(height_px), angles("hfov_deg")),
        pan_range=angles("pan_deg") if "pan_deg" in entry else None,
        tilt_range=angles("tilt_deg") if "tilt_deg" in entry else (-math.pi / 2, 0.0),
        pan_speed=math.radians(speed.get("pan_deg_s", 100)),
        tilt_speed=math.radians(speed.get("tilt_deg_s", 70)),
        zoom_time=float(speed.get("zoom_s", 3.0)),
        latency=float(entry.get("latency_s", 0.2)),
        keep_out=tuple(settings_from(read_driver(document, keys, entry)).sectors),
    )


def _intrinsics(document: Document, keys: Keys, entry: dict[str, Any]) -> Intrinsics:
    given = {"resolution", "hfov_deg", "camera_info"} & set(entry)
    width_px, height_px = map(int, entry.get("resolution", (0, 0)))
    if "distortion_model" in entry and "camera_info" not in entry:
        raise document.error((*keys, "distortion_model"), "applies only with 'camera_info'")
    if given == {"resolution", "hfov_deg"}:
        return Intrinsics.centred(width_px, height_px, math.radians(entry["hfov_deg"]))
    if given - {"resolution"} != {"camera_info"}:
        raise document.error(keys, "needs either 'resolution' and 'hfov_deg', or 'camera_info'")
    # OpenCV is slow to load
    from ptz_coverage.files.camera_info import read_camera_info

    path = _file(document, (*keys, "camera_info"), entry["camera_info"])
    size = (width_px, height_px) if "resolution" in given else None
    return read_camera_info(path, size, entry.get("distortion_model"))
