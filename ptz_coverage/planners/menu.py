"""All cameras' views in one table, and the greedy choices that are made on it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import sparse

from ptz_coverage.arrays import Floats, Ints, starts_of
from ptz_coverage.planners.contract import Plan, Problem, Status

_MOVEMENT_STEP = 0.05  # seconds of motion; moves that differ by less are equal
_SLACK_STEP = 0.02  # metres


@dataclass(frozen=True, eq=False)
class Menu:
    """One row for each view of each camera. A *choice* is a row for each camera that has any."""

    camera: Ints  # the index of the offer; ascending
    view: Ints  # the row in that offer
    members: sparse.csr_matrix  # (rows, targets), of ones
    movement: Floats  # in whole steps
    slack: Floats  # in whole steps

    @classmethod
    def of(cls, problem: Problem) -> "Menu":
        offers = problem.offers
        counts = np.array([len(offer.views) for offer in offers], int)
        camera = np.repeat(np.arange(len(offers)), counts)
        members = [np.zeros((0, len(problem.targets)), bool), *(o.views.members for o in offers)]
        travel_times = np.concatenate([[], *(offer.travel_times for offer in offers)])
        slacks = np.concatenate([[], *(offer.views.slacks for offer in offers)])
        return cls(
            camera,
            np.arange(len(camera)) - starts_of(counts)[camera],
            sparse.csr_matrix(np.concatenate(members)).astype(float),
            np.round(travel_times / _MOVEMENT_STEP),
            np.round(slacks / _SLACK_STEP),
        )

    def __len__(self) -> int:
        return len(self.camera)

    def __getitem__(self, rows: Ints) -> "Menu":
        return Menu(*(getattr(self, column.name)[rows] for column in fields(self)))

    @cached_property
    def slot(self) -> Ints:
        """Where each row's camera stands in a choice."""
        return np.cumsum(np.diff(self.camera, prepend=self.camera[:1]) > 0)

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
        return costs + movement * (costs[self.best_rows(costs)].sum() + 1)

    def best_rows(self, values: Floats) -> Ints:
        """The choice of each camera's greatest value."""
        return np.array([rows[values[rows].argmax()] for rows in self.by_camera], int)

    def watchers(self, choice: Ints) -> Floats:
        """How many of the chosen views hold each target."""
        return np.asarray(self.members.T @ np.bincount(choice, minlength=len(self)))

    def merit(self, choice: Ints) -> tuple[int, float]:
        """Greater is better."""
        return int(np.count_nonzero(self.watchers(choice))), -float(self.costs[choice].sum())

    def gains(self, choice: Ints) -> Floats:
        """For each row, the targets that it adds to the *other* cameras' chosen views."""
        watchers = self.watchers(choice)
        gains = np.asarray(self.members @ (watchers == 0).astype(float))
        # Those whom only its own camera watches count as well.
        sole_watcher = np.where(watchers == 1, self.members[choice].T @ self.camera[choice], -1)
        row = np.repeat(np.arange(len(self)), np.diff(self.members.indptr))
        own = sole_watcher[self.members.indices] == self.camera[row]
        return np.asarray(gains + np.bincount(row[own], minlength=len(self)))

    def plan(self, problem: Problem, choice: Ints, status: Status) -> Plan:
        rows = dict(zip(self.camera[choice].tolist(), self.view[choice].tolist(), strict=True))
        return Plan.choosing(problem, [rows.get(i) for i in range(len(problem.offers))], status)
