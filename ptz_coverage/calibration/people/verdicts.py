"""Saying what is wrong with a camera, and what is not known of it."""

import math

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.fit import Fit
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import Camera
from ptz_coverage.model.site import Site, person_height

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
_LEAST_UNMATCHED, _USUAL_MATCHES = 50, 0.15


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


def unmatched(site: Site, fit: Fit, camera: int) -> bool:
    """Whether other cameras should have seen many of this one's people, and confirm hardly any."""
    tracklets, matches = fit.scene.tracklets, fit.matches[camera]
    own = np.flatnonzero((tracklets.cameras == camera) & tracklets.walking)
    if len(own) < _LEAST_UNMATCHED or matches >= _USUAL_MATCHES * len(own):
        return False
    middles = np.column_stack([tracklets.points[own], np.full(len(own), person_height(site) / 2)])
    seen, optics, expected = fit.scene.seen, fit.scene.optics, np.zeros(len(own), bool)
    for other in set(tracklets.cameras.tolist()) - {camera}:
        frame_of_slice = np.full(seen.slices.max() + 1, -1)
        frame_of_slice[seen.slices[seen.cameras == other]] = np.flatnonzero(seen.cameras == other)
        frames = frame_of_slice[tracklets.slices[own]]
        eye = optics.positions[frame_of_slice.max()]
        local = np.einsum("ni,nij->nj", middles - eye, optics.rotations[frames])
        # Well inside the part of its picture, and the range, in which it has found anybody.
        bounds = 0.8 * np.abs(seen.edges[seen.cameras[seen.frames] == other, :2]).max(axis=0)
        inside = np.abs(local[:, :2]) * optics.gains[frames, None] < bounds * local[:, 2:]
        reach = np.percentile(tracklets.ranges[tracklets.cameras == other], 90)
        visible = (frames >= 0) & inside.all(axis=1) & (np.linalg.norm(local, axis=1) < reach)
        expected |= visible & ~site.visibility.walls.block(eye, middles)
    return bool(expected.sum() >= _LEAST_UNMATCHED and matches < _USUAL_MATCHES * expected.sum())
