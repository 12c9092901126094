"""One person's boxes in one camera within one slice, as a place and a velocity."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ptz_coverage.calibration.people.geometry import Optics, floor_points
from ptz_coverage.calibration.people.window import Observations
from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.tracking.kalman import NEWCOMER_SPEED, invert

GATE = 13.0  # squared standard deviations
APART = 1e4  # as a coordinate, it keeps different frames or slices from being neighbours

_SIZE_ERROR = 0.08
_WALKING = 0.4  # m/s
_SPOT = 0.7  # metres


@dataclass(frozen=True, eq=False)
class Tracklets:
    of_box: Ints  # -1 for a box that is in none, as a false one seldom is
    slices: Ints
    cameras: Ints
    points: Floats  # at the middle of the slice
    covariances: Floats
    velocities: Floats
    velocity_covariances: Floats
    ranges: Floats
    walking: Bools
    weights: Floats  # someone who stands, or a poster, counts once however long it lasts

    def __len__(self) -> int:
        return len(self.slices)


def find_tracklets(seen: Observations, optics: Optics, height: float) -> Tracklets:
    points, covariances, ranges, _ = floor_points(seen, optics, height)
    of_box = _link(seen, optics, points, covariances)
    boxes = np.flatnonzero(of_box >= 0)
    labels = of_box[boxes]
    counts = np.bincount(labels)

    def mean(values: Floats) -> Floats:
        sums = np.zeros((len(counts), *values.shape[1:]))
        np.add.at(sums, labels, values)
        return np.asarray((sums.T / counts).T)

    times = optics.times[seen.frames[boxes]]
    middles, spread = mean(times), mean(covariances[boxes])
    offsets = times - middles[labels]
    leverage = mean(offsets**2)
    velocities = mean(offsets[:, None] * points[boxes]) / leverage[:, None]
    places = mean(points[boxes]) - middles[:, None] * velocities
    # Most of a place's error is the person's own height, which does not change their velocity.
    velocity_covariances = spread / (2 * counts * leverage)[:, None, None]
    frames = np.zeros(len(counts), int)
    frames[labels] = seen.frames[boxes]
    walking = np.linalg.norm(velocities, axis=1) > _WALKING
    walking &= distances(velocities, velocity_covariances) > GATE / 2
    spots = np.column_stack([seen.cameras[frames], np.floor(places / _SPOT), walking])
    _, spot, visits = np.unique(spots, axis=0, return_inverse=True, return_counts=True)
    return Tracklets(
        of_box,
        seen.slices[frames],
        seen.cameras[frames],
        places,
        spread + middles[:, None, None] ** 2 * velocity_covariances,
        velocities,
        velocity_covariances,
        mean(ranges[boxes]),
        walking,
        np.minimum(np.where(walking, 6, 1) / visits[spot.ravel()], 1),
    )


def distances(differences: Floats, covariances: Floats) -> Floats:
    """Squared Mahalanobis distances in the plane."""
    return np.asarray(np.einsum("ni,nij,nj->n", differences, invert(covariances)[0], differences))


def nearest(these: Floats, those: Floats, count: int, within: float) -> tuple[Ints, Ints]:
    """Pairs of rows: each of these with the nearest few of those."""
    gaps, rows = cKDTree(those).query(these, np.arange(1, count + 1), distance_upper_bound=within)
    found = np.isfinite(gaps)
    return np.nonzero(found)[0], rows[found]


def mutually_best(first: Ints, second: Ints, costs: Floats) -> Ints:
    """The pairs that are the cheapest for both of their members."""
    order = np.argsort(costs, kind="stable")
    ours, theirs = (order[np.unique(side[order], True)[1]] for side in (first, second))
    return np.intersect1d(ours, theirs)


def _link(seen: Observations, optics: Optics, points: Floats, covariances: Floats) -> Ints:
    """Number the chains of boxes that are each other's nearest in successive frames."""
    labels, boxes = np.arange(len(points)), np.flatnonzero(np.isfinite(points[:, 0]))
    if not len(boxes):
        return labels * 0 - 1
    new_run = (np.diff(seen.slices, prepend=-1) != 0) | (np.diff(seen.cameras, prepend=-1) != 0)
    steps = (np.arange(len(new_run)) + np.cumsum(new_run))[seen.frames[boxes]]
    keyed = np.column_stack([points[boxes], APART * steps])
    first, second = (boxes[rows] for rows in nearest(keyed + np.array([0, 0, APART]), keyed, 3, 4))
    elapsed = optics.times[seen.frames[second]] - optics.times[seen.frames[first]]
    walk = (NEWCOMER_SPEED * elapsed)[:, None, None] ** 2 * np.eye(2)
    sizes = np.log((seen.edges[:, 2:] - seen.edges[:, :2]).max(axis=1) / optics.gains[seen.frames])
    costs = distances(points[second] - points[first], covariances[first] + walk)
    costs += np.minimum(((sizes[second] - sizes[first]) / _SIZE_ERROR) ** 2, GATE / 2)
    links = mutually_best(first, second, costs)
    links = links[costs[links] < GATE]
    while (labels[second[links]] != labels[first[links]]).any():
        labels[second[links]] = labels[first[links]]
    linked = np.bincount(labels, minlength=len(labels))[labels] > 1
    numbers = np.full(len(labels), -1)
    numbers[linked] = np.unique(labels[linked], return_inverse=True)[1]
    return numbers
