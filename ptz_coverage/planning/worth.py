"""What each camera is worth to the production game."""

from typing import NamedTuple

import numpy as np

from ptz_coverage.planning.contract import Problem, SearchLimits
from ptz_coverage.planning.solvers.candidates import CandidateTable
from ptz_coverage.planning.solvers.lpg import most_covered


class CameraWorth(NamedTuple):
    """In targets, or in weight if they are weighted."""

    price: float | None  # in the relaxation's dual, which may have several solutions
    loss: float | None  # of the optimum without this camera; None if it was not proven in time


def camera_worth(problem: Problem) -> dict[str, CameraWorth]:
    """The budget holds for each camera's program apart."""
    table, weights = CandidateTable.of(problem), problem.targets.weights
    worth = {candidates.camera.name: CameraWorth(0.0, 0.0) for candidates in problem.camera_views}
    if not len(table):
        return worth
    unit = 1.0 if weights is None else weights.sum() / max(table.weights.sum(), 1)
    best, proven, relaxation = most_covered(table, SearchLimits(problem.budget))
    for slot, row in enumerate(best):
        rest = table[np.flatnonzero(table.slot != slot)]
        loss, certain = table.merit(best)[0], proven
        if len(rest):
            without, proven_without, _ = most_covered(rest, SearchLimits(problem.budget))
            loss, certain = loss - rest.merit(without)[0], proven and proven_without
        price = round(float(unit * relaxation.camera_prices[slot]), 3) if relaxation else None
        name = problem.camera_views[table.camera[row]].camera.name
        worth[name] = CameraWorth(price, round(float(unit * loss), 3) if certain else None)
    return worth
