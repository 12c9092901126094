"""Which detection belongs to which track: a gate, then an assignment in probabilities.

People in a group stand closer together than a noisy detector's error. One best guess would
often be wrong there, so every pair that passes the gate gets its chance of being right. The chances
come from loopy belief propagation, as in Williams and Lau, "Approximate evaluation of marginal
association probabilities with belief propagation".

The chances are exact where rivals form a chain, and too sure where they form a loop, as in a tight
group. docs/planners.md gives the size of that error.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.tracking.kalman import invert

_GATE = 18.4  # squared Mahalanobis distance; holds 99.99% of true pairs
_NEIGHBOURS = 6
_FEW_PAIRS = 300  # so few that trying all is quicker than building a tree
_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Pairs:
    """Tracks and detections that may be the same person."""

    track: Ints
    detection: Ints
    innovation: Floats  # the detection less the track's expectation
    precision: Floats  # the inverse of the innovation's covariance
    density: Floats  # of the detection's place if it is that track's person, per square metre


def gate(expected: Floats, spreads: Floats, points: Floats, covariances: Floats) -> Pairs:
    if len(expected) > _NEIGHBOURS and len(expected) * len(points) > _FEW_PAIRS:
        track = np.ravel(KDTree(expected).query(points, _NEIGHBOURS)[1])
        detection = np.repeat(np.arange(len(points)), _NEIGHBOURS)
    else:
        detection, track = np.indices((len(points), len(expected))).reshape(2, -1)
    innovation = points[detection] - expected[track]
    precision, determinant = invert(spreads[track] + covariances[detection])
    distance = np.einsum("ni,nij,nj->n", innovation, precision, innovation)
    kept = np.flatnonzero(distance < _GATE)
    density = np.exp(-distance[kept] / 2) / (2 * np.pi * np.sqrt(determinant[kept]))
    return Pairs(track[kept], detection[kept], innovation[kept], precision[kept], density)


def assign(track: Ints, detection: Ints, odds: Floats) -> Floats:
    """The chance of each pair, given that no track and no detection is in two.

    ``odds`` is a pair's likelihood against both staying single. Belief propagation: in turn each
    track and each detection tells its partners how free the others leave it.
    """
    claims, contested = odds, np.bincount(detection).max(initial=0) > 1
    for _ in range(_ROUNDS * contested):
        offers = odds / (1 + _others(track, claims))
        claims = odds / (1 + _others(detection, offers))
    return claims / (1 + np.bincount(track, claims)[track])


def _others(owner: Ints, values: Floats) -> Floats:
    """For each pair, the sum over the other pairs of its track or detection."""
    return np.asarray(np.bincount(owner, values)[owner] - values, np.float64)
