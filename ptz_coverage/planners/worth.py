"""What each camera is worth to the production game."""

from typing import NamedTuple

import numpy as np

from ptz_coverage.planners.contract import Limits, Problem
from ptz_coverage.planners.lpg import most_covered
from ptz_coverage.planners.menu import Menu


class Worth(NamedTuple):
    """In targets, or in weight if they are weighted."""

    price: float | None  # in the relaxation's dual, which may have several solutions
    loss: float | None  # of the optimum without this camera; None if it was not proven in time


def camera_worth(problem: Problem) -> dict[str, Worth]:
    """The budget holds for each camera's program apart."""
    menu, weights = Menu.of(problem), problem.targets.weights
    worth = {offer.camera.name: Worth(0.0, 0.0) for offer in problem.offers}
    if not len(menu):
        return worth
    unit = 1.0 if weights is None else weights.sum() / max(menu.weights.sum(), 1)
    best, proven, relaxation = most_covered(menu, Limits(problem.budget))
    for slot, row in enumerate(best):
        rest = menu[np.flatnonzero(menu.slot != slot)]
        loss, certain = menu.merit(best)[0], proven
        if len(rest):
            without, proven_without, _ = most_covered(rest, Limits(problem.budget))
            loss, certain = loss - rest.merit(without)[0], proven and proven_without
        price = round(float(unit * relaxation.camera_prices[slot]), 3) if relaxation else None
        name = problem.offers[menu.camera[row]].camera.name
        worth[name] = Worth(price, round(float(unit * loss), 3) if certain else None)
    return worth
