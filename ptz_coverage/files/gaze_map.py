"""A head's learned gaze map on disk."""

import json
import os
from pathlib import Path

import numpy as np

from ptz_coverage.files.atomic import make_folder, replacing
from ptz_coverage.files.text import read_text
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site

FORMAT, VERSION = "ptz_coverage gaze map", 1

_LIMIT_MB = 20


def gaze_path(site: Site, camera: str, simulated: bool) -> Path | None:
    """A simulated head's true mount is not the real one's, so each has a map of its own."""
    folder = site.closeups.gaze_maps
    return None if folder is None else folder / f"{camera}{'.simulated' * simulated}.json"


def read_gaze(path: Path | None, required: bool = False) -> Floats:
    """Rows of x, y, z, pan and tilt; none where there is no file yet."""
    if path is None or not (required or os.path.lexists(path)):
        return np.zeros((0, 5))
    try:
        data = json.loads(read_text(path, _LIMIT_MB))
    except (json.JSONDecodeError, RecursionError) as error:
        place = f"line {getattr(error, 'lineno', 1)}"
        raise InputError("is not valid JSON; delete it to learn afresh", path, place) from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError("is not a gaze map", path, "format")
    if data.get("version") != VERSION:
        cause = f"is {data.get('version')}, but this release reads {VERSION}; upgrade ptz_coverage"
        raise InputError(cause, path, "version")
    try:
        samples = np.array(data["samples"], float).reshape(len(data["samples"]), 5)
    except (KeyError, TypeError, ValueError):
        samples = np.full((1, 5), np.nan)
    if not np.isfinite(samples).all():
        raise InputError("must be rows of x, y, z, pan_deg and tilt_deg", path, "samples")
    return np.column_stack([samples[:, :3], np.radians(samples[:, 3:])])


def write_gaze(path: Path, samples: Floats) -> None:
    rows = np.column_stack([samples[:, :3], np.degrees(samples[:, 3:])]).round(3).tolist()
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(json.dumps({"format": FORMAT, "version": VERSION, "samples": rows}).encode())
