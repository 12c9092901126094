"""The scheduler's memory: who is here, who has been recorded, and what each camera is at."""

import math
from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.targets import Targets
from ptz_driver.model.head import Pose

_FORGOTTEN_AFTER = 3.0  # seconds without a track
_KEPT = 100_000

Heads = Mapping[str, tuple[PtzCamera, Pose]]


@dataclass
class Visitor:
    entered: float
    seen: float
    queued: float  # first come, first served; each attempt sends a person to the back
    observations: int = 0  # the paper's class
    failures: Counter[str] = field(default_factory=Counter)  # by camera
    in_anothers: bool = False  # close up in a recording of somebody else


@dataclass
class Job:
    serial: int
    person: int
    seconds: float
    started: float
    fixated: float = math.inf  # when the recording began
    recorded: float = 0.0
    companions: set[int] | None = None  # None until the recording begins


class Visit(NamedTuple):
    """A first close-up, in the paper's measures."""

    wait: float  # from entering until the camera was assigned
    lead: float  # from then until the recording began
    processing: float  # from then until it was done


@dataclass
class Tally:
    people: int = 0
    recorded: int = 0
    observations: int = 0
    preemptions: int = 0
    visits: deque[Visit] = field(default_factory=lambda: deque(maxlen=_KEPT))

    def summary(self) -> dict[str, float]:
        means = np.mean(self.visits or [(0, 0, 0)], axis=0).round(2).tolist()
        counts = ("people", "recorded", "observations", "preemptions")
        times = {f"{name}_s": mean for name, mean in zip(Visit._fields, means, strict=True)}
        return {name: getattr(self, name) for name in counts} | times


class SchedulerState:
    def __init__(self) -> None:
        self.visitors: dict[int, Visitor] = {}
        self.jobs: dict[str, Job] = {}
        self.tally = Tally()

    def register(self, tracks: Targets) -> list[int]:
        """Note who is here, and return those who have left without a close-up."""
        now = tracks.time
        for person in tracks.ids.tolist():
            if person not in self.visitors:
                self.visitors[person] = Visitor(now, now, now)
                self.tally.people += 1
            self.visitors[person].seen = now
        watched = {job.person for job in self.jobs.values()}
        gone = [
            p
            for p, v in self.visitors.items()
            if v.seen < now - _FORGOTTEN_AFTER and p not in watched
        ]
        left = [(person, self.visitors.pop(person)) for person in gone]
        return [person for person, v in left if not (v.observations or v.in_anothers)]

    def close(self, camera: str, now: float, succeeded: bool) -> Job:
        job = self.jobs.pop(camera)
        visitor = self.visitors[job.person]
        visitor.queued = now
        if succeeded:
            fixated = min(job.fixated, now)
            if not visitor.observations:
                visit = Visit(job.started - visitor.entered, fixated - job.started, now - fixated)
                self.tally.visits.append(visit)
            self.tally.observations += 1
            for person in {job.person, *(job.companions or ())} & set(self.visitors):
                other = self.visitors[person]
                self.tally.recorded += not (other.observations or other.in_anothers)
                other.in_anothers |= person != job.person
            visitor.observations += 1
        return job
