"""All cameras' views in one table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ptz_coverage.model.arrays import Floats, Ints, starts_of
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Plan, PlanStatus, Problem

_MOVEMENT_STEP = 0.05  # seconds of motion; moves that differ by less are equal
_SLACK_STEP = 0.02  # metres
_WEIGHT_STEP = 0.01


@dataclass(frozen=True, eq=False)
class CandidateTable:
    """One row for each view of each camera. A *choice* is a row for each camera that has any."""

    camera: Ints  # the index of the camera in the problem; ascending
    view: Ints  # the row in that camera's views
    members: sparse.csr_matrix  # (rows, targets), of ones
    movement: Floats  # in whole steps
    slack: Floats  # in whole steps
    zoom: Floats  # from 0, wide, to 1, tele
    weights: Floats  # of the targets, as whole numbers

    @classmethod
    def of(cls, problem: Problem) -> "CandidateTable":
        camera_views = problem.camera_views
        counts = np.array([len(candidates.views) for candidates in camera_views], int)
        camera = np.repeat(np.arange(len(camera_views)), counts)
        members = [
            np.zeros((0, len(problem.targets)), bool),
            *(o.views.members for o in camera_views),
        ]
        travel_times = np.concatenate(
            [[], *(candidates.travel_times for candidates in camera_views)]
        )
        slacks = np.concatenate([[], *(candidates.views.slacks for candidates in camera_views)])
        return cls(
            camera,
            np.arange(len(camera)) - starts_of(counts)[camera],
            sparse.csr_matrix(np.concatenate(members)).astype(float),
            np.round(travel_times / _MOVEMENT_STEP),
            np.round(slacks / _SLACK_STEP),
            np.concatenate([[], *(candidates.zoom_levels for candidates in camera_views)]),
            _whole(problem.targets),
        )

    def __len__(self) -> int:
        return len(self.camera)

    def __getitem__(self, rows: Ints) -> "CandidateTable":
        columns = ("camera", "view", "members", "movement", "slack", "zoom")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    @cached_property
    def slot(self) -> Ints:
        """Where each row's camera stands in a choice."""
        return np.cumsum(np.diff(self.camera, prepend=self.camera[:1]) > 0)

    @cached_property
    def owners(self) -> sparse.csr_matrix:
        """(cameras, rows), with a one where the row is that camera's."""
        return sparse.csr_matrix((np.ones(len(self)), (self.slot, np.arange(len(self)))))

    @cached_property
    def _holders(self) -> sparse.csc_matrix:
        return self.members.T

    @cached_property
    def by_camera(self) -> list[Ints]:
        """The rows of each camera that has any."""
        boundaries = np.flatnonzero(np.diff(self.camera)) + 1
        return np.split(np.arange(len(self)), boundaries) if len(self) else []

    @cached_property
    def costs(self) -> Floats:
        """Whole numbers whose sum orders choices by least movement, then by most slack."""
        costs, movement = np.zeros(len(self)), np.zeros(len(self))
        for rows in self.by_camera:
            costs[rows] = self.slack[rows].max() - self.slack[rows]
            movement[rows] = self.movement[rows] - self.movement[rows].min()
        return costs + movement * float(costs[self.best_rows(costs)].sum() + 1)

    def best_rows(self, values: Floats) -> Ints:
        """The choice of each camera's greatest value."""
        return np.array([rows[values[rows].argmax()] for rows in self.by_camera], int)

    def watchers(self, choice: Ints) -> Floats:
        """How many of the chosen views hold each target."""
        return np.asarray(self._holders @ np.bincount(choice, minlength=len(self)))

    def merit(self, choice: Ints) -> tuple[int, float]:
        """The weight covered, then the cost saved."""
        return int(self.weights[self.watchers(choice) > 0].sum()), -float(self.costs[choice].sum())

    def zoom_merit(self, choice: Ints) -> tuple[int, float]:
        """The weight covered, then equation 14's bonus: each target's greatest zoom level."""
        levels = (self.members[choice].toarray() * self.zoom[choice, None]).max(axis=0)
        return self.merit(choice)[0], float(self.weights @ levels)

    def gains(self, choice: Ints) -> Floats:
        """For each row, the weight that it adds to the *other* cameras' chosen views."""
        watchers = self.watchers(choice)
        gains = np.asarray(self.members @ (self.weights * (watchers == 0)))
        # Those whom only its own camera watches count as well.
        cameras = self._holders @ np.bincount(choice, self.camera[choice], len(self))
        sole_watcher = np.where(watchers == 1, cameras, -1)
        row = np.repeat(np.arange(len(self)), np.diff(self.members.indptr))
        own = sole_watcher[self.members.indices] == self.camera[row]
        own_weights = self.weights[self.members.indices[own]]
        return np.asarray(gains + np.bincount(row[own], own_weights, len(self)))

    def worth(self, choice: Ints) -> Floats:
        """The gains, with the costs to break ties: one target outweighs any cost."""
        return self.gains(choice) * float(self.costs.max() + 1) - self.costs

    def plan(self, problem: Problem, choice: Ints, status: PlanStatus) -> Plan:
        rows = dict(zip(self.camera[choice].tolist(), self.view[choice].tolist(), strict=True))
        return Plan.choosing(
            problem, [rows.get(i, -1) for i in range(len(problem.camera_views))], status
        )


@dataclass(frozen=True)
class ByRule:
    """A planner that applies one rule to the table, and remembers nothing."""

    rule: Callable[[CandidateTable], Ints]
    status: PlanStatus = "feasible"

    def plan(self, problem: Problem) -> Plan:
        table = CandidateTable.of(problem)
        return table.plan(
            problem, self.rule(table) if len(table) else np.zeros(0, int), self.status
        )


def _whole(targets: Targets) -> Floats:
    """Whole numbers let a solver prove an optimum as soon as its gap is under one."""
    if targets.weights is None:
        return np.ones(len(targets))
    steps = np.ceil(targets.weights / _WEIGHT_STEP - 1e-6).astype(int)
    return np.asarray(steps / max(np.gcd.reduce(steps), 1))
