"""Exhaustive search: every combination of one view for each camera."""

import math

import numpy as np

from ptz_coverage.model.arrays import Ints
from ptz_coverage.planning.contract import TooLargeError
from ptz_coverage.planning.solvers.candidates import CandidateTable

_MOST_COMBINATIONS = 10_000_000
_AT_ONCE = 4096


def exhaustive(table: CandidateTable) -> Ints:
    """In the order of ``lpg``: most covered, then least movement, then most slack."""
    count = math.prod(len(rows) for rows in table.by_camera)
    if count > _MOST_COMBINATIONS:
        raise TooLargeError(
            f"exhaustive search would try about 10^{math.log10(count):.0f} combinations, and its "
            f"limit is {_MOST_COMBINATIONS:,}; the planner lpg finds the same optimum"
        )
    # The largest camera's views are tried all at once against each combination of the others.
    *others, last = sorted(table.by_camera, key=len)
    members, combinations = table.members.toarray() > 0, count // len(last)
    winners = []
    for first in range(0, combinations, _AT_ONCE):
        digits = np.arange(first, min(first + _AT_ONCE, combinations))
        rows = np.zeros((len(others), len(digits)), int)
        for place, options in enumerate(others):
            digits, digit = np.divmod(digits, len(options))
            rows[place] = options[digit]
        seen = members[rows].any(axis=0)
        covered = (seen @ table.weights)[:, None] + (~seen * table.weights) @ members[last].T
        costs = table.costs[rows].sum(axis=0)[:, None] + table.costs[last]
        best, with_last = divmod(
            np.where(covered == covered.max(), costs, np.inf).argmin(), len(last)
        )
        winners.append(np.sort(np.append(rows[:, best], last[with_last])))
    return max(winners, key=table.merit)
