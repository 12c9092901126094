"""Where each frame looked by the present estimate, and where on the floor its boxes then stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.window import DELAYS, Observations
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.frames import OPTICAL_AXES
from ptz_coverage.perception.ground import GIRTH
from ptz_driver.model.projection import head_axes

EDGE_ERROR = 0.03  # of a box's longer side

_RATE_STEP = 0.08
_HEIGHT_SPREAD = 0.07


@dataclass(frozen=True, eq=False)
class Optics:
    """For each frame. A direction d on the plane z = 1 is seen at gain * d * (1 + k |d|²)."""

    times: Floats  # of the exposure, from the middle of the slice
    positions: Floats
    rotations: Floats  # of the optical frame
    gains: Floats
    distortions: Floats
    pixels: Floats  # the size of one, in the units of the edges
    pan_axes: Floats  # in the map
    nominal: Floats  # a head's axes; zeros for a fixed camera
    rates: Floats  # of its true axes
    knots: Floats  # its place among the zoom knots

    @classmethod
    def of(
        cls, cameras: Sequence[Camera], values: Sequence[Floats], seen: Observations
    ) -> "Optics":
        shapes = [(), (3,), (3, 3), (), (), (), (3,), (3,), (3,), ()]
        optics = cls(*(np.zeros((len(seen.times), *shape)) for shape in shapes))
        for number in np.unique(seen.cameras):
            optics._fill(
                cameras[number], values[number], seen, np.flatnonzero(seen.cameras == number)
            )
        return optics

    def _fill(self, camera: Camera, values: Floats, seen: Observations, rows: Ints) -> None:
        mount, delay = par.mount_of(camera, values), values[par.DELAY]
        self.times[rows], self.positions[rows] = seen.times[rows] - delay, mount.position
        if isinstance(camera, FixedCamera):
            self.rotations[rows] = mount.optical().rotation
            self.gains[rows], self.distortions[rows] = (
                np.exp(values[par.FOCAL]),
                values[par.DISTORTION],
            )
            self.pixels[rows] = 1 / camera.intrinsics.focal_px[0]
            return
        nominal = np.array([_at(seen.axes[rows], delay + step * _RATE_STEP) for step in (1, 0, -1)])
        knots = par.zoom_knots(camera)
        true = nominal * [1 + values[par.PAN_SCALE], 1 + values[par.TILT_SCALE], 1]
        true[..., 2] += np.interp(nominal[..., 2], knots, values[par.ZOOM])
        pan, tilt, zoom = true[1].T
        self.rotations[rows] = (
            mount.rotation @ head_axes(pan, tilt).transpose(1, 2, 0) @ OPTICAL_AXES
        )
        self.gains[rows], self.pixels[rows] = np.exp(zoom), 2 / camera.size_px[0]
        self.pan_axes[rows], self.nominal[rows] = mount.rotation[:, 2], nominal[1]
        self.rates[rows] = (true[2] - true[0]) / (2 * _RATE_STEP)
        self.knots[rows] = np.interp(nominal[1, :, 2], knots, np.arange(len(knots)))


class FloorPoints(NamedTuple):
    points: Floats  # (n, 2); NaN for a box that no person on the floor could make
    covariances: Floats
    ranges: Floats  # from the camera
    size_misfits: Floats  # the logarithm of the range by size, over that by the floor


def floor_points(seen: Observations, optics: Optics, height: float) -> FloorPoints:
    """Rough places, good enough to tell who is who.

    How far off a person is follows from where the ray through their middle meets waist height, and
    from their size. The first fails for a low camera and the second for a steep one, so each counts
    by its variance.
    """
    frames = seen.frames
    rotations, positions = optics.rotations[frames], optics.positions[frames]
    edges = seen.edges / optics.gains[frames, None]
    shown, sizes = (edges[:, :2] + edges[:, 2:]) / 2, edges[:, 2:] - edges[:, :2]
    flat = shown
    for _ in range(4):
        factor = np.maximum(1 + optics.distortions[frames] * (flat**2).sum(axis=1), 0.6)[:, None]
        flat = shown / factor
    rays = np.einsum("nij,nj->ni", rotations, np.column_stack([flat, np.ones(len(flat))]))

    # What a metre up, and a metre along the floor, are in the picture at a depth of one metre.
    moves = np.abs(rotations[..., :2] - rotations[..., 2:] * flat[:, None])
    upright = moves[:, 2].argmax(axis=1)
    rows = np.arange(len(flat))
    tall = moves[rows, 2, upright]
    wide = GIRTH * np.linalg.norm(moves[rows, :2, upright], axis=1)
    by_size = height * (tall + wide) / (sizes / factor)[rows, upright]
    size_weight = (_HEIGHT_SPREAD + wide / (tall + wide)) ** -2.0
    drop = positions[:, 2] - height / 2
    by_plane = drop / np.maximum(-rays[:, 2], 1e-3)
    meets = (drop > 0) & (rays[:, 2] < 0)
    plane_weight = meets * (drop / (_HEIGHT_SPREAD * height / 2)) ** 2
    total = size_weight + plane_weight
    logs = size_weight * np.log(by_size) + plane_weight * np.log(np.maximum(by_plane, 1e-3))
    offsets = np.exp(logs / total)[:, None] * rays

    along = offsets[:, :2] / np.sqrt(total)[:, None]
    covariances = along[:, :, None] * along[:, None] + (EDGE_ERROR * height) ** 2 * np.eye(2)
    points, ranges = positions[:, :2] + offsets[:, :2], np.linalg.norm(offsets, axis=1)
    points[(ranges > 20 * by_size) | (~meets & (drop > height))] = np.nan
    misfits = np.log(by_size / np.maximum(by_plane, 1e-3)) * meets
    return FloorPoints(points, covariances, ranges, misfits)


def _at(axes: Floats, delay: float) -> Floats:
    place = float(np.interp(delay, DELAYS, np.arange(len(DELAYS))))
    index = min(int(place), len(DELAYS) - 2)
    return np.asarray(axes[:, index] + (place - index) * (axes[:, index + 1] - axes[:, index]))
