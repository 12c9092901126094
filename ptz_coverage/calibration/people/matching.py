"""Which tracklets of different cameras are one person, while the cameras may be metres out.

Two cameras that are wrong see the same crowd on two floors that are shifted and turned against each
other. A Hough transform finds that motion: every pair of tracklets with a like velocity votes for
the motions that would make them one. Only where one motion clearly wins are people matched.
"""

import math
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from ptz_coverage.calibration.people.tracklets import (
    APART,
    GATE,
    Tracklets,
    distances,
    mutually_best,
    nearest,
)
from ptz_coverage.model.arrays import Floats, Ints

_TURNS = np.radians(np.arange(-16, 17, 4))
_REACH = 0.28  # of the range: the greatest shift that is looked for
_CELLS, _BLUR = 41, 1.5
_VOTERS = 250
_LEAST_VOTES, _LEAD = 4.0, 1.5  # of the winner, and over any motion that is clearly another
_VELOCITY_ERROR = 0.25  # m/s that a wrong calibration adds
FAR_APART = 0.6  # metres between two cameras' places for one person
_SETTLED_CELL = 0.1

Settled = Callable[[tuple[int, int]], bool]  # whether two cameras are known to agree


class Registration(NamedTuple):
    """The rigid motion that takes one camera's floor onto another's."""

    centre: Floats
    turn: float
    shift: Floats
    cell: float  # how finely it is known, in metres

    def move(self, points: Floats) -> Floats:
        return _turned(points - self.centre, self.turn) + self.centre + self.shift


class Overlap(NamedTuple):
    """The people whom two cameras share."""

    cameras: tuple[int, int]
    pairs: Ints  # (n, 2) of tracklets
    costs: Floats
    gap: float  # between the two cameras' places for one person, the median in metres


def find_overlaps(tracklets: Tracklets, settled: Settled) -> list[Overlap]:
    """Heads that divide a crowd between them share few people, and then the motion that lays one's
    whole picture onto the other's may win. So a settled pair is not moved far."""
    rows = {int(c): np.flatnonzero(tracklets.cameras == c) for c in np.unique(tracklets.cameras)}
    spans = {c: np.percentile(tracklets.points[own], [0, 100], axis=0) for c, own in rows.items()}
    overlaps = []
    for a, b in combinations(rows, 2):
        ranges = [float(np.median(tracklets.ranges[rows[camera]])) for camera in (a, b)]
        reach = max(_REACH * math.hypot(*ranges) / math.sqrt(2), 2.0)
        if (np.maximum(spans[a][0] - spans[b][1], spans[b][0] - spans[a][1]) > reach).any():
            continue
        registration = register(tracklets, rows[a], rows[b], reach)
        overlap = registration and _overlap(tracklets, rows, (a, b), registration)
        if (overlap is None or overlap.gap > FAR_APART) and settled((a, b)):
            unmoved = Registration(np.zeros(2), 0.0, np.zeros(2), _SETTLED_CELL)
            overlap = _overlap(tracklets, rows, (a, b), unmoved)
        if overlap is not None:
            overlaps.append(overlap)
    return overlaps


