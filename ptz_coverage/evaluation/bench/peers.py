"""What the speed benchmark compares with."""

from datetime import datetime, timedelta
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.errors import RunError
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.contract import Problem
from ptz_coverage.planning.solvers.candidates import CandidateTable
from ptz_coverage.planning.solvers.program import load_cvxpy, quietly
from ptz_coverage.planning.views.sets import maximal
from ptz_coverage.tracking.kalman import ACCELERATION_NOISE, NEWCOMER_SPEED
from ptz_driver.model.head import Head
from ptz_driver.model.projection import angles_of, wrap

_GOSPA_CUT_OFF = 2.0


def plain_program(problem: Problem, seconds: float) -> float:
    """The count that the textbook program reaches with HiGHS's defaults and a time limit."""
    cvxpy, table = load_cvxpy(), CandidateTable.of(problem)
    chosen, counted = cvxpy.Variable(len(table), boolean=True), cvxpy.Variable(len(problem.targets))
    rules = [table.owners @ chosen <= 1, counted <= table.members.T @ chosen, counted <= 1]
    with quietly():
        program = cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(counted)), rules)
        return float(program.solve(solver="HIGHS", threads=1, time_limit=seconds))


def angular_box(lines: Sightlines, head: Head) -> Bools:
    """G-EFA as printed: targets are points, and a view is a box in azimuth and elevation."""
    order = lines.farthest_first()
    directions, sets = angles_of(lines.ends[:, order].mean(axis=0)).T, []
    for rank, spread in enumerate(lines.widest[order]):
        size = 2 * np.arctan(spread * np.array([[1], [head.lens.aspect]]))
        offsets = wrap(directions[:, rank:] - directions[:, [rank]])
        company = np.flatnonzero((np.abs(offsets) <= size).all(axis=0))
        across, upright = (
            (axis >= axis[axis <= 0, None]) & (axis <= axis[axis <= 0, None] + extent)
            for axis, extent in zip(offsets[:, company], size, strict=True)
        )
        members = np.zeros((len(across) * len(upright), len(order)), bool)
        members[:, rank + company] = (across[:, None] & upright).reshape(len(members), -1)
        sets.append(members)
    found = np.concatenate(sets)
    return found[maximal(found)]


def gospa(truth: Floats, estimates: Floats) -> float:
    """With p = 1 and alpha = 2: the errors, and half the cut-off for each one unpaired."""
    distances = np.minimum(cdist(truth, estimates), _GOSPA_CUT_OFF)
    unpaired = abs(len(truth) - len(estimates))
    return float(distances[linear_sum_assignment(distances)].sum() + unpaired * _GOSPA_CUT_OFF / 2)


def require_stone_soup() -> None:
    if find_spec("stonesoup") is None:
        raise RunError('this benchmark needs Stone Soup: pip install ".[bench]" in the clone')


class StoneSoupTracker:
    """Its global-nearest-neighbour Kalman tracker, with our motion model and the true noise."""

    def __init__(self) -> None:
        from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
        from stonesoup.deleter.time import UpdateTimeStepsDeleter
        from stonesoup.hypothesiser.distance import DistanceHypothesiser
        from stonesoup.initiator.simple import MultiMeasurementInitiator
        from stonesoup.measures import Mahalanobis
        from stonesoup.models.measurement.linear import LinearGaussian
        from stonesoup.models.transition import linear
        from stonesoup.predictor.kalman import KalmanPredictor
        from stonesoup.types.state import GaussianState
        from stonesoup.updater.kalman import KalmanUpdater

        axes = [linear.ConstantVelocity(ACCELERATION_NOISE)] * 2
        predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel(axes))
        self._model = LinearGaussian(4, (0, 2), 0.25 * np.eye(2))
        self._updater = KalmanUpdater(self._model)
        hypothesiser = DistanceHypothesiser(predictor, self._updater, Mahalanobis(), 3)
        self._associator = GNNWith2DAssignment(hypothesiser)
        self._deleter = UpdateTimeStepsDeleter(5)
        self._initiator = MultiMeasurementInitiator(
            prior_state=GaussianState(np.zeros((4, 1)), np.diag([0, NEWCOMER_SPEED**2] * 2)),
            deleter=UpdateTimeStepsDeleter(2),
            data_associator=self._associator,
            updater=self._updater,
            measurement_model=self._model,
            min_points=4,
        )
        self._tracks: set[Any] = set()

    def step(self, scan: Scan) -> Floats:
        from stonesoup.types.detection import Detection

        time = datetime.min + timedelta(seconds=scan.time)
        detections = {Detection(p, time, measurement_model=self._model) for p in scan.points}
        for track, guess in self._associator.associate(self._tracks, detections, time).items():
            track.append(self._updater.update(guess) if guess else guess.prediction)
            detections.discard(guess.measurement)
        self._tracks -= self._deleter.delete_tracks(self._tracks)
        self._tracks |= self._initiator.initiate(detections, time)
        return np.array([track.state_vector[[0, 2], 0] for track in self._tracks], float).reshape(
            -1, 2
        )
