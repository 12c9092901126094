"""From a box to a place on the floor, with the covariance that the box supports.

A person is three level discs on an upright axis: feet, shoulders and crown. Place, height and girth
are fitted to the box's four edges. So one model serves a camera that looks along the floor, where
the lower edge says most, one that looks straight down, and a box that the picture cuts.
"""

from typing import NamedTuple

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.distortion import to_rays
from ptz_coverage.perception.contract import Detections, Picture
from ptz_driver.model.lens import Intrinsics

GIRTH = 0.15  # the shoulders' radius over the height
DISC_HEIGHTS, DISC_RADII = np.array([0.0, 0.78, 0.98]), np.array([0.25, 1.0, 0.35])

_HEIGHT_SPREAD, _GIRTH_SPREAD = 0.06, 0.25  # between people, as shares
_EDGE_ERROR = 0.04  # of a person's height; limbs swing, and a detector's edges wander
_PIXEL_ERROR = 1.0
_GUESSED_ERROR = 3.0  # times as much for an edge that was not seen
_LEAST_DIP = 0.02  # of a ray below the horizon
_LEAST_ERROR = 0.05
_IMPLAUSIBLE = 60.0  # squared standard deviations
_STEPS = 3


class Located(NamedTuple):
    points: Floats  # (n, 2)
    covariances: Floats  # (n, 2, 2)
    plausible: Bools  # below the horizon, and of about a person's size


def locate(found: Detections, picture: Picture, height: float, aim_error: float = 0.0) -> Located:
    """``aim_error`` is the standard deviation of the camera's direction, in radians."""
    optical, edges = picture.optical, edges_of(found.boxes, picture.intrinsics)
    middles = np.column_stack([(edges[:, :2] + edges[:, 2:]) / 2, np.ones(len(edges))])
    rays = middles @ optical.rotation.T
    depths = (height / 2 - optical.position[2]) / np.minimum(rays[:, 2], -_LEAST_DIP)
    # A camera below the waist sees the middle above the horizon, so the feet must do.
    depths = np.where(depths > 0, depths, height / np.maximum(edges[:, 3] - edges[:, 1], 1e-6))
    prior = np.array([0, 0, height, GIRTH * height])
    spreads = np.array([1e4, 1e4, _HEIGHT_SPREAD * height, _GIRTH_SPREAD * GIRTH * height])
    states = np.tile(prior, (len(edges), 1))
    states[:, :2] = optical.position[:2] + depths[:, None] * rays[:, :2]
    starts, weights = states.copy(), _weights(found, picture, height / depths)

    for _ in range(_STEPS):
        nudged = _box_of(states[:, None] + 1e-4 * np.eye(5, 4, k=-1), picture)
        slopes = (nudged[:, 1:] - nudged[:, :1]) / 1e-4  # (n, state, edge)
        misfits, weighted = edges - nudged[:, 0], slopes * weights[:, None]
        covariances = np.linalg.inv(weighted @ slopes.transpose(0, 2, 1) + np.diag(spreads**-2))
        pulls = np.einsum("nse,ne->ns", weighted, misfits) + (starts - states) / spreads**2
        steps = np.einsum("nst,nt->ns", covariances, pulls)
        states = states + steps
    misfits = edges - _box_of(states, picture)
    costs = (weights * misfits**2).sum(axis=1) + (((states - starts) / spreads) ** 2).sum(axis=1)

    # An error of aim moves all four edges together, so no fit can see it.
    by_edge = (covariances @ weighted)[:, :2]
    by_aim = aim_error * (by_edge[..., :2] + by_edge[..., 2:])
    # Where the model fits badly, the errors that it assumed were too small.
    floor = covariances[:, :2, :2] * np.maximum(costs / 2, 1)[:, None, None]
    floor += by_aim @ by_aim.transpose(0, 2, 1) + _LEAST_ERROR**2 * np.eye(2)
    return Located(states[:, :2], floor, (costs < _IMPLAUSIBLE) & (floor.trace(0, 1, 2) < 25))


def edges_of(boxes: Floats, intrinsics: Intrinsics) -> Floats:
    """Left, top, right and bottom on the plane z = 1, each by its middle's undistorted ray."""
    sides = np.repeat((boxes[:, None, :2] + boxes[:, None, 2:]) / 2, 4, axis=1)
    edge, axis = np.arange(4), np.arange(4) % 2
    sides[:, edge, axis] = boxes
    return to_rays(intrinsics, sides.reshape(-1, 2)).reshape(-1, 4, 3)[:, edge, axis]


def _weights(found: Detections, picture: Picture, apparent_heights: Floats) -> Floats:
    """One over each edge's variance. An edge on the picture's own says nearly nothing."""
    lens, boxes = picture.intrinsics, found.boxes
    errors = np.hypot(_EDGE_ERROR * apparent_heights, _PIXEL_ERROR / min(lens.focal_px))[:, None]
    if found.guessed is not None:
        errors = errors * np.where(found.guessed, _GUESSED_ERROR, 1)
    rim = np.array([0, 0, *lens.size_px])
    cut = np.abs(boxes - rim) < 0.003 * lens.width_px
    return np.asarray(np.where(cut, 0.4 * apparent_heights[:, None], errors) ** -2.0)


def _box_of(states: Floats, picture: Picture) -> Floats:
    """The edges (..., 4) of people (..., 4) of x, y, height and radius."""
    optical = picture.optical
    centres = np.repeat(states[..., None, :3], 3, axis=-2)
    centres[..., 2] *= DISC_HEIGHTS
    local = optical.to_local(centres)
    depths = np.maximum(local[..., 2:], 0.05)
    flat = local[..., :2] / depths
    # How far each picture axis moves for a step along the floor's x and y.
    moves = optical.rotation[:2, :2] - flat[..., None, :] * optical.rotation[:2, 2:]
    reach = np.linalg.norm(moves, axis=-2) / depths * (states[..., 3:] * DISC_RADII)[..., None]
    return np.concatenate([(flat - reach).min(axis=-2), (flat + reach).max(axis=-2)], axis=-1)