def register(tracklets: Tracklets, these: Ints, those: Ints, reach: float) -> Registration | None:
    voters = these[:: math.ceil(len(these) / _VOTERS)]
    first, second = _candidates(tracklets, voters, those, tracklets.points[voters], reach, 12)
    if len(first) < _LEAST_VOTES:
        return None
    weights = np.exp(-_velocity_costs(tracklets, first, second) / 2) * tracklets.weights[first]
    starts, cell = tracklets.points[first], 2 * reach / (_CELLS - 1)
    centre = np.average(starts, axis=0, weights=weights + 1e-12)
    votes = np.zeros((len(_TURNS), _CELLS, _CELLS))
    for layer, turn in zip(votes, _TURNS, strict=True):
        shifts = tracklets.points[second] - centre - _turned(starts - centre, turn)
        cells = np.rint(shifts / cell).astype(int) + _CELLS // 2
        inside = ((cells >= 0) & (cells < _CELLS)).all(axis=1)
        # Of two turns that fit alike, as they do for one walker, the smaller is the likelier.
        np.add.at(layer, tuple(cells[inside].T), weights[inside] * (1 - turn**2))
    votes = gaussian_filter(votes, (0, _BLUR, _BLUR), mode="constant") * math.tau * _BLUR**2
    best, *peak = np.unravel_index(votes.argmax(), votes.shape)
    elsewhere = np.hypot(*(np.indices(votes.shape[1:]).T - peak).T) > 4 * _BLUR
    if votes.max() < max(_LEAST_VOTES, _LEAD * votes[best][elsewhere].max()):
        return None
    return Registration(centre, float(_TURNS[best]), (np.array(peak) - _CELLS // 2) * cell, cell)


def coinciding(tracklets: Tracklets, these: Ints, those: Ints) -> Ints:
    """Those of ``these`` that have a twin among ``those``, with neither floor moved."""
    first, second = _candidates(tracklets, these, those, tracklets.points[these], 2.0, 3)
    covariances = tracklets.covariances[first] + tracklets.covariances[second]
    costs = distances(tracklets.points[second] - tracklets.points[first], covariances)
    costs += _velocity_costs(tracklets, first, second)
    best = mutually_best(first, second, costs)
    return first[best[costs[best] < GATE]]


def group(tracklets: Tracklets, overlaps: list[Overlap]) -> Ints:
    """A number for each tracklet, the same for those of one person. The surest matches go first,
    and none may give a person two tracklets in one camera."""
    leaders = list(range(len(tracklets)))
    cameras = [1 << camera for camera in tracklets.cameras.tolist()]

    def leader(tracklet: int) -> int:
        while leaders[tracklet] != tracklet:
            tracklet = leaders[tracklet]
        return tracklet

    if overlaps:
        pairs = np.concatenate([overlap.pairs for overlap in overlaps])
        order = np.argsort(np.concatenate([overlap.costs for overlap in overlaps]), kind="stable")
        for first, second in pairs[order].tolist():
            a, b = leader(first), leader(second)
            if not cameras[a] & cameras[b]:
                leaders[b], cameras[a] = a, cameras[a] | cameras[b]
    return np.unique([leader(each) for each in range(len(leaders))], return_inverse=True)[1]


def _overlap(
    tracklets: Tracklets, rows: Mapping[int, Ints], cameras: tuple[int, int], motion: Registration
) -> Overlap | None:
    pairs, costs = _match(tracklets, rows[cameras[0]], rows[cameras[1]], motion)
    gaps = np.linalg.norm(np.subtract(*tracklets.points[pairs.T]), axis=1)
    if len(pairs) < _LEAST_VOTES:
        return None
    return Overlap(cameras, pairs, costs, float(np.median(gaps)))


def _match(
    tracklets: Tracklets, these: Ints, those: Ints, registration: Registration
) -> tuple[Ints, Floats]:
    """The gate starts wide, and shrinks to the spread that the matches themselves show."""
    moved, slack = tracklets.points.copy(), 2 * registration.cell
    shifted = registration.move(moved[these])
    if np.median(np.linalg.norm(shifted - moved[these], axis=1)) > registration.cell:
        moved[these] = shifted
    first, second = _candidates(tracklets, these, those, moved[these], 4 * slack + 1, 3)
    differences = tracklets.points[second] - moved[first]
    covariances = tracklets.covariances[first] + tracklets.covariances[second]
    by_velocity = _velocity_costs(tracklets, first, second)
    for _ in range(2):
        costs = distances(differences, covariances + slack**2 * np.eye(2)) + by_velocity
        best = mutually_best(first, second, costs)
        best = best[costs[best] < GATE]
        if len(best):
            slack = 0.7 * float(np.median(np.linalg.norm(differences[best], axis=1)))
    return np.column_stack([first[best], second[best]]), costs[best]


def _candidates(
    tracklets: Tracklets, these: Ints, those: Ints, points: Floats, reach: float, count: int
) -> tuple[Ints, Ints]:
    """Pairs in one slice that are near in place and velocity. 1 m/s counts as the whole reach."""
    keys = np.column_stack([reach * tracklets.velocities, APART * tracklets.slices])
    sought = np.hstack([points, keys[these]])
    offered = np.hstack([tracklets.points[those], keys[those]])
    first, second = nearest(sought, offered, count, 1.4 * reach)
    return these[first], those[second]


def _velocity_costs(tracklets: Tracklets, first: Ints, second: Ints) -> Floats:
    covariances = tracklets.velocity_covariances[first] + tracklets.velocity_covariances[second]
    differences = tracklets.velocities[first] - tracklets.velocities[second]
    return distances(differences, covariances + _VELOCITY_ERROR**2 * np.eye(2))


def _turned(points: Floats, turn: float) -> Floats:
    cos, sin = math.cos(turn), math.sin(turn)
    return np.asarray(points @ np.array([[cos, sin], [-sin, cos]]))
