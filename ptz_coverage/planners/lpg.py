"""The linear production game with the non-linear objective: each target counts once.

The order is strict: most targets covered, then least movement, then most slack; or, with the zoom
bonus, most covered and then most zoom. The paper adds its bonus to the count with a small weight,
and over a hundred bonuses would outweigh a target.
"""

import math

import numpy as np

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.contract import Limits, Plan, Problem
from ptz_coverage.planners.incumbent import improve, incumbent
from ptz_coverage.planners.menu import Menu
from ptz_coverage.planners.program import Program, Relaxation, load_cvxpy

_ROUNDING = 1e-6


class LinearProductionGame:
    def __init__(self, zoom_bonus: bool = False) -> None:
        self._zoom_bonus = zoom_bonus
        load_cvxpy()

    def plan(self, problem: Problem) -> Plan:
        menu, limits = Menu.of(problem), Limits(problem.budget)
        if not len(menu):
            return Plan({}, "optimal")
        best, proven, relaxation = most_covered(menu, limits)
        if relaxation is not None:
            count = menu.merit(best)[0]
            rows, _ = _candidates(relaxation, count, best, limits)
            program = Program(menu[rows], limits)
            if len(rows) > len(best):
                found = (program.sharpest if self._zoom_bonus else program.cheapest)(count)
                merit = menu.zoom_merit if self._zoom_bonus else menu.merit
                best = best if found is None else max(best, rows[found], key=merit)
        return menu.plan(problem, best, "optimal" if proven else "feasible")


def most_covered(menu: Menu, limits: Limits) -> tuple[Ints, bool, Relaxation | None]:
    """The best choice that the limits allow, whether none covers more, and the relaxation.

    The relaxation's prices rule out most views for any count near its bound. So the integer
    program starts at the bound with a few views, and takes in more only as the aim comes down.
    """
    best = incumbent(menu)
    relaxation = Program(menu, limits).relax()
    if relaxation is None:
        return best, False, None
    best = max(best, improve(menu, menu.best_rows(relaxation.shares)), key=menu.merit)

    most, step = math.floor(relaxation.bound + _ROUNDING), 0
    while menu.merit(best)[0] < most:
        aim = max(most - step, menu.merit(best)[0] + 1)
        rows, complete = _candidates(relaxation, aim, best, limits)
        found, proven = Program(menu[rows], limits).most_covered()
        if found is not None:
            best = max(best, improve(menu, rows[found]), key=menu.merit)
        if not (complete and proven):
            break
        most, step = max(aim - 1, menu.merit(best)[0]), 2 * step + max(int(menu.weights.mean()), 1)

    return best, menu.merit(best)[0] >= most, relaxation


def _candidates(
    relaxation: Relaxation, count: int, best: Ints, limits: Limits
) -> tuple[Ints, bool]:
    """The rows that a choice which covers so many might use, and whether all fit in the budget."""
    rows = np.flatnonzero(relaxation.regrets <= relaxation.bound - count + _ROUNDING)
    kept = rows[np.argsort(relaxation.regrets[rows], kind="stable")[: limits.budget.views]]
    return np.union1d(kept, best), len(kept) == len(rows)
