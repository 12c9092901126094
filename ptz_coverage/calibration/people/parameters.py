"""The numbers that are learned for one camera, and what is believed of them before any evidence.

Each is a change to the camera's entry in the site file, so a vector of zeros is the entry itself.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.calibration import (
    ZOOM_KNOTS,
    CameraCalibration,
    Tolerances,
    parameter_count,
)
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.distortion import distorts
from ptz_coverage.model.frames import Frame
from ptz_driver.model.correction import HeadCorrection

POSITION = slice(0, 3)
TURN = slice(3, 6)  # a rotation vector in the map: two of lean, then yaw
MOUNT = slice(0, 6)
DELAY = 6  # of the video
FOCAL, DISTORTION = 7, 8  # of a fixed camera: the logarithm of a scale, and the first radial term
PAN_SCALE, TILT_SCALE = 7, 8  # of a head: less one
ZOOM = slice(9, 9 + ZOOM_KNOTS)  # of a head: true less nominal zoom, from wide to tele

LEAST_DEVIATION = 1e-4  # stands for "not learned", and keeps the equations solvable

# How far an entry that was measured with care may be from the truth.
_EXACT = Tolerances(False, 0.03, math.radians(0.1), math.radians(0.1), 0.003, 0.003, 0.003, 0.002)
_KNOCK = np.array([0.05] * 3 + [math.radians(5)] * 3)
_LEAST_ZOOM_SLOPE = 0.05


class Gaussian(NamedTuple):
    mean: Floats
    covariance: Floats


def quantities(camera: Camera) -> dict[str, slice]:
    """The parameters under the names that a user is told."""
    shared = {"position": slice(0, 2), "height": slice(2, 3), "lean": slice(3, 5)}
    shared |= {"yaw": slice(5, 6), "video delay": slice(DELAY, DELAY + 1)}
    if isinstance(camera, FixedCamera):
        return shared | {"focal length": slice(7, 8), "distortion": slice(8, 9)}
    return shared | {"pan scale": slice(7, 8), "tilt scale": slice(8, 9), "zoom curve": ZOOM}


def zoom_knots(camera: PtzCamera) -> Floats:
    wide, tele = camera.head.lens.zoom_range
    return np.linspace(wide, max(tele, wide + 1e-3), ZOOM_KNOTS)


def typed_prior(camera: Camera, within: Tolerances) -> Gaussian:
    position, lean, lens = within.position, within.lean, within.lens
    # A height is easier to measure than a place on a plan.
    deviations = [position, position, 0.75 * position, lean, lean, within.yaw, within.video_delay]
    if isinstance(camera, FixedCamera):
        # A second model of distortion on top of a measured one would fit nothing real.
        deviations += [lens, 0.0 if distorts(camera.intrinsics) else 3 * lens]
        covariance = np.diag(np.square(deviations))
    else:
        deviations += [within.axis_scale] * 2
        zoom = _zoom_covariance(within.zoom_ends, within.zoom_bend)
        covariance = block_diag(np.diag(np.square(deviations)), zoom)
    covariance *= not within.pinned
    return Gaussian(
        np.zeros(parameter_count(camera)),
        covariance + LEAST_DEVIATION**2 * np.eye(parameter_count(camera)),
    )


def exact_prior(camera: Camera, within: Tolerances) -> Gaussian:
    """The entry as a surveyor would have measured it. What it leaves out is still unknown."""
    keys = ["position", "yaw", "lean", "lens", "axis_scale"]
    if within.zoom_bend <= within.lens:
        keys += ["zoom_bend", "zoom_ends"]
    least = {key: min(getattr(within, key), getattr(_EXACT, key)) for key in keys}
    return typed_prior(camera, replace(within, **least))


def with_mount(prior: Gaussian, mount: Floats) -> Gaussian:
    """The same prior, but with these parameters of the mount, and no doubt of them."""
    mean, covariance = prior.mean.copy(), prior.covariance.copy()
    mean[MOUNT], covariance[MOUNT], covariance[:, MOUNT] = mount, 0, 0
    covariance[MOUNT, MOUNT] = LEAST_DEVIATION**2 * np.eye(6)
    return Gaussian(mean, covariance)


def known_prior(known: Gaussian) -> Gaussian:
    """What was learned before, with room for new evidence to refine it."""
    room = np.full(len(known.mean), _EXACT.lens)
    room[POSITION], room[TURN], room[DELAY] = _EXACT.position, _EXACT.yaw, 0.01
    return Gaussian(known.mean, known.covariance + np.diag(room**2))


def knocked_prior(known: Gaussian) -> Gaussian:
    """The same camera, after something has turned its mount."""
    covariance = known.covariance.copy()
    covariance[MOUNT, MOUNT] += np.diag(_KNOCK**2)
    return Gaussian(known.mean, covariance)


def mount_of(camera: Camera, values: Floats) -> Frame:
    if not values[MOUNT].any():
        return camera.mount
    turn = Rotation.from_rotvec(values[TURN]).as_matrix()
    return Frame(camera.mount.position + values[POSITION], turn @ camera.mount.rotation)


def values_of(camera: Camera, mount: Frame) -> Floats:
    """The six parameters of the mount."""
    turn = Rotation.from_matrix(mount.rotation @ camera.mount.rotation.T).as_rotvec()
    return np.concatenate([mount.position - camera.mount.position, turn])


def calibration_of(camera: Camera, values: Floats, latency: float | None) -> CameraCalibration:
    mount, delay = mount_of(camera, values), float(values[DELAY])
    if isinstance(camera, FixedCamera):
        scale, distortion = math.exp(values[FOCAL]), float(values[DISTORTION])
        return CameraCalibration(mount, scale, distortion, video_delay=delay)
    nominal = zoom_knots(camera) if values[ZOOM].any() else np.zeros(0)
    # Where nobody was seen, the curve is a guess, and even a guess must rise.
    floor = _LEAST_ZOOM_SLOPE * nominal
    true = np.maximum.accumulate(nominal + values[ZOOM][: len(nominal)] - floor) + floor
    pan_scale, tilt_scale = (1 + values[[PAN_SCALE, TILT_SCALE]]).tolist()
    curve = tuple(nominal.tolist()), tuple(true.tolist())
    head = HeadCorrection(pan_scale, tilt_scale, *curve, latency)
    return CameraCalibration(mount, head=head, video_delay=delay)


def _zoom_covariance(ends: float, bend: float) -> Floats:
    """Each end may be off by itself. Between them the curve bends, the less the more sharply."""
    along, waves = np.linspace(0, 1, ZOOM_KNOTS)[:, None], np.arange(1, ZOOM_KNOTS - 1)
    bends = bend * np.sin(np.pi * along * waves) / waves**2.5
    shapes = np.hstack([ends * along, ends * (1 - along), bends])
    return np.asarray(shapes @ shapes.T)
