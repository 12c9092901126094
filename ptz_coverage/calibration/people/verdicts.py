"""Saying what is wrong with a camera, and what is not known of it."""

import math

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import Camera

# For each quantity, the error that is worth a word, and how to write one.
_ANGLE, _LENGTH, _SHARE = (math.degrees(1), "{:.1f}°"), (1.0, "{:.2f} m"), (1.0, "{:.1%}")
_KINDS = {
    "position": (0.25, _LENGTH),
    "height": (0.25, _LENGTH),
    "lean": (math.radians(0.7), _ANGLE),
    "yaw": (math.radians(0.5), _ANGLE),
    "video delay": (0.1, (1.0, "{:.2f} s")),
    "focal length": (0.03, _SHARE),
    "distortion": (0.04, (1.0, "{:.2f}")),
    "pan scale": (0.015, _SHARE),
    "tilt scale": (0.02, _SHARE),
    "zoom curve": (0.04, _SHARE),
}
_KNOWN_ZOOM = 0.05  # knots that are less sure are at zooms that were hardly used
_STILL_UNKNOWN = 0.93  # of the prior's standard deviation


def written(quantity: str, amount: float) -> str:
    factor, form = _KINDS[quantity][1]
    return form.format(factor * amount)


def amounts(camera: Camera, change: Floats, deviations: Floats) -> dict[str, float]:
    """The size of a change to each quantity. ``deviations`` tell which zooms are known."""
    sizes = {name: float(np.linalg.norm(change[at])) for name, at in par.quantities(camera).items()}
    if "zoom curve" in sizes:
        known = np.abs(change[par.ZOOM][deviations[par.ZOOM] < _KNOWN_ZOOM])
        sizes["zoom curve"] = math.expm1(known.max(initial=0))
    return sizes


def errors(camera: Camera, change: Floats, deviations: Floats, times: float = 1.0) -> list[str]:
    """The parts of a change that are so many times worth a word, the gravest first."""
    sizes = amounts(camera, change, deviations)
    grave = sorted(sizes, key=lambda name: -sizes[name] / _KINDS[name][0])
    return [f"{n} by {written(n, sizes[n])}" for n in grave if sizes[n] > times * _KINDS[n][0]]


def undetermined(camera: Camera, prior: Floats, posterior: Floats) -> list[str]:
    """The quantities about which the evidence has said next to nothing, by their covariances."""
    before, after = np.sqrt(np.diag(prior)), np.sqrt(np.diag(posterior))
    learnable, unknown = before > 10 * par.LEAST_DEVIATION, after > _STILL_UNKNOWN * before
    return [
        name
        for name, at in par.quantities(camera).items()
        if learnable[at].any() and unknown[at].all()
    ]
