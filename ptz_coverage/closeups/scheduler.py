"""Sends the cameras' agents after people: by the site's policy, and on an operator's word."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ptz_coverage.closeups.deadline import DeadlinePolicy
from ptz_coverage.closeups.geometry import CloseupGeometry
from ptz_coverage.closeups.request import CloseupRequest, Progress
from ptz_coverage.closeups.round_robin import RoundRobin
from ptz_coverage.closeups.state import Heads, Job, SchedulerState
from ptz_coverage.model.keep_out import travel_time
from ptz_coverage.model.signature import Signature
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets

_NO_ANSWER = 2.0  # seconds until an agent must have taken a request
_ABSENCE = 1.0  # without a track for longer, a person has left


class Policy(Protocol):
    def assign(self, schedule: SchedulerState, tracks: Targets, heads: Heads) -> dict[str, int]:
        """New subjects by camera. A camera that has a job is taken from it."""

    def succeeded(self, job: Job, now: float) -> None:
        """A job has ended with its recording."""


def make_policy(site: Site) -> Policy:
    return DeadlinePolicy(site) if site.closeups.policy == "deadline" else RoundRobin(site)


@dataclass
class Observation:
    """An operator's request, and how it is going."""

    person: int
    seconds: float
    camera: str = ""  # empty until one is chosen, unless the operator named it
    progress: Progress = Progress("searching")  # noqa: RUF009 (immutable)
    outcome: str = ""
    cancelled: bool = False


class CloseupScheduler:
    def __init__(self, site: Site, warn: Callable[[str], None] = lambda _: None) -> None:
        self._site, self._warn = site, warn
        self._policy, self._closeups = make_policy(site), CloseupGeometry(site)
        self.schedule, self.signatures = SchedulerState(), dict[int, Signature]()
        self._waiting: list[Observation] = []
        self._observations: dict[str, Observation] = {}
        self._serial = 0

    def observe(self, person: int, seconds: float = 0.0, camera: str = "") -> Observation:
        self._waiting.append(Observation(person, seconds or self._site.closeups.record, camera))
        return self._waiting[-1]

    def step(
        self, tracks: Targets, heads: Heads, agents: Mapping[str, Progress], pool: Collection[str]
    ) -> dict[str, CloseupRequest]:
        """``heads`` are those that work and are not held. The policy has the ones in ``pool``."""
        schedule, now, stops = self.schedule, tracks.time, {}
        for person in schedule.register(tracks):
            if pool:
                self._warn(f"track {person} left without a close-up")
        for name, job in list(schedule.jobs.items()):
            if outcome := self._outcome(name, job, tracks, heads, agents.get(name, Progress())):
                stops[name] = CloseupRequest(
                    job.serial, job.person, 0.0, now, np.zeros(3), np.zeros(3)
                )
                self._end(name, outcome, now)
        while self._waiting:
            self._serve(self._waiting.pop(0), tracks, heads)
        own = {n: head for n, head in heads.items() if n in pool and n not in self._observations}
        for name, person in (self._policy.assign(schedule, tracks, own) if own else {}).items():
            self._start(name, person, self._site.closeups.record, now)
        rows = {person: row for row, person in enumerate(tracks.ids.tolist())}
        followed = {name: job for name, job in schedule.jobs.items() if job.person in rows}
        return stops | {
            n: self._request(job, tracks, rows[job.person]) for n, job in followed.items()
        }

    def _outcome(self, name: str, job: Job, tracks: Targets, heads: Heads, agent: Progress) -> str:
        """Why the job is over, if it is."""
        now, observation = tracks.time, self._observations.get(name)
        if agent.serial == job.serial:
            if observation is not None:
                observation.progress = agent
            if agent.outcome:
                return agent.outcome
            if agent.recorded > job.recorded and name in heads:
                job.fixated, job.recorded = min(job.fixated, now - agent.recorded), agent.recorded
                camera, pose = heads[name]
                shown = self._closeups.shown(camera, pose.axes[None], tracks.feet)[0]
                others = set(tracks.ids[shown].tolist()) - {job.person}
                job.companions = others if job.companions is None else job.companions & others
        elif now > job.started + _NO_ANSWER:
            return "the camera does not answer"
        if name not in heads:
            return "the camera has dropped out"
        if observation is not None:
            return "cancelled" * observation.cancelled
        gone = self.schedule.visitors[job.person].seen < now - _ABSENCE
        return "the person has left" * (gone and agent.state != "tracking")

    def _serve(self, observation: Observation, tracks: Targets, heads: Heads) -> None:
        """The camera that can be on the person soonest, and stay on them."""
        row, times = np.flatnonzero(tracks.ids == observation.person), {}
        for name, (camera, pose) in heads.items():
            if len(row) and name not in self._observations and observation.camera in ("", name):
                path = np.vstack([tracks.at(tracks.time + ahead).feet[row] for ahead in (0, 3)])
                axes, possible = self._closeups.axes(camera, pose, path)
                if possible[0]:
                    moves = np.abs(camera.head.offset(pose.axes, axes[0])) / camera.head.speeds
                    travel = float(travel_time(camera.head, pose.axes, axes[0]))
                    times[name] = not possible[1], round(travel, 1), moves.sum()
        if times:
            observation.camera = name = min(times, key=lambda name: times[name])
            self._start(name, observation.person, observation.seconds, tracks.time)
            self._observations[name] = observation
        else:
            reason = (
                "no free camera can take a close-up there" if len(row) else "there is no such track"
            )
            observation.outcome = reason
            self._warn(f"cannot observe track {observation.person}: {reason}")

    def _start(self, camera: str, person: int, seconds: float, now: float) -> None:
        if camera in self.schedule.jobs:
            self.schedule.close(camera, now, succeeded=False)
            self.schedule.tally.preemptions += 1
        # By the clock, so that a restarted planner repeats no serial that an agent remembers.
        self._serial = max(self._serial + 1, round(now * 1000))
        self.schedule.jobs[camera] = Job(self._serial, person, seconds, now)

    def _end(self, camera: str, outcome: str, now: float) -> None:
        job = self.schedule.close(camera, now, outcome == "recorded")
        if (observation := self._observations.pop(camera, None)) is not None:
            observation.outcome = outcome
        elif outcome == "recorded":
            self._policy.succeeded(job, now)
        if outcome not in ("recorded", "cancelled"):
            self.schedule.visitors[job.person].failures[camera] += 1
            self._warn(f"{camera} did not record track {job.person}: {outcome}")

    def _request(self, job: Job, tracks: Targets, row: int) -> CloseupRequest:
        return CloseupRequest(
            job.serial,
            job.person,
            job.seconds,
            tracks.time,
            self._closeups.middles(tracks.feet[row]),
            tracks.velocities[row],
            self.signatures.get(job.person, Signature()),
            tuple(sorted(job.companions or ())),
        )
