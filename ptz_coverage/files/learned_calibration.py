"""What self-calibration has learned, on disk. ``docs/self-calibration.md`` has the format."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.files.learned_json import CURE, LearnedFormat
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.calibration import LearnedCamera, parameter_count
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site

_FORMAT = LearnedFormat("ptz_coverage calibration", 1, "a learned calibration", limit_mb=100)
_LARGEST_CHANGE = 1000.0  # of a position, in metres; all else is an angle, a share or a delay
_LONGEST_LATENCY = 10.0


def learned_path(site: Site) -> Path:
    return site.calibration.file or site.path.with_suffix(".calibration.json")


def read_learned(site: Site, path: Path) -> tuple[dict[str, LearnedCamera], list[str]]:
    """The cameras whose entries are what they were, and the names of those whose are not."""
    learned, set_aside = {}, []
    for name, entry in _entries(path).items():
        if name not in site.cameras:
            continue
        if entry.get("entry") != site.calibration.tolerances[name].fingerprint:
            set_aside.append(name)
        else:
            learned[name] = _camera(entry, parameter_count(site.cameras[name]), path, name)
    return learned, set_aside


def write_learned(site: Site, path: Path, learned: Mapping[str, LearnedCamera]) -> None:
    """Other cameras' entries stay in the file, in case the site file is changed back."""
    entries = _entries(path)
    for name, camera in learned.items():
        entries[name] = {
            "entry": site.calibration.tolerances[name].fingerprint,
            "verified": bool(camera.verified),
            "latency_s": camera.latency,
            "values": camera.values.tolist(),
            "covariance": camera.covariance.tolist(),
            "relative_covariance": camera.relative_covariance.tolist(),
        }
    _FORMAT.write(path, cameras=entries)


def _entries(path: Path) -> dict[str, dict[str, Any]]:
    if not os.path.lexists(path):
        return {}
    cameras = _FORMAT.read(path).get("cameras")
    if not isinstance(cameras, dict) or not all(isinstance(c, dict) for c in cameras.values()):
        raise InputError(f"must map each camera's name to its values; {CURE}", path, "cameras")
    return cameras


def _camera(entry: dict[str, Any], size: int, path: Path, name: str) -> LearnedCamera:
    def refuse(key: str, what: str) -> InputError:
        return InputError(f"must be {what}; {CURE}", path, f"cameras.{name}.{key}")

    def numbers(key: str, *shape: int) -> Floats:
        try:
            values = np.array(entry[key], float)
        except (KeyError, TypeError, ValueError, OverflowError):
            values = np.zeros(0)
        if values.shape != shape or not np.isfinite(values).all():
            raise refuse(key, f"{' by '.join(map(str, shape))} finite numbers")
        return values

    def covariance(key: str) -> Floats:
        matrix = numbers(key, size, size)
        if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] <= 0:
            raise refuse(key, "symmetric and positive definite")
        return matrix

    values, latency = numbers("values", size), None
    if np.abs(values[:3]).max() > _LARGEST_CHANGE or np.abs(values[3:]).max() > 5:
        raise refuse("values", "changes that a camera can have")
    if entry.get("latency_s") is not None:
        latency = tuple(numbers("latency_s", 2).tolist())
        if not 0 <= min(latency) <= max(latency) <= _LONGEST_LATENCY:
            raise refuse("latency_s", f"from 0 to {_LONGEST_LATENCY:g}")
    covariances = covariance("covariance"), covariance("relative_covariance")
    return LearnedCamera(values, *covariances, latency, entry.get("verified") is True)
