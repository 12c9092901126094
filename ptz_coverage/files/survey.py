"""What an installer measures for a calibration: landmarks, aims, frames or a homography."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptz_coverage.files.header import Form
from ptz_coverage.files.table import Table, read_table
from ptz_coverage.files.text import NUMBER, read_text
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.doubts import warn
from ptz_coverage.model.errors import InputError

_LANDMARKS = Form(("u", "v", "x", "y"), ("z", "id"), most_rows=5000)
_AIMS = Form(("pan_deg", "tilt_deg", "x", "y"), ("z", "id"), most_rows=5000)
_FRAMES = Form(("image", "pan_deg", "tilt_deg", "zoom"), most_rows=100)


class Correspondences(NamedTuple):
    """Known points, and where a camera sees them."""

    labels: list[str]
    lines: list[int]
    points: Floats  # (n, 3)
    seen: Floats  # (n, 2): pixels, or pans and tilts in radians


class ZoomFrames(NamedTuple):
    """Frames from a PTZ camera, and what it reported for each."""

    names: list[str]
    aims: Floats  # (n, 2), radians
    zooms: Floats  # from 0, wide, to 1, tele


def read_landmarks(path: Path, width_px: int, height_px: int) -> Correspondences:
    table = read_table(path, _LANDMARKS)
    pixels = np.column_stack([table.numbers("u"), table.numbers("v")])
    for row, axis in np.argwhere((pixels < -1) | (pixels > [width_px, height_px])).tolist():
        cause = f"{pixels[row, axis]:g} is outside the camera's {width_px} x {height_px} pixels"
        raise table.error(row, "uv"[axis], f"{cause}; was it marked on a picture of another size?")
    if len(pixels) > 1 and pixels.max() <= 1:
        raise InputError("u and v are all 1 or less; they must be in pixels, not in shares", path)
    return _sightings(table, pixels)


def read_aims(path: Path) -> Correspondences:
    table = read_table(path, _AIMS)
    aims = _aims(table)
    if len(aims) > 2 and (np.abs(aims) <= np.radians([math.tau, math.pi / 2])).all():
        warn(["every pan and tilt is small enough to be in radians; they must be in degrees"], path)
    return _sightings(table, aims)


def read_shots(path: Path) -> ZoomFrames:
    table = read_table(path, _FRAMES)
    return ZoomFrames(table.texts("image"), _aims(table), table.numbers("zoom", within=(0, 1)))


def read_homography(path: Path) -> Floats:
    """Nine numbers, row by row."""
    text = re.sub(r"#.*", "", read_text(path, limit_mb=1))
    words = re.findall(r"[^\s,;\[\]]+", text)
    if len(words) != 9 or not all(map(NUMBER.fullmatch, words)):
        raise InputError("must be three rows of three numbers, with decimal points", path)
    matrix = np.array(words, float).reshape(3, 3)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix, tol=0) < 3:
        raise InputError("is not a homography: the matrix has no inverse", path)
    return np.asarray(matrix / np.abs(matrix).max())


def _aims(table: Table) -> Floats:
    pans, tilts = (table.numbers(name, within=(-720, 720)) for name in ("pan_deg", "tilt_deg"))
    return np.asarray(np.radians(np.column_stack([pans, tilts])))


def _sightings(table: Table, seen: Floats) -> Correspondences:
    names = table.columns.get("id", [""] * len(table.lines))
    labels = [
        f"line {line}" + f" ({name!r})" * bool(name)
        for line, name in zip(table.lines, names, strict=True)
    ]
    return Correspondences(labels, table.lines, table.points(within=(-1e7, 1e7)), seen)
