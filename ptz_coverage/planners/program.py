"""Integer programs over a menu, modelled in cvxpy and solved by HiGHS."""

import math
import time
import warnings
from typing import Any

import numpy as np
from scipy import sparse

from ptz_coverage.arrays import Ints
from ptz_coverage.planners.contract import Budget
from ptz_coverage.planners.menu import Menu


def load_cvxpy() -> Any:
    """Importing it takes over a second, so only those who will solve something do it."""
    import cvxpy

    return cvxpy


class Limits:
    """A budget, counted from now."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._deadline = time.monotonic() + (budget.seconds or math.inf)

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()


class Program:
    """Each camera takes one view, and a target counts if some chosen view holds it.

    This has the optimum of the paper's program over 2ⁿ virtual views: ``counted`` stands for
    picking, from each view, the subset whose targets no other camera is paid for.
    """

    def __init__(self, menu: Menu) -> None:
        self._cvxpy = cvxpy = load_cvxpy()
        self._menu = menu
        holders = menu.members.T.tocsr()
        holders = holders[np.diff(holders.indptr) > 0]
        slot = np.unique(menu.camera, return_inverse=True)[1]
        owners = sparse.csr_matrix((np.ones(len(menu)), (slot, np.arange(len(menu)))))
        self._chosen = cvxpy.Variable(len(menu), boolean=True)
        self._counted = cvxpy.Variable(holders.shape[0], boolean=True)
        self._rules = [owners @ self._chosen == 1, self._counted <= holders @ self._chosen]

    def most_covered(self, limits: Limits) -> tuple[Ints | None, bool]:
        """The best choice that was found, if any, and whether it is proven."""
        return self._solve(-self._cvxpy.sum(self._counted), [], limits)

    def cheapest(self, covered: int, limits: Limits) -> tuple[Ints | None, bool]:
        """Likewise the choice of least cost among those that cover so many."""
        enough = self._cvxpy.sum(self._counted) >= covered
        return self._solve(self._menu.costs @ self._chosen, [enough], limits)

    def _solve(self, cost: Any, rules: list[Any], limits: Limits) -> tuple[Ints | None, bool]:
        if limits.seconds_left <= 0:
            return None, False
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.99, "time_limit": limits.seconds_left}
        if limits.budget.nodes is not None:
            options["mip_max_nodes"] = limits.budget.nodes
        problem = self._cvxpy.Problem(self._cvxpy.Minimize(cost), self._rules + rules)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # a limit was hit
                problem.solve(solver="HIGHS", **options)
        except self._cvxpy.SolverError:
            return None, False
        # Stopped before its first solution, HiGHS leaves values that are no choice at all.
        values = self._chosen.value
        choice = np.flatnonzero(values > 0.5) if values is not None else np.zeros(0, int)
        if not np.array_equal(self._menu.camera[choice], np.unique(self._menu.camera)):
            return None, False
        return choice, problem.status == "optimal"
