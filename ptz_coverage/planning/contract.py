"""What a planner is given, and what it answers."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import Literal, Protocol

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.cameras import Camera, PtzCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.keep_out import own_side, travel_time
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.views.views import Views
from ptz_driver.model.head import Pose, Rates, axes_of

# From the tracks' stamp until a driver has the setpoint that was made from them.
PIPELINE_DELAY = 0.1

# optimal: proven to cover the most that the offered views can; feasible: not proven.
PlanStatus = Literal["optimal", "feasible"]


@dataclass(frozen=True, eq=False)
class CameraViews:
    """One camera's views of the targets as they will be at ``time``."""

    camera: PtzCamera
    pose: Pose | None  # where its head is; None if motors do not matter
    time: float
    views: Views

    @property
    def travel_times(self) -> Floats:
        """Seconds of motion to each view, round any keep-out sector."""
        if self.pose is None:
            return np.zeros(len(self.views))
        head, start = self.camera.head, self.pose.axes
        return travel_time(head, start, head.reach(axes_of(self.views.poses), start))

    @property
    def own_side(self) -> PtzCamera:
        """The camera, with only the poses to which its keep-out sectors leave it a way."""
        return self.camera if self.pose is None else own_side(self.camera, self.pose)

    def attainable(self) -> "CameraViews":
        """Without the views to which a keep-out sector leaves the head no way."""
        if not self.camera.head.keep_out:
            return self
        return replace(self, views=self.views[np.isfinite(self.travel_times)])

    @property
    def zoom_levels(self) -> Floats:
        """Of each view, from 0 at the wide end to 1 at the tele end."""
        wide, tele = self.camera.head.lens.zoom_range
        return (axes_of(self.views.poses)[:, 2] - wide) / max(tele - wide, 1e-6)

    def best_row(self, wanted: Bools, weights: Floats | None = None) -> int:
        """The view that holds the most of the wanted targets, by their weights if they have any,
        and is the nearest of those."""
        held = self.views.weigh(wanted * (1.0 if weights is None else weights))
        fullest = np.isclose(held, held.max(), rtol=1e-9, atol=0)
        return int(np.where(fullest, self.travel_times, np.inf).argmin())

    def aim(self, row: int) -> "Aim":
        members = np.flatnonzero(self.views.members[row])
        return Aim(self.views.pose(row), members, float(self.views.slacks[row]))


@dataclass(frozen=True)
class Budget:
    """When a search must stop. Without ``seconds``, the answer does not depend on the load."""

    seconds: float | None = None
    views: int | None = None  # the most that go to an integer program, beside its incumbent
    nodes: int | None = None  # of branch and bound


class SearchLimits:
    """A budget, counted from now."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._deadline = monotonic() + (budget.seconds or math.inf)

    @property
    def seconds_left(self) -> float:
        return self._deadline - monotonic()

    def half(self) -> "SearchLimits":
        """For a step that must leave time for those after it."""
        return SearchLimits(replace(self.budget, seconds=max(self.seconds_left / 2, 1e-9)))


@dataclass(frozen=True, eq=False)
class Problem:
    targets: Targets
    camera_views: Sequence[CameraViews]
    budget: Budget = Budget()
    sources: Collection[str] = ()  # the cameras whose detections the targets rest on
    relevance: Relevance | None = None  # in a run; for still targets, they are the map
    # Every camera as it is now believed to be. One that is missing is as the site file has it.
    cameras: Mapping[str, Camera] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Aim:
    """Where one camera is to look at the time of its views."""

    pose: Pose
    members: Ints  # rows of the targets
    slack: float = 0.0
    rates: Rates | None = None  # None: go along with the members
    importance: float | None = None  # its share of a relevance map


@dataclass(frozen=True, eq=False)
class Plan:
    aims: Mapping[str, Aim]  # by camera; one that has none is idle
    status: PlanStatus
    total_coverage: float | None = None  # the share of a relevance map that is in a picture

    @classmethod
    def choosing(cls, problem: Problem, rows: Iterable[int], status: PlanStatus) -> "Plan":
        """The plan that takes, of each camera, the view in that row; none for -1."""
        chosen = zip(problem.camera_views, rows, strict=True)
        aims = {
            candidates.camera.name: candidates.aim(row) for candidates, row in chosen if row >= 0
        }
        return cls(aims, status)

    def member_ids(self, camera: str, targets: Targets) -> list[int]:
        aim = self.aims.get(camera)
        return [] if aim is None else [int(id_) for id_ in targets.ids[aim.members]]

    @property
    def covered(self) -> int:
        return len({int(member) for aim in self.aims.values() for member in aim.members})


class TooLargeError(InputError):
    """A planner for small cases was given a large one."""


class Planner(Protocol):
    def plan(self, problem: Problem) -> Plan:
        """Called again and again as time goes on, so a planner may remember."""
