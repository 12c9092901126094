"""Integer programs over the candidate views, modelled in cvxpy and solved by HiGHS."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.planning.contract import SearchLimits
from ptz_coverage.planning.solvers.candidates import CandidateTable


def load_cvxpy() -> Any:
    """Importing it takes over a second, so only those who will solve something do it."""
    import cvxpy

    return cvxpy


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The program with fractions of views allowed, and what its dual prices prove."""

    bound: float  # no choice covers more
    regrets: Floats  # a choice that uses a row covers at most the bound less that row's regret
    camera_prices: Floats  # for each camera that has views
    shares: Floats  # of each row in the fractional optimum


class Program:
    """Each camera takes one view, and a target counts if some chosen view holds it.

    This has the optimum of the paper's program over 2ⁿ virtual views: ``counted`` stands for
    picking, from each view, the subset whose targets no other camera is paid for.
    """

    def __init__(self, table: CandidateTable, limits: SearchLimits) -> None:
        self._cvxpy, self._table, self._limits = load_cvxpy(), table, limits
        holders = table.members.T.tocsr()
        coverable = np.diff(holders.indptr) > 0
        self._holders, self._weights = holders[coverable], table.weights[coverable]

    def relax(self) -> Relaxation | None:
        chosen, covered, rules = self._model(bounds=[0, 1])
        if solve(-covered, rules, self._limits) != "optimal":
            return None
        # Any prices from 0 to the weights give a true bound, whatever the solver's rounding.
        prices = np.clip(rules[0].dual_value, 0, self._weights)
        incomes = self._holders.T @ prices
        best = np.array([incomes[rows].max() for rows in self._table.by_camera])
        bound = float((self._weights - prices).sum() + best.sum())
        return Relaxation(bound, best[self._table.slot] - incomes, best, chosen.value)

    def most_covered(self) -> tuple[Ints | None, bool]:
        """The best choice that was found, if any, and whether it is proven."""
        chosen, covered, rules = self._model(boolean=True)
        status = solve(-covered, rules, self._limits)
        return self._choice(chosen), status == "optimal"

    def cheapest(self, count: int) -> Ints | None:
        """The choice of least cost that was found among those that cover so many."""
        chosen, covered, rules = self._model(boolean=True)
        solve(self._table.costs @ chosen, [*rules, covered >= count], self._limits)
        return self._choice(chosen)

    def sharpest(self, count: int) -> Ints | None:
        """Among those that cover so many, the choice with the greatest zoom bonus of equation 14.

        A target's bonus depends on which view is paid for it, so each pair has a variable.
        """
        chosen, covered, rules = self._model(boolean=True)
        pairs = self._holders.tocoo()
        paid = self._cvxpy.Variable(pairs.nnz, bounds=[0, 1])
        per_target = sparse.csr_matrix((pairs.data, (pairs.row, np.arange(pairs.nnz))))
        rules += [covered >= count, paid <= chosen[pairs.col], per_target @ paid <= 1]
        bonuses = self._weights[pairs.row] * self._table.zoom[pairs.col]
        solve(-bonuses @ paid, rules, self._limits, gap=1e-6)
        return self._choice(chosen)

    def _model(self, **kind: Any) -> tuple[Any, Any, list[Any]]:
        chosen = self._cvxpy.Variable(len(self._table), **kind)
        counted = self._cvxpy.Variable(self._holders.shape[0], bounds=[0, 1])
        rules = [counted <= self._holders @ chosen, self._table.owners @ chosen == 1]
        return chosen, self._weights @ counted, rules

    def _choice(self, chosen: Any) -> Ints | None:
        """Stopped before its first solution, HiGHS leaves values that are no choice at all."""
        if chosen.value is None:
            return None
        choice = np.flatnonzero(chosen.value > 0.5)
        whole = np.array_equal(self._table.slot[choice], np.arange(len(self._table.by_camera)))
        return choice if whole else None


def solve(cost: Any, rules: list[Any], limits: SearchLimits, gap: float = 0.99) -> str | None:
    """Minimise to within a gap, by default that of whole numbers. Returns cvxpy's status."""
    if limits.seconds_left <= 0:
        return None
    cvxpy = load_cvxpy()
    options = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap,
        "time_limit": max(limits.seconds_left, 0.0),
        "threads": 1,
        # Both take longer than these programs do.
        "presolve": "off",
        "mip_heuristic_run_feasibility_jump": False,
    }
    if limits.budget.nodes is not None:
        options["mip_max_nodes"] = limits.budget.nodes
    problem = cvxpy.Problem(cvxpy.Minimize(cost), rules)
    try:
        with quietly():
            problem.solve(solver="HIGHS", **options)
    except cvxpy.SolverError:
        return None
    return str(problem.status)


@contextmanager
def quietly() -> Iterator[None]:
    """cvxpy warns whenever a solver stops at a limit, which is ordinary here."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        yield
