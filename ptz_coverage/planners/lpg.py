"""The linear production game with the non-linear objective: each target counts once.

The order is strict: most targets covered, then least movement, then most slack. The paper adds
its preference to the count with a small weight, which a large crowd would outweigh.
"""

import numpy as np

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.contract import Plan, Problem
from ptz_coverage.planners.incumbent import incumbent, worth
from ptz_coverage.planners.menu import Menu
from ptz_coverage.planners.program import Limits, Program, load_cvxpy


class LinearProductionGame:
    def __init__(self) -> None:
        load_cvxpy()

    def plan(self, problem: Problem) -> Plan:
        limits, menu = Limits(problem.budget), Menu.of(problem)
        if not len(menu):
            return Plan({}, "optimal")
        best = incumbent(menu)
        rows = _shortlist(menu, best, problem.budget.views)
        program = Program(menu[rows])

        found, proven = program.most_covered(limits)
        if found is not None:
            best = max(best, rows[found], key=menu.merit)
        found, _ = program.cheapest(menu.merit(best)[0], limits)
        if found is not None:
            best = max(best, rows[found], key=menu.merit)
        return menu.plan(
            problem, best, "optimal" if proven and len(rows) == len(menu) else "feasible"
        )


def _shortlist(menu: Menu, choice: Ints, most: int | None) -> Ints:
    """The rows to solve for: all, or else each camera's best replies to the others' choice."""
    if most is None or len(menu) <= most:
        return np.arange(len(menu))
    values, each = worth(menu, choice), most // len(choice)
    best = [rows[np.argsort(-values[rows], kind="stable")[:each]] for rows in menu.by_camera]
    return np.union1d(choice, np.concatenate(best))
