"""A gaze map with enough samples is a calibration of the head's base."""

import math
from pathlib import Path

import numpy as np
from transforms3d.euler import mat2euler

from ptz_coverage.calibration.survey.base_pose import fit_base
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site

_ENOUGH, _PLENTY = 40, 300
_WORTH_MENDING = math.radians(1.0)


def mount_advice(site: Site, camera: PtzCamera, samples: Floats, path: Path | None) -> str:
    """Empty while there are too few samples, or if the site file agrees. ``path`` holds them."""
    if len(samples) < _ENOUGH:
        return ""
    samples = samples[:: 1 + len(samples) // _PLENTY]
    try:
        fit = fit_base(samples[:, :3], samples[:, 3:], camera.mount.position)
    except InputError:  # they are all in a line
        return ""
    cosine = (np.trace(fit.mount.rotation.T @ camera.mount.rotation) - 1) / 2
    error = math.acos(min(max(cosine, -1), 1))
    if error < max(_WORTH_MENDING, 3 * fit.rotation_sd):
        return ""
    rpy = ", ".join(f"{math.degrees(angle):.1f}" for angle in mat2euler(fit.mount.rotation))
    text = f"{camera.name} seems to be mounted {math.degrees(error):.1f}° off, at rpy_deg [{rpy}]"
    command = f"ptz calibrate {site.path} {camera.name} --aims {path}"
    return f"{text}; to write that: {command}" if path else text
