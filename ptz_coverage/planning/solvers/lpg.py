"""Camera reconfiguration as a linear production game (LPG); docs/papers.md names the source.

With the non-linear objective each target counts once. The order is strict: most targets covered,
then least movement, then most slack; or, with the zoom bonus, most covered and then most zoom. The
paper adds its bonus to the count with a small weight, and over a hundred bonuses would outweigh a
target.
"""

import math

import numpy as np

from ptz_coverage.model.arrays import Ints
from ptz_coverage.planning.contract import Plan, Problem, SearchLimits
from ptz_coverage.planning.solvers.candidates import CandidateTable
from ptz_coverage.planning.solvers.greedy import cga
from ptz_coverage.planning.solvers.program import Program, Relaxation, load_cvxpy

_ROUNDING = 1e-6


class LinearProductionGame:
    def __init__(self, zoom_bonus: bool = False) -> None:
        self._zoom_bonus = zoom_bonus
        load_cvxpy()

    def plan(self, problem: Problem) -> Plan:
        table, limits = CandidateTable.of(problem), SearchLimits(problem.budget)
        if not len(table):
            return Plan({}, "optimal")
        best, proven, relaxation = most_covered(table, limits)
        if relaxation is not None:
            count = table.merit(best)[0]
            rows, _ = _candidates(relaxation, count, best, limits)
            if len(rows) > len(best):
                found = self._break_tie(table[rows], np.searchsorted(rows, best), limits)
                merit = table.zoom_merit if self._zoom_bonus else table.merit
                best = best if found is None else max(best, rows[found], key=merit)
        return table.plan(problem, best, "optimal" if proven else "feasible")

    def _break_tie(self, table: CandidateTable, best: Ints, limits: SearchLimits) -> Ints | None:
        """Slack alone is not worth a proof, which takes longer than all the rest of a plan."""
        if not (self._zoom_bonus or table.movement.any()):
            return improve_in_pairs(table, best, limits)
        program = Program(table, limits)
        return (program.sharpest if self._zoom_bonus else program.cheapest)(table.merit(best)[0])


def most_covered(
    table: CandidateTable, limits: SearchLimits
) -> tuple[Ints, bool, Relaxation | None]:
    """The best choice that the limits allow, whether none covers more, and the relaxation.

    The relaxation's prices rule out most views for any count near its bound. So the integer
    program starts at the bound with a few views, and takes in more only as the aim comes down.
    """
    best = incumbent(table)
    relaxation = Program(table, limits).relax()
    if relaxation is None:
        return best, False, None
    best = max(best, improve(table, table.best_rows(relaxation.shares)), key=table.merit)

    most, step = math.floor(relaxation.bound + _ROUNDING), 0
    while table.merit(best)[0] < most:
        aim = max(most - step, table.merit(best)[0] + 1)
        rows, complete = _candidates(relaxation, aim, best, limits)
        found, proven = Program(table[rows], limits).most_covered()
        if found is not None:
            best = max(best, improve(table, rows[found]), key=table.merit)
        if not (complete and proven):
            break
        most, step = (
            max(aim - 1, table.merit(best)[0]),
            2 * step + max(int(table.weights.mean()), 1),
        )

    return best, table.merit(best)[0] >= most, relaxation


def _candidates(
    relaxation: Relaxation, count: int, best: Ints, limits: SearchLimits
) -> tuple[Ints, bool]:
    """The rows that a choice which covers so many might use, and whether all fit in the budget."""
    rows = np.flatnonzero(relaxation.regrets <= relaxation.bound - count + _ROUNDING)
    kept = rows[np.argsort(relaxation.regrets[rows], kind="stable")[: limits.budget.views]]
    return np.union1d(kept, best), len(kept) == len(rows)


def linear(table: CandidateTable) -> Ints:
    """LOF-LPG, in which every sighting counts: equation 5 with the quality of equation 14.

    No term joins two cameras, so the optimum is each camera's own best: the fullest view, and of
    those the most zoomed.
    """
    return table.best_rows(np.asarray(table.members @ table.weights) + 0.5 * table.zoom)


def incumbent(table: CandidateTable) -> Ints:
    """The choice for a solver to beat: the greedy one, or not moving, each improved locally."""
    nearest = table.best_rows(-table.costs)
    return max(improve(table, cga(table)), improve(table, nearest), key=table.merit)


def improve(table: CandidateTable, choice: Ints) -> Ints:
    """Make the best change of one camera's view, for as long as there is one."""
    choice, slot = choice.copy(), table.slot
    while True:
        values = table.worth(choice)
        better_by = values - values[choice][slot]
        row = better_by.argmax()
        if better_by[row] <= 0:
            return choice
        choice[slot[row]] = row


def improve_in_pairs(table: CandidateTable, choice: Ints, limits: SearchLimits) -> Ints:
    """Let two cameras that share targets change views together, for as long as that gains."""
    choice, members, rows = choice.copy(), table.members.astype(bool).toarray(), table.by_camera
    reach = np.array([members[own].any(axis=0) for own in rows])
    rivals = np.argwhere(np.triu(reach.astype(np.float32) @ reach.T > 0, 1))
    watchers, scale = table.watchers(choice), 2 * float(table.costs.max()) + 1
    changed = np.ones(len(choice), bool)
    while changed.any() and limits.seconds_left > 0:
        waiting, changed = rivals[changed[rivals].any(axis=1)], np.zeros(len(choice), bool)
        for pair in waiting:
            others = watchers - members[choice[pair]].sum(axis=0)
            left = np.flatnonzero((others == 0) & reach[pair].any(axis=0))
            ours, theirs, weights = rows[pair[0]], rows[pair[1]], table.weights[left]
            first, second = members[ours[:, None], left], members[theirs[:, None], left]
            covered = (first @ weights)[:, None] + (~first * weights) @ second.T
            values = scale * covered - table.costs[ours, None] - table.costs[theirs]
            row, column = np.unravel_index(values.argmax(), values.shape)
            if values[row, column] > values[tuple(choice[pair] - [ours[0], theirs[0]])]:
                choice[pair] = ours[row], theirs[column]
                watchers = others + members[choice[pair]].sum(axis=0)
                changed |= (reach & reach[pair].any(axis=0)).any(axis=1)
    return choice
