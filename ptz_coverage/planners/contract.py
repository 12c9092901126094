"""What a planner is given, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from ptz_coverage.arrays import Floats, Ints
from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.targets import Targets
from ptz_coverage.views.views import Views
from ptz_driver.head import Pose, Rates, axes_of

# optimal: proven to cover the most that the offered views can; feasible: not proven.
Status = Literal["optimal", "feasible"]


@dataclass(frozen=True, eq=False)
class Offer:
    """One camera's views of the targets as they will be at ``time``."""

    camera: PtzCamera
    pose: Pose | None  # where its head is; None if motors do not matter
    time: float
    views: Views

    @property
    def travel_times(self) -> Floats:
        """Seconds of motion to each view."""
        if self.pose is None:
            return np.zeros(len(self.views))
        head, start = self.camera.head, self.pose.axes
        return head.travel_time(start, head.reach(axes_of(self.views.poses), start))

    def aim(self, row: int) -> "Aim":
        members = np.flatnonzero(self.views.members[row])
        return Aim(self.views.pose(row), members, float(self.views.slacks[row]))


@dataclass(frozen=True)
class Budget:
    """When a search must stop. Without ``seconds``, the answer does not depend on the load."""

    seconds: float | None = None
    views: int | None = None  # the most that go to an integer program, beside its incumbent
    nodes: int | None = None  # of branch and bound


@dataclass(frozen=True, eq=False)
class Problem:
    targets: Targets
    offers: Sequence[Offer]
    budget: Budget = Budget()


@dataclass(frozen=True, eq=False)
class Aim:
    """Where one camera is to look at its offer's time."""

    pose: Pose
    members: Ints  # rows of the targets
    slack: float = 0.0
    rates: Rates | None = None  # None: go along with the members


@dataclass(frozen=True, eq=False)
class Plan:
    aims: Mapping[str, Aim]  # by camera; one that has none is idle
    status: Status

    @classmethod
    def choosing(cls, problem: Problem, rows: Sequence[int | None], status: Status) -> "Plan":
        """The plan that takes, from each offer, the view in that row."""
        chosen = zip(problem.offers, rows, strict=True)
        aims = {offer.camera.name: offer.aim(row) for offer, row in chosen if row is not None}
        return cls(aims, status)

    @property
    def covered(self) -> int:
        return len({int(member) for aim in self.aims.values() for member in aim.members})


class Planner(Protocol):
    def plan(self, problem: Problem) -> Plan:
        """Called again and again as time goes on, so a planner may remember."""
