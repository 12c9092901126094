"""The outlines of what is occupied in a map_server map."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ptz_coverage.files.image import Image, read_image
from ptz_coverage.files.schema import validate
from ptz_coverage.files.yaml_document import read_yaml
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.errors import InputError

_SPECK = 0.15  # metres across; anything smaller hides nobody
_FEW_PIECES = 2000
_MOST_PIECES = 20_000
_TOLERANCES = (0.05, 0.1, 0.2)  # metres that an outline may stray, tried until its pieces are few
_SCHEMA = {
    "type": "object",
    "properties": {
        "image": {"type": "string"},
        "resolution": {"type": "number", "minimum": 1e-4, "maximum": 100},
        "origin": {
            "type": "array",
            "items": {"type": "number", "minimum": -1e7, "maximum": 1e7},
            "minItems": 3,
            "maxItems": 3,
        },
        "negate": {"type": ["integer", "boolean"]},
        "occupied_thresh": {"type": "number", "minimum": 0, "maximum": 1},
        "mode": {"enum": ["trinary", "scale", "raw"]},
    },
    "required": ["image", "resolution", "origin"],
}


def read_outlines(path: Path) -> list[Floats]:
    """Polylines (n, 2) in the map frame, through the middles of the outermost occupied cells."""
    document = read_yaml(path)
    validate(document, _SCHEMA)
    data = document.data
    occupied = _occupied(read_image(path.parent / data["image"], cv2.IMREAD_UNCHANGED), data)
    side, (x, y, yaw) = data["resolution"], data["origin"]
    # The image's last row is the map's first.
    cells = np.ascontiguousarray(occupied[::-1], np.uint8)
    if not cells.any():
        raise InputError("has no occupied cells; check 'negate' and 'occupied_thresh'", path)
    outlines = _outlines(cells, side)
    if outlines is None:
        cause = f"needs more than the limit of {_MOST_PIECES:,} pieces of wall; crop or clean it"
        raise InputError(cause, path)
    axes = side * np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    return [(outline + 0.5) @ axes + [x, y] for outline in outlines]


def _occupied(image: Image, data: dict[str, Any]) -> Bools:
    channels = image.reshape(*image.shape[:2], -1)
    white = 65535 if image.dtype == np.uint16 else 255
    shade = channels[..., :3].mean(axis=2, dtype=np.float32) / white
    if data.get("mode") == "raw":  # percent, and unknown above 100
        chance = np.where(shade < 100.5 / 255, shade * 2.55, 0)
    else:
        chance = shade if data.get("negate") else 1 - shade
    opaque = (channels[..., 3:] == white).all(axis=2)
    return np.asarray(opaque & (chance > data.get("occupied_thresh", 0.65)))


def _outlines(cells: Image, side: float) -> Sequence[Floats] | None:
    # Counting the patches first is quick, where tracing millions of them is not.
    if cv2.connectedComponents(cells)[0] > 10 * _MOST_PIECES:
        return None
    traced = cv2.findContours(cells, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    large = [contour for contour in traced if max(cv2.boundingRect(contour)[2:]) * side >= _SPECK]
    if len(large) > _MOST_PIECES:
        return None
    for tolerance in _TOLERANCES:
        outlines = [_simplified(contour, tolerance / side) for contour in large]
        pieces = sum(len(outline) - 1 for outline in outlines)
        if pieces <= _FEW_PIECES:
            break
    return outlines if pieces <= _MOST_PIECES else None


def _simplified(contour: Image, tolerance: float) -> Floats:
    corners = cv2.approxPolyDP(contour, tolerance, closed=True).reshape(-1, 2).astype(float)
    if len(corners) == 1:  # too small to have a shape, so it keeps the outline of its cells
        x, y, width, height = cv2.boundingRect(contour)
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * [width, height] + [x - 0.5, y - 0.5]
    return corners if len(corners) == 2 else np.vstack([corners, corners[:1]])
