"""The linear production game with the non-linear objective: each target counts once.

The order is strict: most targets covered, then least movement, then most slack. The paper adds
its preference to the count with a small weight, which a large crowd would outweigh.
"""

import math

import numpy as np

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.contract import Plan, Problem
from ptz_coverage.planners.incumbent import improve, incumbent
from ptz_coverage.planners.menu import Menu
from ptz_coverage.planners.program import Limits, Program, Relaxation, load_cvxpy

_ROUNDING = 1e-6


class LinearProductionGame:
    def __init__(self) -> None:
        load_cvxpy()

    def plan(self, problem: Problem) -> Plan:
        menu = Menu.of(problem)
        choice, proven = optimum(menu, Limits(problem.budget))
        return menu.plan(problem, choice, "optimal" if proven else "feasible")


def optimum(menu: Menu, limits: Limits) -> tuple[Ints, bool]:
    """The best choice that the limits allow, and whether none covers more.

    The relaxation's prices rule out most views for any count near its bound. So the integer
    program starts at the bound with a few views, and takes in more only as the aim comes down.
    """
    if not len(menu):
        return np.zeros(0, int), True
    best = incumbent(menu)
    relaxation = Program(menu, limits).relax()
    if relaxation is None:
        return best, False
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
        most, step = max(aim - 1, menu.merit(best)[0]), 2 * step + 1

    count = menu.merit(best)[0]
    rows, _ = _candidates(relaxation, count, best, limits)
    if menu.costs[best].any() and len(rows) > len(best):
        found = Program(menu[rows], limits).cheapest(count)
        best = best if found is None else max(best, rows[found], key=menu.merit)
    return best, count >= most


def _candidates(
    relaxation: Relaxation, count: int, best: Ints, limits: Limits
) -> tuple[Ints, bool]:
    """The rows that a choice which covers so many might use, and whether all fit in the budget."""
    rows = np.flatnonzero(relaxation.regrets <= relaxation.bound - count + _ROUNDING)
    kept = rows[np.argsort(relaxation.regrets[rows], kind="stable")[: limits.budget.views]]
    return np.union1d(kept, best), len(kept) == len(rows)
