"""Robust bundle adjustment of cameras and walking people on the edges of their boxes.

Each person of each slice has a place, a velocity, a height and a girth. They are eliminated by the
Schur complement, which leaves the evidence about the cameras as one Gaussian in information form.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.box_model import Prediction, predict
from ptz_coverage.calibration.people.geometry import EDGE_ERROR, Optics
from ptz_coverage.calibration.people.tracklets import Tracklets
from ptz_coverage.calibration.people.window import Observations
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.calibration import ZOOM_KNOTS, parameter_count
from ptz_coverage.model.cameras import Camera, FixedCamera

# Nuisance parameters, after those of the cameras. The crowd's: its mean log height over the
# site's, its mean log girth, and how far its feet spread. Then three for each camera: how much
# taller people look in it, and the trends of that across and down its picture. Without these, a
# sloping floor or a detector's habit would pass for a wrong camera.
MEAN_HEIGHT, MEAN_GIRTH, STRIDE = range(3)
CROWD_DEVIATIONS, BOX_DEVIATIONS = (0.025, 0.3, 0.04), (0.015, 0.01, 0.02)

_BOXES_PER_CAMERA = 800
# The first four only damp. A prior on walking would pass for evidence of scale and yaw.
_PERSON_DEVIATIONS = np.array([1e3, 1e3, 30, 30, 0.09, 0.25])
_ODD_HEIGHT = 0.18  # in its logarithm; children are further off, and count for little
_PIXEL_ERROR = 1.5
_TIMING_ERROR = 0.02  # seconds, between a stamp and a reading
_SWERVE = 0.02  # metres off a straight walk
_OUTLIER = 8.0  # squared standard deviations at which a box has half of its weight
_INDEPENDENT = 0.25  # the share of boxes that tell something new, since errors last
_DENSE_UP_TO = 400


class Evidence(NamedTuple):
    """The log likelihood of a step d from the present values is g'd - d'Hd / 2."""

    information: Floats  # H
    gradient: Floats  # g


class Layout:
    """Where each camera's parameters are in one vector."""

    def __init__(self, cameras: Sequence[Camera]) -> None:
        self.cameras = cameras
        ends = np.cumsum([0, *map(parameter_count, cameras)])
        self.starts: Ints = ends[:-1]
        self.blocks = [slice(int(a), int(b)) for a, b in pairwise(ends)]
        self.crowd = int(ends[-1])
        self.size = self.crowd + 3 + 3 * len(cameras)

    def split(self, values: Floats) -> list[Floats]:
        return [values[block] for block in self.blocks]


class _Terms(NamedTuple):
    """Everything is divided by its standard deviation, and weighted against outliers."""

    prediction: Prediction
    scales: Floats  # of the edges
    misfits: Floats
    by_person: Floats
    prior_weights: Floats  # for each person
    prior_misfits: Floats


