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
from scipy.spatial.distance import cdist

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.tracking.kalman import invert

GATE = 18.4  # squared Mahalanobis distance; holds 99.99% of true pairs
ROUNDS = 6  # of belief propagation

_NEIGHBOURS = 6
_FEW_PAIRS = 300  # so few that all are tried
_TREE_ABOVE = 200_000  # pairs; for fewer, measuring them all is quicker than building a tree


@dataclass(frozen=True, eq=False)
class Pairs:
    """Tracks and detections that may be the same person."""

    track: Ints
    detection: Ints
    innovation: Floats  # the detection less the track's expectation
    precision: Floats  # the inverse of the innovation's covariance
    density: Floats  # of the detection's place if it is that track's person, per square metre


def gate(expected: Floats, spreads: Floats, points: Floats, covariances: Floats) -> Pairs:
    detection, track = _near_pairs(expected, spreads, points, covariances)
    innovation = points.take(detection, 0) - expected.take(track, 0)
    precision, determinant = invert(spreads.take(track, 0) + covariances.take(detection, 0))
    (x, y), (xx, xy, _, yy) = innovation.T, precision.reshape(-1, 4).T
    distance = xx * x * x + 2 * xy * x * y + yy * y * y
    kept = np.flatnonzero(distance < GATE)
    density = np.exp(-distance[kept] / 2) / (2 * np.pi * np.sqrt(determinant[kept]))
    return Pairs(track[kept], detection[kept], innovation[kept], precision[kept], density)


def most_rivals(tracks: int, detections: int) -> int:
    """The number of tracks that one detection is tried against, at most."""
    return tracks if tracks * detections <= _FEW_PAIRS else min(tracks, _NEIGHBOURS)


def _near_pairs(
    expected: Floats, spreads: Floats, points: Floats, covariances: Floats
) -> tuple[Ints, Ints]:
    """Each detection with the tracks whose gates it may be in, or with the nearest of many."""
    if len(expected) * len(points) <= _FEW_PAIRS:
        detection, track = np.indices((len(points), len(expected))).reshape(2, -1)
        return detection, track
    if len(expected) * len(points) <= _TREE_ABOVE or len(expected) <= _NEIGHBOURS:
        # No gate is wider than the traces of the two covariances allow.
        gaps = cdist(points, expected, "sqeuclidean")
        gaps -= GATE * (spreads[:, 0, 0] + spreads[:, 1, 1])
        widths = GATE * (covariances[:, 0, 0] + covariances[:, 1, 1])
        detection, track = np.divmod(np.flatnonzero(gaps < widths[:, None]), len(expected))
        if np.bincount(detection).max(initial=0) <= _NEIGHBOURS:
            return detection, track
    nearest = KDTree(expected, balanced_tree=False).query(points, _NEIGHBOURS)[1]
    return np.repeat(np.arange(len(points)), _NEIGHBOURS), np.ravel(nearest)


def assign(track: Ints, detection: Ints, odds: Floats) -> Floats:
    """The chance of each pair, given that no track and no detection is in two.

    ``odds`` is a pair's likelihood against both staying single. Belief propagation: in turn each
    track and each detection tells its partners how free the others leave it.
    """
    claims, contested = odds, np.bincount(detection).max(initial=0) > 1
    for _ in range(ROUNDS * contested):
        offers = odds / (1 + _others(track, claims))
        claims = odds / (1 + _others(detection, offers))
    return claims / (1 + np.bincount(track, claims)[track])


def _others(owner: Ints, values: Floats) -> Floats:
    """For each pair, the sum over the other pairs of its track or detection."""
    return np.asarray(np.bincount(owner, values)[owner] - values, np.float64)
