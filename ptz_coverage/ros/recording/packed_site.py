"""A site as one text, with the files that it names and without the way to any real camera."""

import json
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from ptz_coverage.files.camera_info import camera_info_text
from ptz_coverage.files.people import read_ways
from ptz_coverage.files.site import load_site
from ptz_coverage.files.text import read_text
from ptz_coverage.files.yaml_document import read_yaml
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.model.walls import Walls

TOPIC, FORMAT, VERSION = "site", "ptz_coverage recording", 1

# Any of these may hold a password, and none says what a camera can see.
_WIRING = ("driver", "video", "detector", "host")
_FOLDERS = ("folder", "gaze_maps")  # a replay must not write into the live site's
_LEARNED_LIMIT_MB = 50
_MOST_POINTS = 10_000  # that a site file allows in one wall


def pack_site(site: Site) -> str:
    """Each file's text takes the place of its name. Comments may hold anything, so they go."""
    data = _unwired(read_yaml(site.path).data)
    data["name"] = site.name  # by default it is the file's
    data["walls"] = _polylines(site.visibility.walls)  # some may come from a map
    for entry, camera in zip(data["cameras"], site.cameras.values(), strict=True):
        if "camera_info" in entry and isinstance(camera, FixedCamera):
            entry["camera_info"] = camera_info_text(camera.name, camera.intrinsics)
    if site.relevance.trajectories is not None:
        ways = enumerate(read_ways(site.relevance.trajectories))
        rows = [f"{t},{person},{x},{y}\n" for person, way in ways for t, x, y in way.tolist()]
        data["relevance"]["trajectories"] = "".join(["t,id,x,y\n", *rows])
    if (learned := site.relevance.learned) is not None:
        text = read_text(learned, _LEARNED_LIMIT_MB) if learned.exists() else ""
        data["relevance"]["learn"]["file"] = text
    return json.dumps({"format": FORMAT, "version": VERSION, "site": data})


def unpack_site(text: str, folder: Path, bag: Path) -> Site:
    """Write it into an empty folder. Whatever the text says, no file outside that is named."""

    def as_file(entry: dict[str, Any], key: str, name: str) -> None:
        if key in entry:
            if entry[key]:
                (folder / name).write_text(entry[key], "utf-8")
            entry[key] = name

    try:
        packed = json.loads(text)
        if packed["format"] != FORMAT:
            raise ValueError
        if packed["version"] > VERSION:
            cause = f"is {packed['version']}, but this release reads up to {VERSION}"
            raise InputError(f"{cause}; upgrade ptz_coverage", bag, "version")
        data = _unwired(packed["site"])
        data["walls"] = [
            {key: wall[key] for key in ("points", "height_m")} for wall in data["walls"]
        ]
        for index, entry in enumerate(data["cameras"]):
            as_file(entry, "camera_info", f"camera_{index}.yaml")
        as_file(data.get("relevance", {}), "trajectories", "trajectories.csv")
        as_file(data.get("relevance", {}).get("learn", {}), "file", "learned.json")
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError("is not a site that ptz_coverage recorded", bag, TOPIC) from None
    text = yaml.dump(data, Dumper=_Quoting, default_flow_style=None, sort_keys=False)
    (folder / "site.yaml").write_text(text, "utf-8")
    try:
        return load_site(folder / "site.yaml")
    except InputError as error:
        raise InputError(str(error).replace(f"{folder}/", ""), bag) from None


def _unwired(data: dict[str, Any]) -> dict[str, Any]:
    def without(keys: tuple[str, ...], entry: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entry.items() if key not in keys}

    return deepcopy(data) | {
        "cameras": [without(_WIRING, entry) for entry in data["cameras"]],
        "calibration": {},
        "closeups": without(_FOLDERS, data.get("closeups", {})),
    }


def _polylines(walls: Walls) -> list[dict[str, Any]]:
    polylines: list[dict[str, Any]] = []
    points: list[list[float]] = []
    last_height = None
    pieces = zip(walls.starts.tolist(), walls.ends.tolist(), walls.heights.tolist(), strict=True)
    for start, end, height in pieces:
        if height != last_height or start != points[-1] or len(points) == _MOST_POINTS:
            points, last_height = [start], height
            polylines.append({"points": points, "height_m": height})
        points.append(end)
    return polylines


class _Quoting(yaml.SafeDumper):
    """Quotes all text, so that a name such as 1e3 stays one."""


_Quoting.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"')
)