class Adjustment:
    def __init__(
        self, layout: Layout, seen: Observations, tracklets: Tracklets, groups: Ints, height: float
    ) -> None:
        """``groups`` says which tracklets are one person."""
        self._layout, self._seen, self._height = layout, seen, height
        chosen = _sample(tracklets, groups, _BOXES_PER_CAMERA * max(len(layout.cameras), 3))
        boxes = np.flatnonzero(np.isin(tracklets.of_box, chosen))
        self._boxes = boxes = boxes[np.argsort(groups[tracklets.of_box[boxes]], kind="stable")]
        own = tracklets.of_box[boxes]
        _, self._firsts, self._owners = np.unique(groups[own], True, True)
        self._frames, self._cameras = seen.frames[boxes], tracklets.cameras[own]
        self._shared = np.bincount(groups)[groups[own]] > 1
        counts = np.bincount(self._owners)[:, None]
        moving = np.hstack([tracklets.points[own], tracklets.velocities[own]])
        self._weights = self._sum(tracklets.weights[own, None]) / counts
        self._people = np.hstack([self._sum(moving) / counts, counts * [0.0, 0.0]])
        self._people[:, 4] = math.log(height)
        self._last: tuple[Floats, Floats, sparse.csr_matrix] | None = None

    def __len__(self) -> int:
        return len(self._boxes)

    def settle(self, values: Floats) -> None:
        """Fit the people alone, once."""
        terms = self._terms(Optics.of(*self._cameras_at(values), self._seen), values)
        information, gradient = self._normal_equations(terms)
        self._move(np.linalg.solve(information, gradient[..., None])[..., 0])

    def evidence(self, values: Floats) -> Evidence:
        optics = Optics.of(*self._cameras_at(values), self._seen)
        terms, count = self._terms(optics, values), len(self._people)
        information, gradient = self._normal_equations(terms)
        whitening = np.linalg.inv(np.linalg.cholesky(information))

        # Each person's priors on height and girth are two more rows, tied to the crowd's means.
        roots, rows = np.sqrt(terms.prior_weights[:, 4:]), np.arange(2 * count)
        means = (-roots.ravel(), (rows, self._layout.crowd + rows % 2))
        by_camera = sparse.vstack(
            [self._by_camera(optics, terms), sparse.csr_matrix(means, (2 * count, len(values)))]
        ).tocsr()
        own = np.concatenate(
            [
                (terms.by_person @ whitening[self._owners].transpose(0, 2, 1)).reshape(-1, 6),
                (whitening[:, :, 4:] * roots[:, None]).transpose(0, 2, 1).reshape(-1, 6),
            ]
        )
        owners = np.concatenate([np.repeat(self._owners, 4), rows // 2])
        by_person = _rows(own, 6 * owners[:, None] + np.arange(6), 6 * count)
        misfits = np.concatenate(
            [terms.misfits.ravel(), (terms.prior_misfits[:, 4:] * roots).ravel()]
        )

        coupling, pull = (by_person.T @ by_camera).tocsr(), whitening @ gradient[..., None]
        self._last = whitening, pull.ravel(), coupling
        return Evidence(
            _INDEPENDENT * (_gram(by_camera) - _gram(coupling)),
            _INDEPENDENT * (by_camera.T @ misfits - coupling.T @ pull.ravel()),
        )

    def follow(self, step: Floats) -> None:
        """Move the people as a step of the cameras, from the last evidence, requires."""
        assert self._last is not None
        whitening, pull, coupling = self._last
        self._move(np.einsum("nji,nj->ni", whitening, (pull - coupling @ step).reshape(-1, 6)))

    def _cameras_at(self, values: Floats) -> tuple[Sequence[Camera], list[Floats]]:
        return self._layout.cameras, self._layout.split(values)

    def _move(self, steps: Floats) -> None:
        most = np.array([5, 5, 2, 2, 0.5, 0.5])  # beyond these, the linear model is no guide
        self._people += steps / np.maximum(np.abs(steps / most).max(axis=1, keepdims=True), 1)

    def _terms(self, optics: Optics, values: Floats) -> _Terms:
        crowd, frames = values[self._layout.crowd :], self._frames
        people = self._people[self._owners]
        people[:, 4] += (crowd[3:].reshape(-1, 3)[self._cameras] * self._trends()).sum(axis=1)
        prediction = predict(optics, frames, people, crowd[STRIDE])
        edges = self._seen.edges[self._boxes]
        variances = (EDGE_ERROR * (edges[:, 2:] - edges[:, :2]).max(axis=1, keepdims=True)) ** 2
        variances = variances + (_PIXEL_ERROR * optics.pixels[frames, None]) ** 2
        variances = variances + (_TIMING_ERROR * prediction.by_time) ** 2
        variances += (_SWERVE * optics.gains[frames, None] / prediction.depths) ** 2
        misfits = edges - prediction.edges
        squares = (misfits**2 / variances).sum(axis=1)
        # While a camera is far out, all of its boxes fit badly, and they are not outliers.
        usual = np.maximum(self._medians(squares, self._shared) / 3, 1)
        weights = self._weights[self._owners, 0] / (usual + squares / _OUTLIER)
        scales = np.sqrt(weights[:, None] / variances)

        means = [0, 0, 0, 0, math.log(self._height) + crowd[MEAN_HEIGHT], crowd[MEAN_GIRTH]]
        prior_misfits = means - self._people
        prior_misfits[:, :4] = 0
        off = np.abs(prior_misfits[:, 4])
        odd = np.maximum(1.5 * self._medians(off[self._owners])[self._firsts], _ODD_HEIGHT)
        prior_weights = self._weights / _PERSON_DEVIATIONS**2
        prior_weights[:, 4] /= (1 + (off / odd) ** 2) ** 2
        by_person = prediction.by_person * scales[..., None]
        return _Terms(prediction, scales, misfits * scales, by_person, prior_weights, prior_misfits)

    def _trends(self) -> Floats:
        return np.column_stack([np.ones(len(self._boxes)), self._seen.places[self._boxes]])

    def _normal_equations(self, terms: _Terms) -> tuple[Floats, Floats]:
        turned = terms.by_person.transpose(0, 2, 1)
        information = self._sum(turned @ terms.by_person) + terms.prior_weights[..., None] * np.eye(
            6
        )
        gradient = self._sum((turned @ terms.misfits[..., None])[..., 0])
        return information, gradient + terms.prior_weights * terms.prior_misfits

    def _by_camera(self, optics: Optics, terms: _Terms) -> sparse.csr_matrix:
        layout, by, frames = self._layout, terms.prediction, self._frames
        fixed = np.array([isinstance(c, FixedCamera) for c in layout.cameras])[self._cameras, None]
        nominal, starts = optics.nominal[frames], layout.starts[self._cameras, None]
        knots = np.minimum(optics.knots[frames, None].astype(int), ZOOM_KNOTS - 2)
        beyond = optics.knots[frames, None] - knots
        slopes = [
            by.by_position,
            by.by_turn,
            -by.by_time,
            np.where(fixed, by.edges, by.by_pan * nominal[:, :1]),
            np.where(fixed, by.by_distortion, by.by_tilt * nominal[:, 1:2]),
            ~fixed * by.edges * (1 - beyond),
            ~fixed * by.edges * beyond,
            by.by_stride,
            by.by_person[..., 4:5] * self._trends()[:, None],
        ]
        columns = [
            starts + np.arange(par.ZOOM.start),
            starts + ~fixed * (par.ZOOM.start + knots + np.arange(2)),
            np.full_like(starts, layout.crowd + STRIDE),
            layout.crowd + 3 * (self._cameras[:, None] + 1) + np.arange(3),
        ]
        scaled = np.dstack(slopes) * terms.scales[..., None]
        return _rows(
            scaled.reshape(4 * len(self), -1), np.repeat(np.hstack(columns), 4, 0), layout.size
        )

    def _sum(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, self._firsts))

    def _medians(self, values: Floats, counted: np.ndarray | bool = True) -> Floats:
        """For each box, the median among its camera's."""
        medians = np.zeros(len(values))
        for camera in np.unique(self._cameras[np.broadcast_to(counted, len(values))]):
            own = self._cameras == camera
            medians[own] = np.median(values[own & counted])
        return medians


def _sample(tracklets: Tracklets, groups: Ints, most_boxes: int) -> Ints:
    """The tracklets of as many people as the budget allows, with a fair share for each camera."""
    shared = np.bincount(groups)[groups] > 1
    # One camera alone cannot tell someone who stands from a picture of them.
    usable = np.flatnonzero(shared | tracklets.walking)
    plenty = np.bincount(tracklets.cameras)[tracklets.cameras] / tracklets.weights
    ranks = np.full(groups.max() + 1, np.inf)
    np.minimum.at(ranks, groups[usable], np.where(shared, plenty, 3 * plenty)[usable])
    ranks *= (1 + np.arange(len(ranks))) * (math.sqrt(5) - 1) / 2 % 1  # evenly spread lots
    boxes = np.bincount(groups[tracklets.of_box[tracklets.of_box >= 0]])
    order = np.argsort(ranks, kind="stable")[: np.isfinite(ranks).sum()]
    return np.flatnonzero(np.isin(groups, order[np.cumsum(boxes[order]) <= most_boxes]))


def _rows(values: Floats, columns: Ints, width: int) -> sparse.csr_matrix:
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(values), width))


def _gram(matrix: sparse.csr_matrix) -> Floats:
    if matrix.shape[1] > _DENSE_UP_TO:
        return np.asarray((matrix.T @ matrix).toarray())
    dense = matrix.toarray()
    return np.asarray(dense.T @ dense)
