"""The outlines of what is occupied in a map_server map."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from ptz_coverage.files.image import Image, read_image
from ptz_coverage.files.schema import validate
from ptz_coverage.files.yaml_document import read_yaml
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.errors import InputError

_SPECK = 0.15  # metres across; anything smaller hides nobody
_UNKNOWN_GREY = 205 / 255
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
        "free_thresh": {"type": "number"},
        "mode": {"enum": ["trinary", "scale", "raw"]},
    },
    "required": ["image", "resolution", "origin"],
}


class OccupancyGrid(NamedTuple):
    """Rows count along the map's y axis, so the image's last row is the first here."""

    occupied: Bools
    unknown: Bools
    side: float  # of a cell
    origin: Floats
    axes: Floats  # the steps of one column and of one row, in the map frame

    def edges(self) -> tuple[Floats, Floats]:
        """The middles of the cells that bound the free floor: the unknown, and the occupied. The
        grey rim that smoothing gives a black wall counts as occupied."""

        def near(cells: Bools, reach: int) -> Bools:
            square = np.ones((2 * reach + 1,) * 2, np.uint8)
            return np.asarray(cv2.dilate(np.ascontiguousarray(cells, np.uint8), square) > 0)

        closed = self.occupied | self.unknown
        edge, walled = closed & near(~closed, 1), near(self.occupied, 2)
        unknown, occupied = (np.argwhere(edge & kind)[:, ::-1] + 0.5 for kind in (~walled, walled))
        return unknown @ self.axes + self.origin, occupied @ self.axes + self.origin


def read_grid(path: Path) -> OccupancyGrid:
    document = read_yaml(path)
    validate(document, _SCHEMA)
    data = document.data
    occupied, unknown = _states(read_image(path.parent / data["image"], cv2.IMREAD_UNCHANGED), data)
    side, (x, y, yaw) = data["resolution"], data["origin"]
    axes = side * np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    return OccupancyGrid(occupied[::-1], unknown[::-1], side, np.array([x, y], float), axes)


def read_outlines(path: Path, unknown_blocks: bool = False) -> list[Floats]:
    """Polylines (n, 2) in the map frame, through the middles of the outermost cells that block."""
    grid = read_grid(path)
    cells = np.ascontiguousarray(grid.occupied | (grid.unknown & unknown_blocks), np.uint8)
    if not cells.any():
        cause = "has no occupied cells; check 'negate' and 'occupied_thresh'"
        if grid.unknown.any():
            cause += ". If its walls are grey, add 'unknown: blocks' to the site's entry"
        raise InputError(cause, path)
    outlines = _outlines(cells, grid.side)
    if outlines is None:
        cause = f"needs more than the limit of {_MOST_PIECES:,} pieces of wall; crop or clean it"
        raise InputError(cause, path)
    return [(outline + 0.5) @ grid.axes + grid.origin for outline in outlines]


def _states(image: Image, data: dict[str, Any]) -> tuple[Bools, Bools]:
    """Which cells are occupied, and which are neither that nor free."""
    channels = image.reshape(*image.shape[:2], -1)
    white = 65535 if image.dtype == np.uint16 else 255
    shade = channels[..., :3].mean(axis=2, dtype=np.float32) / white
    if data.get("mode") == "raw":  # percent, and unknown above 100
        chance = np.where(shade < 100.5 / 255, shade * 2.55, np.nan)
    else:
        chance = shade if data.get("negate") else 1 - shade
    opaque = (channels[..., 3:] == white).all(axis=2)
    occupied = opaque & (chance > data.get("occupied_thresh", 0.65))
    free = opaque & (chance <= data.get("free_thresh", 0.196))
    if data.get("mode") != "raw":
        # A map saver writes this grey for "unknown", even beside a threshold that makes it free.
        free &= np.abs(shade - _UNKNOWN_GREY) > 0.5 / 255
    return occupied, ~(occupied | free)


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
