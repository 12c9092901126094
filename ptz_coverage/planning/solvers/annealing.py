"""Choosing among views, frame after frame, without a solver.

Several chains of choices run side by side. In each, one camera after another draws a view with
odds that grow with what the view adds, less and less at random. Every chain starts from the
views that are most like its last ones, so the search goes on where the last frame left it.
"""

import math
from collections.abc import Sequence

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.planning.contract import CameraViews, Problem, SearchLimits

_HOT, _COLD = 0.45, 0.14  # in targets, times the root of the size of a view
_CHAINS, _CULLED = 16, 2
_NOISE_POOL = 1 << 16


def sweeps_for(problem: Problem) -> int:
    """For a frame of a run: more where cameras have many views, and fewer in a large network."""
    cameras = max(len(problem.camera_views), 1)
    views = sum(len(candidates.views) for candidates in problem.camera_views) // cameras
    return 240 // cameras if cameras > 20 else min(max(views // 10, 12), 60)


class _Table:
    """One camera's views over only the targets that it can cover."""

    def __init__(self, candidates: CameraViews, costs: Floats, weights: Floats | None) -> None:
        self.name = candidates.camera.name
        self.targets = np.flatnonzero(candidates.views.members.any(axis=0))
        self.members = candidates.views.members.take(self.targets, axis=1).astype(np.float32)
        self.worth = self.members
        if weights is not None:
            self.worth = self.members * weights[self.targets].astype(np.float32)
        self.costs = costs.astype(np.float32)[:, None]


class Annealer:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._pool: Floats = np.zeros(0)
        self._held: dict[str, tuple[Ints, Floats]] = {}  # by camera: ids, and which each chain held

    def choose(
        self, problem: Problem, costs: Sequence[Floats], sweeps: int, limits: SearchLimits
    ) -> Ints:
        """A row of each camera (-1 if it has none) for each chain, the best chain first.

        ``costs`` has each camera's price of each view, in targets.
        """
        offering = [
            index for index, candidates in enumerate(problem.camera_views) if len(candidates.views)
        ]
        weights = problem.targets.weights
        tables = [_Table(problem.camera_views[index], costs[index], weights) for index in offering]
        ids = problem.targets.ids
        rows = np.array([self._resume(table, ids) for table in tables], int)
        rows = rows.reshape(len(tables), _CHAINS)
        watchers = np.zeros((len(ids), _CHAINS), np.float32)
        for table, row in zip(tables, rows, strict=True):
            watchers[table.targets] += table.members[row].T

        best, best_value = rows[:, 0].copy(), -np.inf
        scale = _temperature_scale(tables)
        for temperature in [0, *np.geomspace(_HOT, _COLD, max(sweeps - 2, 0)), 0]:
            self._sweep(tables, rows, watchers, scale * temperature)
            values = _values(tables, rows, watchers, weights)
            if values.max() > best_value:
                best, best_value = rows[:, values.argmax()].copy(), values.max()
            if limits.seconds_left <= 0:
                break
            if temperature:  # the worst chains go on as copies of the best
                order = np.argsort(values, kind="stable")
                worst, finest = order[:_CULLED], order[-_CULLED:]
                rows[:, worst], watchers[:, worst] = rows[:, finest], watchers[:, finest]
        # The best that was met takes the place of the worst chain.
        rows = np.column_stack([best, rows[:, np.argsort(-values, kind="stable")[:-1]]])
        self._held = {
            table.name: (ids[table.targets], table.members[row])
            for table, row in zip(tables, rows, strict=True)
        }
        chosen = np.full((_CHAINS, len(problem.camera_views)), -1)
        chosen[:, offering] = rows.T
        return chosen

    def _resume(self, table: _Table, ids: Ints) -> Ints:
        if table.name not in self._held:
            return self._random.integers(len(table.members), size=_CHAINS)
        old_ids, held = self._held[table.name]
        same: Bools = ids[table.targets, None] == old_ids
        return np.asarray((table.members @ (same.astype(np.float32) @ held.T)).argmax(axis=0))

    def _noise(self, count: int) -> Floats:
        """A random stretch of a pool, as drawing afresh would take longer than all the rest."""
        if len(self._pool) < 4 * count:
            self._pool = self._random.gumbel(size=max(8 * count, _NOISE_POOL)).astype(np.float32)
        first = self._random.integers(len(self._pool) - count)
        return self._pool[first : first + count]

    def _sweep(
        self, tables: list[_Table], rows: Ints, watchers: Floats, temperature: float
    ) -> None:
        for index in self._random.permutation(len(tables)):
            table = tables[index]
            others = watchers[table.targets] - table.members[rows[index]].T
            worth = table.worth @ (others == 0).astype(np.float32) - table.costs
            if temperature:  # the greatest after Gumbel noise is a draw from the softmax
                worth += np.float32(temperature) * self._noise(worth.size).reshape(worth.shape)
            rows[index] = worth.argmax(axis=0)
            watchers[table.targets] = others + table.members[rows[index]].T


def _temperature_scale(tables: list[_Table]) -> float:
    """Fuller views differ by more, as counts of chance do; and weights stretch it all."""
    memberships = max(sum(float(table.members.sum()) for table in tables), 1)
    mean_weight = sum(float(table.worth.sum()) for table in tables) / memberships
    return mean_weight * math.sqrt(
        memberships / max(sum(len(table.members) for table in tables), 1)
    )


def _values(tables: list[_Table], rows: Ints, watchers: Floats, weights: Floats | None) -> Floats:
    covered = np.count_nonzero(watchers, axis=0) if weights is None else weights @ (watchers > 0)
    costs = sum(table.costs[row, 0] for table, row in zip(tables, rows, strict=True))
    return np.asarray(covered - costs, np.float64)
