"""The box that a walking person makes in a frame, and its derivatives.

The person is the three discs of ``perception.ground``. Each edge of the box touches one point of
one disc, so its derivatives are those of that point's projection.
"""

from typing import NamedTuple

import numpy as np

from ptz_coverage.calibration.people.geometry import Optics
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.perception.ground import DISC_HEIGHTS, DISC_RADII, GIRTH

_AXIS, _SIDE = np.array([0, 1, 0, 1]), np.array([-1.0, -1.0, 1.0, 1.0])
_NEAREST = 0.3  # metres


class Prediction(NamedTuple):
    """Each field has one row for each box and one column for each edge."""

    edges: Floats
    depths: Floats
    by_person: Floats  # by x, y, their rates, log height and log girth
    by_stride: Floats  # by the radius of the lowest disc, as a share of the height
    by_position: Floats  # of the camera
    by_turn: Floats
    by_pan: Floats
    by_tilt: Floats
    by_distortion: Floats
    by_time: Floats  # by the logarithm of the gain, it is the edge itself


def predict(optics: Optics, frames: Ints, people: Floats, stride: float) -> Prediction:
    """``people`` has the six numbers of ``by_person`` for each box."""
    rotations, times = optics.rotations[frames], optics.times[frames]
    heights = np.exp(people[:, 4])
    shares = GIRTH * np.exp(people[:, 5:]) * DISC_RADII
    shares[:, 0] = GIRTH * DISC_RADII[0] + stride
    feet = -optics.positions[frames]
    feet[:, :2] += people[:, :2] + times[:, None] * people[:, 2:4]
    discs, outward = _touching(rotations, feet, heights, shares)
    radii = heights[:, None] * np.take_along_axis(shares, discs, axis=1)
    limbs = np.dstack([radii[..., None] * outward, heights[:, None] * DISC_HEIGHTS[discs]])
    sights = feet[:, None] + limbs

    local = sights @ rotations
    depths = np.maximum(local[..., 2], _NEAREST)
    flat = local[..., :2] / depths[..., None]
    own, squared = flat[:, np.arange(4), _AXIS], (flat**2).sum(axis=-1)
    gains, distortions = optics.gains[frames, None], optics.distortions[frames, None]
    factors = 1 + distortions * squared
    by_flat = 2 * (distortions * own)[..., None] * flat + factors[..., None] * np.eye(2)[_AXIS]
    by_local = np.dstack([by_flat, -(by_flat * flat).sum(axis=-1)]) * (gains / depths)[..., None]
    by_point = by_local @ rotations.transpose(0, 2, 1)

    along_floor, by_turn = by_point[..., :2], np.cross(by_point, sights)
    by_radius = (along_floor * outward).sum(axis=-1)
    by_size = np.dstack([(by_point * limbs).sum(axis=-1), by_radius * radii * (discs > 0)])
    by_pan = np.einsum("nek,nk->ne", by_turn, optics.pan_axes[frames])
    by_tilt = np.einsum("nek,nk->ne", by_turn, rotations[..., 0])
    edges, rates = gains * own * factors, optics.rates[frames]
    by_walking = np.einsum("nek,nk->ne", along_floor, people[:, 2:4])
    return Prediction(
        edges,
        depths,
        np.dstack([along_floor, along_floor * times[:, None, None], by_size]),
        by_radius * heights[:, None] * (discs == 0),
        -by_point,
        by_turn,
        by_pan,
        by_tilt,
        gains * own * squared,
        by_walking + by_pan * rates[:, :1] + by_tilt * rates[:, 1:2] + edges * rates[:, 2:],
    )


def _touching(
    rotations: Floats, feet: Floats, heights: Floats, shares: Floats
) -> tuple[Ints, Floats]:
    """For each edge, the disc that it touches, and the direction on the floor to that point."""
    rises = (heights[:, None] * DISC_HEIGHTS)[..., None] * rotations[:, None, 2]
    centres = feet[:, None] @ rotations + rises
    depths = np.maximum(centres[..., 2:], _NEAREST)
    flat = (centres[..., :2] / depths)[..., _AXIS]  # (n, disc, edge)
    east, north = (
        _SIDE * (rotations[:, None, way, _AXIS] - flat * rotations[:, way, 2, None, None])
        for way in (0, 1)
    )
    lengths = np.sqrt(east**2 + north**2) + 1e-9
    reaches = _SIDE * flat + lengths * (heights[:, None] * shares)[..., None] / depths
    discs = reaches.argmax(axis=1)
    chosen = np.arange(len(feet))[:, None], discs, np.arange(4)
    return discs, np.dstack([east[chosen], north[chosen]]) / lengths[chosen][..., None]
