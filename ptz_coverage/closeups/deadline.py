"""Our own close-up policy: the most people who would otherwise be missed, for a camera's time.

It knows how long each slew takes, and predicts when each person will leave. So it shuns what
cannot finish, serves those who are about to go, and counts a group that fits in one picture.
"""

import numpy as np

from ptz_coverage.closeups.geometry import CloseupGeometry
from ptz_coverage.closeups.state import Heads, Job, SchedulerState, Visitor
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.keep_out import travel_time
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_driver.model.head import Pose

_LOCK_ON = 0.7  # seconds, beyond the slew and the latency
_HORIZON = np.arange(1.0, 21.0)
_URGENT = 6.0  # with no time to spare a person counts twice, and with this many seconds 1.5 times
_REPEAT_WORTH = 0.02
_OWN_CLIP_WORTH = 0.06  # for someone who has only been in another's
_RETRY_WORTH = 0.6
_SWITCH_GAIN = 3.0  # what a new task must be worth, over the one in hand, to end that
_OVERRUN = 2.0  # times its expected length, after which a job is stuck


class DeadlinePolicy:
    def __init__(self, site: Site) -> None:
        self._site, self._closeups, self._record = site, CloseupGeometry(site), site.closeups.record
        self._due: dict[str, float] = {}

    def succeeded(self, job: Job, now: float) -> None:
        """Its times come from the motors, not from experience."""

    def assign(self, schedule: SchedulerState, tracks: Targets, heads: Heads) -> dict[str, int]:
        if not len(tracks):
            return {}
        now, people = tracks.time, tracks.ids.tolist()
        worth = np.array([_worth(schedule.visitors[person]) for person in people])
        bars = {name: self._bar(schedule, name, now) for name in heads}
        for job in schedule.jobs.values():
            worth[np.isin(tracks.ids, [job.person])] = 0
            worth[np.isin(tracks.ids, list(job.companions or ()))] *= _OWN_CLIP_WORTH
        names = [name for name in heads if bars[name] < worth.max()]
        if not names:
            return {}
        stays = self._stays(tracks)
        worth *= 1 + _URGENT / (_URGENT + np.maximum(stays - 2 * self._record, 0))
        options = {name: self._options(*heads[name], tracks, stays) for name in names}
        trust = {name: [_trust(schedule.visitors[p], name) for p in people] for name in names}
        chosen = {}
        while options:
            gains = {n: (options[n][0] @ worth) * (worth > 0) * trust[n] for n in options}
            rates = {n: np.where(gains[n] > bars[n], gains[n] / options[n][1], 0) for n in options}
            name = max(rates, key=lambda name: rates[name].max())
            row = int(rates[name].argmax())
            if rates[name][row] <= 0:
                break
            shown, durations = options.pop(name)
            chosen[name], self._due[name] = people[row], now + _OVERRUN * durations[row]
            worth = np.where(shown[row] > 0.5, _OWN_CLIP_WORTH, 1) * worth
            worth[row] = 0
        return chosen

    def _bar(self, schedule: SchedulerState, camera: str, now: float) -> float:
        """What a new task must be worth to get this camera."""
        job = schedule.jobs.get(camera)
        if job is None or now > self._due.get(camera, now):
            return 0.0
        return _SWITCH_GAIN * _worth(schedule.visitors[job.person])

    def _stays(self, tracks: Targets) -> Floats:
        """Seconds until each would step off the floor, walking straight on."""
        places = tracks.feet[:, None, :2] + tracks.velocities[:, None, :2] * _HORIZON[:, None]
        inside = self._site.floor.contains(places.reshape(-1, 2)).reshape(len(tracks), -1)
        # Someone who is only now coming in has not left.
        leaving = ~inside & np.maximum.accumulate(inside, axis=1)
        leaving |= ~inside.any(axis=1, keepdims=True)
        return np.where(leaving.any(axis=1), _HORIZON[leaving.argmax(axis=1)] - 0.5, 60.0)

    def _options(
        self, camera: PtzCamera, pose: Pose, tracks: Targets, stays: Floats
    ) -> tuple[Floats, Floats]:
        """For each person as the subject: each person's chance of a close-up, and the time."""
        closeups, head = self._closeups, camera.head
        axes, _ = closeups.axes(camera, pose, tracks.at(tracks.time + 1.0).feet)
        travel = travel_time(head, pose.axes, axes)  # infinite only for those who are not possible
        leads = np.where(np.isfinite(travel), travel, 0) + head.latency + _LOCK_ON
        shown = np.ones((len(tracks), len(tracks)), bool)
        for ahead in (np.median(leads), np.median(leads) + self._record):
            feet = tracks.at(tracks.time + float(ahead)).feet
            axes, possible = closeups.axes(camera, pose, feet)
            held = closeups.shown(camera, axes, feet) | np.eye(len(feet), dtype=bool)
            shown &= held & possible[:, None]
        durations = leads + self._record
        in_time = 1 / (1 + np.exp(np.clip(1.5 * (durations[:, None] - stays), -30, 30)))
        return shown * np.minimum(in_time, in_time.diagonal()[:, None]), durations


def _trust(visitor: Visitor, camera: str) -> float:
    """Something that the site file lacks may hide a person from one camera, and not another."""
    others = visitor.failures.total() - visitor.failures[camera]
    return _RETRY_WORTH ** min(max(visitor.failures[camera] - others, 0), 8)


def _worth(visitor: Visitor) -> float:
    if visitor.observations:
        return _REPEAT_WORTH / visitor.observations
    worth = _OWN_CLIP_WORTH if visitor.in_anothers else 1.0
    return worth * _RETRY_WORTH ** min(visitor.failures.total(), 4)
