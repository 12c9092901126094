"""Which detection belongs to which track: a gate, then the most likely assignment."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from ptz_coverage.arrays import Floats, Ints
from ptz_coverage.tracking.kalman import invert

_GATE = 18.4  # squared Mahalanobis distance; holds 99.99% of true pairs
_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class Pairs:
    """Tracks and detections that may be the same person."""

    track: Ints
    detection: Ints
    density: Floats  # of the detection's place if it is that track's person, per square metre


def gate(expected: Floats, spreads: Floats, points: Floats, covariances: Floats) -> Pairs:
    count = min(_NEIGHBOURS, len(expected))
    if not count or not len(points):
        return Pairs(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    track = np.ravel(KDTree(expected).query(points, count)[1])
    detection = np.repeat(np.arange(len(points)), count)
    surprises = points[detection] - expected[track]
    inverses, determinants = invert(spreads[track] + covariances[detection])
    distances = np.einsum("ni,nij,nj->n", surprises, inverses, surprises)
    density = np.exp(-distances / 2) / (2 * np.pi * np.sqrt(determinants))
    inside = distances < _GATE
    return Pairs(track[inside], detection[inside], density[inside])


def assign(pairs: Pairs, worth: Floats) -> Ints:
    """The pairs, none sharing a track or a detection, that are worth the most together."""
    likely = np.flatnonzero(worth > 0)
    track, detection = pairs.track[likely], pairs.detection[likely]
    # Most pairs have no rival, and leaving them out keeps the matrix small.
    alone = (np.bincount(track)[track] == 1) & (np.bincount(detection)[detection] == 1)
    contested = likely[~alone]
    if not len(contested):
        return likely
    row = np.unique(track[~alone], return_inverse=True)[1]
    column = np.unique(detection[~alone], return_inverse=True)[1]
    gains = np.zeros((row.max() + 1, column.max() + 1))
    gains[row, column] = worth[contested]
    chosen = np.zeros(gains.shape, bool)
    chosen[linear_sum_assignment(gains, maximize=True)] = True
    return np.concatenate([likely[alone], contested[chosen[row, column]]])
