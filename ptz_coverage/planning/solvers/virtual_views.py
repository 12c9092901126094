"""The production game as the paper writes it, in equations 7 to 9: a check on ``lpg``.

Every subset of every view is a *virtual view* with a variable of its own. A camera takes at most
one, and a target is in at most one.
"""

from itertools import combinations

import numpy as np
from scipy import sparse

from ptz_coverage.model.arrays import Ints
from ptz_coverage.planning.contract import Plan, Problem, SearchLimits, TooLargeError
from ptz_coverage.planning.solvers.candidates import CandidateTable
from ptz_coverage.planning.solvers.program import load_cvxpy, solve

_MOST_VIRTUAL_VIEWS = 20_000


class VirtualViews:
    def __init__(self, zoom_bonus: bool = False) -> None:
        self._zoom_bonus = zoom_bonus
        self._cvxpy = load_cvxpy()

    def plan(self, problem: Problem) -> Plan:
        table = CandidateTable.of(problem)
        if not len(table):
            return Plan({}, "optimal")
        row, holds = _virtual_views(table)
        # The paper's λ is 0.01; this one is small enough that all bonuses make less than a target.
        bonus = self._zoom_bonus / (table.weights.sum() + 1)
        prices = (holds @ table.weights) * (1 + bonus * table.zoom[row])
        made = self._cvxpy.Variable(len(row), boolean=True)
        rules = [table.owners[:, row] @ made <= 1, holds.T @ made <= 1]
        status = solve(-prices @ made, rules, SearchLimits(problem.budget), gap=1e-8)
        choice = table.best_rows(-table.costs)  # for cameras that are paid for nobody
        if made.value is not None:
            taken = row[made.value > 0.5]
            choice[table.slot[taken]] = taken
        return table.plan(problem, choice, "optimal" if status == "optimal" else "feasible")


def _virtual_views(table: CandidateTable) -> tuple[Ints, sparse.csr_matrix]:
    """The row that each comes from, and its targets."""
    sets = table.members.tolil().rows
    if sum(2 ** len(members) - 1 for members in sets) > _MOST_VIRTUAL_VIEWS:
        raise TooLargeError(
            f"the literal program would have over {_MOST_VIRTUAL_VIEWS:,} virtual views; "
            "the planner lpg finds the same optimum"
        )
    subsets = [
        (row, subset)
        for row, members in enumerate(sets)
        for size in range(1, len(members) + 1)
        for subset in combinations(members, size)
    ]
    cells = np.array([(i, target) for i, (_, subset) in enumerate(subsets) for target in subset])
    shape = len(subsets), len(table.weights)
    holds = sparse.csr_matrix((np.ones(len(cells)), tuple(cells.T)), shape)
    return np.array([row for row, _ in subsets]), holds
