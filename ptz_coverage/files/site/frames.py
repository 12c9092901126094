"""What a site file says about TF: the names of its frames, and the cameras' parents."""

from typing import Any

import numpy as np

from ptz_coverage.files.site.shapes import list_of, mapping, number
from ptz_coverage.files.yaml_document import Document, Keys
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Parent
from ptz_coverage.model.transform_tree import FrameNames

FRAME_NAME = {
    "type": "string",
    "pattern": r"^[A-Za-z0-9_][A-Za-z0-9_/.-]*$(?!\n)",
    "maxLength": 128,
    "description": "a TF name: up to 128 letters, digits and _ / . -, with no slash at its start",
}
POSITION, RPY = list_of(number(-1e7, 1e7), 3), list_of(number(-360, 360), 3)
_PLACE = mapping({"name": FRAME_NAME, "position": POSITION}, {"rpy_deg": RPY})
FRAMES_SCHEMA = mapping(
    {}, {"fixed": FRAME_NAME, "prefix": FRAME_NAME, "parents": list_of(_PLACE, 0, 2000)}
)


def placement(entry: dict[str, Any]) -> Frame:
    rpy = np.radians(entry.get("rpy_deg", [0, 0, 0]))
    return Frame.from_rpy(np.array(entry["position"], float), rpy)


def read_frames(document: Document) -> tuple[FrameNames, dict[str, Parent]]:
    """The names, and by camera the parent of each that has one."""
    entry, cameras = document.data.get("frames", {}), document.data["cameras"]
    names = FrameNames(**{key: entry[key] for key in FrameNames._fields if key in entry})
    owners = {frame: camera["name"] for camera in cameras for frame in names.of(camera["name"])}

    def refuse_own(keys: Keys, frame: str) -> None:
        if frame in owners:
            cause = f"'{frame}' is a frame of the camera {owners[frame]}; name one of your own"
            raise document.error(keys, cause)

    refuse_own(("frames", "fixed"), names.fixed)
    named = {camera.get("parent", names.fixed) for camera in cameras} - {names.fixed}
    places, parents = _places(document, named), {}
    for index, camera in enumerate(cameras):
        if (frame := camera.get("parent")) in named:
            refuse_own(("cameras", index, "parent"), frame)
            parents[camera["name"]] = Parent(frame, placement(camera), places.get(frame))
    return names, parents


def _places(document: Document, parents: set[str]) -> dict[str, Frame]:
    places = {}
    for index, entry in enumerate(document.data.get("frames", {}).get("parents", [])):
        keys, name = ("frames", "parents", index, "name"), entry["name"]
        if name in places:
            raise document.error(keys, f"'{name}' is a duplicate")
        if name not in parents:
            advice = f"; {suggest(name, sorted(parents))}" if parents else ""
            raise document.error(keys, f"no camera has the parent '{name}'{advice}")
        places[name] = placement(entry)
    return places
