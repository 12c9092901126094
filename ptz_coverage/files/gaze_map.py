"""A head's learned gaze map on disk."""

import os
from pathlib import Path

import numpy as np

from ptz_coverage.files.atomic import make_folder
from ptz_coverage.files.learned_json import LearnedFormat
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site

_FORMAT = LearnedFormat("ptz_coverage gaze map", 1, "a gaze map", limit_mb=20)


def gaze_path(site: Site, camera: str, simulated: bool) -> Path | None:
    """A simulated head's true mount is not the real one's, so each has a map of its own."""
    folder = site.closeups.gaze_maps
    return None if folder is None else folder / f"{camera}{'.simulated' * simulated}.json"


def read_gaze(path: Path | None, required: bool = False) -> Floats:
    """Rows of x, y, z, pan and tilt; none where there is no file yet."""
    if path is None or not (required or os.path.lexists(path)):
        return np.zeros((0, 5))
    data = _FORMAT.read(path)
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
    _FORMAT.write(path, samples=rows)
