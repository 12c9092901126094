"""From a site file to a ``Site``."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.files.schema import validate
from ptz_coverage.files.yaml_document import Document, Keys, read_yaml
from ptz_coverage.geometry.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.geometry.floor import Floor
from ptz_coverage.geometry.frames import Frame
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.geometry.walls import Walls
from ptz_coverage.site.model import Planning, Site, Wiring
from ptz_coverage.site.schema import CAMERA_INFO_SCHEMA, SITE_SCHEMA, VERSION
from ptz_driver.head import Head
from ptz_driver.lens import Intrinsics, Lens


def load_site(path: str | Path) -> Site:
    """Raises ``InputError``, which names the file, the place and the cause."""
    document = read_yaml(Path(path))
    data = document.data
    version = data.get("version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > VERSION:
        cause = f"is {version}, but this release reads up to {VERSION}; upgrade ptz_coverage"
        raise document.error(("version",), cause)
    validate(document, SITE_SCHEMA)

    floor = Floor(np.array(data["area"], float))
    if floor.crosses_itself:
        raise document.error(("area",), "crosses itself; list the corners in order around it")
    if floor.size < 1e-6:
        raise document.error(("area",), "encloses no floor")
    walls = Walls.from_polylines(
        (wall["points"], wall["height_m"]) for wall in data.get("walls", [])
    )
    sight = Sight(
        walls,
        target_height=data.get("targets", {}).get("height_m", 1.7),
        min_px_per_m=data.get("coverage", {}).get("min_px_per_m", 250),
    )
    cameras: dict[str, Camera] = {}
    wiring = {}
    for index, entry in enumerate(data["cameras"]):
        name = entry["name"]
        if name in cameras:
            line = document.lines[("cameras", list(cameras).index(name), "name")]
            cause = f"'{name}' is a duplicate: the camera on line {line} has that name"
            raise document.error(("cameras", index, "name"), cause)
        cameras[name] = _camera(document, ("cameras", index), entry)
        wiring[name] = Wiring(
            entry.get("driver", {}).get("protocol", "simulated"), "video" in entry
        )
    planning = {key.removesuffix("_s"): value for key, value in data.get("planning", {}).items()}
    name = str(data.get("name", document.path.stem))
    return Site(document.path, name, floor, sight, cameras, wiring, Planning(**planning))


def _camera(document: Document, keys: Keys, entry: dict[str, Any]) -> Camera:
    rpy = np.radians(entry.get("rpy_deg", [0, 0, 0]))
    mount = Frame.from_rpy(np.array(entry["position"], float), rpy)
    if entry["type"] == "fixed":
        return FixedCamera(entry["name"], mount, _intrinsics(document, keys, entry))
    return PtzCamera(entry["name"], mount, _head(document, keys, entry))


def _head(document: Document, keys: Keys, entry: dict[str, Any]) -> Head:
    def angles(key: str) -> tuple[float, float]:
        least, greatest = entry[key]
        if least > greatest:
            cause = f"the range is reversed; write the smaller first: [{greatest}, {least}]"
            raise document.error((*keys, key), cause)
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
    )


def _intrinsics(document: Document, keys: Keys, entry: dict[str, Any]) -> Intrinsics:
    given = {"resolution", "hfov_deg", "camera_info"} & set(entry)
    if given == {"resolution", "hfov_deg"}:
        width_px, height_px = entry["resolution"]
        return Intrinsics.centred(int(width_px), int(height_px), math.radians(entry["hfov_deg"]))
    if given != {"camera_info"}:
        raise document.error(keys, "needs either 'resolution' and 'hfov_deg', or 'camera_info'")
    path = document.path.parent / entry["camera_info"]
    if not path.is_file():
        raise document.error((*keys, "camera_info"), f"there is no file {path}")
    return _read_camera_info(path)


def _read_camera_info(path: Path) -> Intrinsics:
    """A calibration as ROS's camera_calibration saves it."""
    document = read_yaml(path)
    validate(document, CAMERA_INFO_SCHEMA)
    data = document.data
    focal_x, _, centre_x, _, focal_y, centre_y, *_ = map(float, data["camera_matrix"]["data"])
    if min(focal_x, focal_y) <= 0:
        raise document.error(("camera_matrix", "data"), "the focal lengths must be positive")
    return Intrinsics(
        int(data["image_width"]),
        int(data["image_height"]),
        (focal_x, focal_y),
        (centre_x, centre_y),
        tuple(map(float, data.get("distortion_coefficients", {}).get("data", [0] * 5))),
        data.get("distortion_model", "plumb_bob"),
    )
