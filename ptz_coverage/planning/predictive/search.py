"""Large neighbourhood search over the cameras' trajectories, by the kernel in search.c.

Each camera's *options* are a sample of its views, each moving with its members. In one *trial*, a
few cameras that compete for the same people give up their trajectories and draw from their options
by annealing. Each then *polishes* what it drew by small random changes, since a view as it comes
would seldom beat a trajectory that has been polished for seconds. The trial stands if the expected
coverage of the whole site has risen. So every moment's trajectories are an answer.
"""

import ctypes
from collections.abc import Sequence

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.kernels import copied, pointer
from ptz_coverage.planning.contract import SearchLimits
from ptz_coverage.planning.predictive.forecast import EMPHASIS, HORIZON, SUREST
from ptz_coverage.planning.predictive.scoring import JOLT, TURN_COST, ZOOM_SHARE, TrajectoryScorer
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import ZOOM_RATE_SHARE

_TRIALS_PER_CAMERA, _VIEWS_PER_TRIAL, _MOST_TRIALS = 10, 8, 120
# A large network has less time for each camera, and has to pay for its size first.
_LARGE, _OPTIONS, _MOST_OPTIONS = 30, 3000, 200


def search(
    library: ctypes.CDLL,
    scorer: TrajectoryScorer,
    held: Floats,
    poses: Sequence[Floats],
    random: np.random.Generator,
    limits: SearchLimits,
) -> tuple[Floats, float]:
    """Trajectories (cameras, 6) that are no worse than the held ones, and their objective.

    ``poses`` has each camera's axes for the horizon's first moment. Its first two are always tried.
    """
    projected, expected, heads = scorer.projected, scorer.expected, scorer.projected.heads
    cameras, moments, ends, _, slots = projected.ends.shape
    trials = _TRIALS_PER_CAMERA * cameras + sum(map(len, poses)) // _VIEWS_PER_TRIAL
    trials = min(trials, max(_MOST_TRIALS * _LARGE // max(cameras, _LARGE), cameras))
    options = min(max(_OPTIONS // cameras, _LARGE), _MOST_OPTIONS)
    driver = Tuning()
    settings = [heads.usable, SUREST, TURN_COST, ZOOM_SHARE, JOLT, driver.act_above]
    settings += [driver.rest_below_rate, ZOOM_RATE_SHARE * driver.rest_below_rate]
    columns = [scorer.start, heads.least, heads.greatest, heads.speeds]
    columns += [heads.aspects, heads.half_widths, scorer.motion_costs]
    singles = [HORIZON, EMPHASIS, np.column_stack(columns), np.concatenate(poses)]
    singles += [projected.ends, projected.distances, projected.certainty]

    trajectories, objective = np.array(held, np.float32, order="C"), np.zeros(1)
    failed = library.search_trajectories(
        copied([*settings, limits.seconds_left], np.float32),
        *(cameras, moments, ends, slots, len(expected.feet), expected.track_count),
        *(trials, options, int(random.integers(2**31))),
        *(copied(values, np.float32) for values in singles),
        copied(projected.who, np.intc),
        copied(np.cumsum([0, *map(len, poses)]), np.intc),
        *(copied(expected.worth), pointer(trajectories), pointer(objective)),
    )
    if failed:
        raise MemoryError("there is no room for the planner's search")
    return trajectories.astype(float), float(objective[0])
