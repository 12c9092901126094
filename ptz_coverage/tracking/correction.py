"""Correcting the tracks by one scan: their places, and the chances that they exist."""

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.tracking import appearance, kalman
from ptz_coverage.tracking.association import assign, gate
from ptz_coverage.tracking.states import TrackStates

SUREST = 0.999
NEAR = 3.0  # metres


def correct(states: TrackStates, scan: Scan, strays: Floats, visibility: Visibility) -> Floats:
    """Changes the states, and gives each detection's chance of belonging to none of them.

    ``strays`` is the density of newcomers and false detections at each, per square metre.
    """
    lag = states.time - scan.time
    rows, in_view = _concerned(states, scan, visibility)
    means, covariances = states.means.take(rows, 0), states.covariances.take(rows, 0)
    expected, spreads, with_state = kalman.expect(means, covariances, lag)
    pairs = gate(expected, spreads, scan.points, scan.covariances)
    existence, rate = states.existence[rows], scan.detection_rate

    missed = 1 - existence * rate * in_view
    odds = (existence * rate / missed)[pairs.track] * pairs.density / strays[pairs.detection]
    if scan.signatures is not None:
        odds *= appearance.likeness(states.signatures[rows], scan.signatures, pairs)
    chances = assign(pairs.track, pairs.detection, odds)
    if scan.signatures is not None:
        appearance.learn(states, rows, scan, pairs, chances)
    found = np.bincount(pairs.track, chances, len(rows))
    existence = found + (1 - found) * existence * (1 - rate * in_view) / missed

    weights = chances / np.maximum(existence[pairs.track], 1e-12)
    blended = kalman.blend(pairs.track, weights, pairs.innovation, pairs.precision, len(rows))
    states.means[rows], states.covariances[rows] = kalman.correct(
        means, covariances, with_state, *blended
    )
    states.existence[rows] = np.minimum(existence, SUREST)
    return np.asarray(1 - np.bincount(pairs.detection, chances, len(scan.points)), np.float64)


def feet_then(means: Floats, lag: float) -> Floats:
    return np.asarray(means @ np.array([[1.0, 0, 0], [0, 1, 0], [-lag, 0, 0], [0, -lag, 0]]))


def _concerned(states: TrackStates, scan: Scan, visibility: Visibility) -> tuple[Ints, Bools]:
    """The tracks that are in the picture or near its detections, and which are in it."""
    feet = feet_then(states.means, states.time - scan.time)
    in_view = visibility.detectable(scan.frustum, feet)
    near = np.ones(len(feet), bool)
    for place, found in zip(feet.T[:2], scan.points.T, strict=True):
        near &= found.min(initial=np.inf) - NEAR < place
        near &= place < found.max(initial=-np.inf) + NEAR
    rows = np.flatnonzero(in_view | near)
    # A scan from before a track began could not have found it.
    return rows, in_view[rows] & (states.births[rows] <= scan.time)
