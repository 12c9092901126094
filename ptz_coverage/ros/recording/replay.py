"""What would this planner have done? The recorded detections, and heads that are simulated."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_coverage.model.doubts import warn
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.score import Score
from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import PIPELINE_DELAY, Planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.ros.detections import scan_from
from ptz_coverage.ros.recording.reader import DETECTIONS, BagMessage, Recording
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose
from ptz_driver.ros.fields import BadMessageError, time_of

LONGEST_GAP = 5.0  # a longer silence in a recording is skipped

_GREATEST_LEAD = 0.5
_ROUNDING = 1e-3

Scans = list[tuple[str, Scan]]


def inputs(recording: Recording, site: Site) -> tuple[float, Iterator[BagMessage]]:
    """The time at which the run's clock read 0, and all cameras' detections."""
    topics = [f"{name}/detections" for name in site.cameras]
    strangers = ", ".join(sorted(recording.cameras - set(site.cameras)))
    entries = recording.entries(DETECTIONS, topics)
    if (first := next(entries, None)) is None:
        why = f"of the site's cameras, only of {strangers}" if strangers else "of any camera"
        raise recording.lacks(f"holds no detections {why}")
    if strangers:
        warn([f"the detections of {strangers} are left out, as not of this site"], recording.path)
    starts = (
        time_of(crowd.header.stamp) - crowd.time
        for _, arrival, crowd in recording.entries("ptz_msgs/msg/Crowd", ["crowd"])
        if abs(arrival - time_of(crowd.header.stamp)) < LONGEST_GAP and 0 <= crowd.time <= arrival
    )
    return next(starts, first.arrival), itertools.chain([first], entries)


class Replay(CentralNetwork):
    """A network that takes the recorded scans in place of those that a simulation gives it."""

    def __init__(
        self, recording: Recording, site: Site, planner: Planner, maker: ViewMaker
    ) -> None:
        super().__init__(site, planner, maker)
        self._start, self._entries = inputs(recording, site)
        self._due: Scans = []
        self.used = self.dropped = 0
        self.refusal = ""  # why the last scan was dropped

    def run(self, score: Score, end: float = math.inf) -> Iterator[float]:
        """Fill in the score, and yield each time that is done."""
        simulation, nobody = Simulation(self._site, self, SENSING["ideal"]), np.zeros((0, 3))
        for time, due in self._periods():
            if time > end + _ROUNDING:
                return
            self._due, self.used = due, self.used + len(due)
            # A head that takes close-ups steers by its own picture, so that shows it the tracks.
            poses = simulation.step(time, self.tracks(time).feet if self.pool else nobody)
            tracks = self.tracks(time)
            score.add(time, tracks.feet, poses, tracks.ids)
            yield time

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        newest = dict(self._due)
        for name, scan in self._due:
            if scan is not newest[name]:  # fast video has several in a period
                self._tracker.update(scan)
        return super().step(time, newest, poses)

    def _periods(self) -> Iterator[tuple[float, Scans]]:
        """Each sensing period, with the scans that had been taken and had arrived by then."""
        waiting: dict[int, Scans] = defaultdict(list)
        tick, gap = 0, _tick(LONGEST_GAP)

        def until(end: int) -> Iterator[tuple[float, Scans]]:
            for each in range(tick, end):
                yield round(each * SENSING_PERIOD, 6), waiting.pop(each, [])

        for count, (topic, arrival, message) in enumerate(self._entries):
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
