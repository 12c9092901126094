"""What would this planner have done? The recorded detections, and heads that are simulated."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_coverage.model.doubts import warn
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.score import Score
from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import PIPELINE_DELAY, Planner
from ptz_coverage.planning.priorities import click_priority
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.ros.detections import scan_from
from ptz_coverage.ros.priorities import CLICKED_POINT, PRIORITY, places_from, priority_from
from ptz_coverage.ros.recording.frames import MOVING, STATIC, RecordedFrames
from ptz_coverage.ros.recording.identities import NOBODY, Identities
from ptz_coverage.ros.recording.inputs import LONGEST_GAP, inputs, is_scan
from ptz_coverage.ros.recording.reader import BagMessage, Recording
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose
from ptz_driver.ros.fields import BadMessageError

_GREATEST_LEAD = 0.5
_ROUNDING = 1e-3

Scans = list[tuple[str, Scan]]


class Replay(CentralNetwork):
    """A network that takes the recorded scans in place of those that a simulation gives it."""

    def __init__(
        self, recording: Recording, site: Site, planner: Planner, maker: ViewMaker
    ) -> None:
        super().__init__(site, planner, maker)
        self._start, self._entries = inputs(recording, site)
        self._path, self._due = recording.path, Scans()
        self._others = deque[BagMessage]()  # than scans, until their time comes
        self._frames, self._identities = RecordedFrames(site), Identities()
        self.used = self.dropped = self.obeyed = 0
        self.refusal = ""  # why the last scan was dropped

    def run(self, score: Score, seconds: float = math.inf) -> Iterator[float]:
        """Fill in the score, and yield each time that is done."""
        simulation, nobody = Simulation(self._site, self, SENSING["ideal"]), np.zeros((0, 3))
        end = math.inf
        for time, due in self._periods():
            end = min(end, time + seconds)  # from the first, for a bag may begin in mid-run
            if time > end + _ROUNDING:
                break
            self._due, self.used = due, self.used + len(due)
            while self._others and self._others[0].arrival <= self._start + time + _ROUNDING:
                self._take(self._others.popleft(), time)
            if self._site.parents:
                self.cameras = self._frames.cameras(self._start + time)
                score.site = replace(self._site, cameras=self.cameras)
            # A head that takes close-ups steers by its own picture, so that shows it the tracks.
            poses = simulation.step(time, self.tracks(time).feet if self.pool else nobody)
            tracks = self.tracks(time)
            score.add(time, tracks.feet, poses, tracks.ids)
            yield time
        if frames := ", ".join(sorted(self._frames.unplaced)):
            doubt = f"its TF does not place {frames}, so the site file's frames.parents was used"
            warn([doubt], self._path)

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        newest = dict(self._due)
        for name, scan in self._due:
            if scan is not newest[name]:  # fast video has several in a period
                self._tracker.update(scan)
        return super().step(time, newest, poses)

    def _take(self, entry: BagMessage, time: float) -> None:
        if entry.topic in (STATIC, MOVING):
            self._frames.hear(entry.topic, entry.message)
        elif entry.topic in (PRIORITY, CLICKED_POINT):
            try:
                self._obey(entry, time)
            except InputError as error:
                warn([f"a message on {entry.topic} is left out: {error}"], self._path)
        else:
            self._identities.hear(entry.topic, entry.message)

    def _obey(self, entry: BagMessage, time: float) -> None:
        message, tracks, now = entry.message, self.tracks(time), self._start + time
        if entry.topic == CLICKED_POINT:
            place = places_from([message.point], self._frame(message.header.frame_id, now))[0]
            priority = click_priority(place, tracks)
        else:
            frame = self._frame(message.header.frame_id if message.region else "", now)
            ids = self._identities.replayed(message.track_ids, tracks, now)
            priority = replace(priority_from(message, frame), track_ids=ids)
            if NOBODY in ids:
                warn(["a priority names a track that the replay does not find"], self._path)
        self.prioritise(priority, entry.arrival - self._start)
        self.obeyed += 1

    def _frame(self, name: str, now: float) -> Frame:
        if frame := self._frames.in_map(name.removeprefix("/") or self._frames.fixed, now):
            return frame
        raise InputError(f"/tf_static does not join {name!r} to the site's frame")

    def _periods(self) -> Iterator[tuple[float, Scans]]:
        """Each sensing period, with the scans that had been taken and had arrived by then."""
        waiting: dict[int, Scans] = defaultdict(list)
        tick, gap = 0, _tick(LONGEST_GAP)

        def until(end: int) -> Iterator[tuple[float, Scans]]:
            for each in range(tick, end):
                yield round(each * SENSING_PERIOD, 6), waiting.pop(each, [])

        for count, (topic, arrival, message) in enumerate(self._scans()):
            # The simulation's own delay stands for a quick delivery, so only more than that counts.
            arrived = _tick(arrival - self._start - PIPELINE_DELAY)
            if count or arrived <= gap:  # a recording may begin long after its run
                yield from until(min(arrived, tick + gap))
            tick = max(tick, arrived)
            try:
                scan = _usable_scan(message, arrival, self._site.frames.fixed)
            except (BadMessageError, AttributeError) as error:  # a foreign type may lack fields
                self.dropped, self.refusal = self.dropped + 1, str(error)
                continue
            scan = replace(scan, time=round(scan.time - self._start, 5))
            waiting[max(tick, _tick(scan.time))].append((topic.split("/")[0], scan))
        yield from until(max(waiting, default=-1) + 1)

    def _scans(self) -> Iterator[BagMessage]:
        for entry in self._entries:
            if is_scan(entry):
                yield entry
            else:
                self._others.append(entry)


def _usable_scan(message: Any, arrival: float, frame: str) -> Scan:
    """Raises ``BadMessageError`` for a message that the tracker node would have dropped."""
    scan = scan_from(message, frame)
    if not -_GREATEST_LEAD <= arrival - scan.time <= LONGEST_GAP:
        raise BadMessageError(
            f"its stamp is {abs(arrival - scan.time):.1f} s from the recorder's clock; for a site "
            "on simulated time, record with --use-sim-time"
        )
    return scan


def _tick(time: float) -> int:
    return math.ceil((time - _ROUNDING) / SENSING_PERIOD)
