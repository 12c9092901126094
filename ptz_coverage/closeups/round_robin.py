"""The scheduler of Qureshi and Terzopoulos, "Surveillance camera scheduling": weighted round
robin over the cameras, and first come, first served among the people."""

import numpy as np

from ptz_coverage.closeups.geometry import CloseupGeometry
from ptz_coverage.closeups.state import Heads, Job, SchedulerState
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_driver.model.head import Pose
from ptz_driver.model.projection import wrap

_SIGMA = np.radians(5)
_FIRST_LEAD = 3.0  # assumed until an assignment has been timed
_AVERAGING = 0.15
# The paper wants a cut-off of no less than the average. At the average, half would be cut off.
_CUTOFF_OVER_AVERAGE = 1.5


class RoundRobin:
    def __init__(self, site: Site) -> None:
        self._settings, self._closeups = site.closeups, CloseupGeometry(site)
        name = self._settings.policy
        self._preempts, self._repeats, self._classes = name[0] == "P", "MO" in name, "MC" in name
        self._average = self._settings.record + _FIRST_LEAD
        self._turn = 0

    def succeeded(self, job: Job, now: float) -> None:
        self._average += _AVERAGING * (now - job.started - self._average)

    def assign(self, schedule: SchedulerState, tracks: Targets, heads: Heads) -> dict[str, int]:
        watched = {job.person for job in schedule.jobs.values()}
        rows = {person: row for row, person in enumerate(tracks.ids.tolist())}
        queue = [
            person
            for person in rows.keys() - watched
            if self._repeats or not schedule.visitors[person].observations
        ]
        queue.sort(
            key=lambda person: (
                self._class(schedule, person),
                schedule.visitors[person].queued,
                person,
            )
        )
        names, chosen = list(heads), {}
        weights: dict[str, Floats] = {}
        for person in queue:
            open_to = [
                n
                for n in names
                if n not in chosen and self._yields(schedule, n, person, tracks.time)
            ]
            if not open_to:
                break  # nobody farther back has a better claim
            for name in open_to:
                if name not in weights:
                    weights[name] = self._log_weights(*heads[name], tracks.feet)
            able = [name for name in open_to if weights[name][rows[person]] > -np.inf]
            if able := [name for name in able if name not in schedule.jobs] or able:
                # Equal weights go round.
                able.sort(key=lambda name: (names.index(name) - self._turn) % len(names))
                best = max(able, key=lambda name: weights[name][rows[person]])
                chosen[best], self._turn = person, names.index(best) + 1
        return chosen

    def _class(self, schedule: SchedulerState, person: int) -> int:
        return schedule.visitors[person].observations * self._classes

    def _yields(self, schedule: SchedulerState, camera: str, person: int, now: float) -> bool:
        """Whether the camera is free, or may be taken for this person."""
        job = schedule.jobs.get(camera)
        if job is None or not self._preempts:
            return job is None
        cutoff = self._settings.cutoff or _CUTOFF_OVER_AVERAGE * self._average
        never_seen = self._class(schedule, person) == 0 < self._class(schedule, job.person)
        return never_seen or now - job.started > cutoff

    def _log_weights(self, camera: PtzCamera, pose: Pose, feet: Floats) -> Floats:
        """Equation 6, in logarithms because the weights themselves are vanishingly small."""
        axes, possible = self._closeups.axes(camera, pose, feet)
        head = camera.head
        goals = np.column_stack([axes[:, :2], 2 * np.arctan(np.exp(-axes[:, 2]))])
        if self._settings.weighting == "centre":  # as printed
            ranges = [head.pan_range or (0, 0), head.tilt_range, head.lens.hfov_range]
            offsets = wrap(goals - np.mean(ranges, axis=1))
        else:  # as the text describes it
            offsets = head.offset(np.array(pose), goals) * (self._settings.weighting != "none")
        return np.where(possible, -(offsets**2).sum(axis=1) / (2 * _SIGMA**2), -np.inf)
