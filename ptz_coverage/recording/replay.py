"""What would this planner have done? The recorded detections, and heads that are simulated."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from ptz_coverage.errors import InputError
from ptz_coverage.geometry.frames import Frame
from ptz_coverage.geometry.picture import Frustum
from ptz_coverage.geometry.transform_tree import MAP
from ptz_coverage.planners.contract import PIPELINE_DELAY
from ptz_coverage.recording.reader import Entry, Recording
from ptz_coverage.reports.score import Score
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import Network
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD
from ptz_coverage.site import Site
from ptz_coverage.tracking.scan import Scan
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.control.follower import Setpoint
from ptz_driver.head import Pose

LONGEST_GAP = 5.0  # a longer silence in a recording is skipped

_GREATEST_LEAD = 0.5
_ROUNDING = 1e-3

Scans = list[tuple[str, Scan]]


def detections(recording: Recording, site: Site) -> tuple[float, Iterator[Entry]]:
    """The time at which the run's clock read 0, and all cameras' detections."""
    topics = [f"{name}/detections" for name in site.cameras]
    entries = recording.entries("ptz_msgs/msg/Detections", topics)
    if (first := next(entries, None)) is None:
        raise InputError("holds no detections: the run had not begun", recording.path)
    starts = (
        _stamp(crowd) - crowd.time
        for _, arrival, crowd in recording.entries("ptz_msgs/msg/Crowd", ["crowd"])
        if abs(arrival - _stamp(crowd)) < LONGEST_GAP and 0 <= crowd.time <= arrival
    )
    return next(starts, first.arrival), itertools.chain([first], entries)


class Replay:
    """It stands between simulated heads and a network, and swaps in the recorded scans."""

    def __init__(self, recording: Recording, site: Site, network: Network) -> None:
        self._site, self._network, self.plan_times = site, network, network.plan_times
        self._start, self._entries = detections(recording, site)
        self._due: Scans = []
        self._time = 0.0
        self.used = self.dropped = 0

    def run(self, score: Score, end: float = math.inf) -> Iterator[float]:
        """Fill in the score, and yield each time that is done."""
        simulation = Simulation(self._site, self, SENSING["ideal"])
        tracker, nobody = Tracker(self._site.sight), np.zeros((0, 3))
        for time, due in self._periods():
            if time > end + _ROUNDING:
                return
            for _, scan in due:
                tracker.update(scan)
            self._due, self.used = due, self.used + len(due)
            score.add(time, tracker.tracks(time).feet, simulation.step(time, nobody))
            yield time

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        """A network takes one scan from each camera at a time, and fast video has more."""
        queues, setpoints = defaultdict(list), {}
        for name, scan in self._due:
            queues[name].append(scan)
        while earlier := {name: queue.pop(0) for name, queue in queues.items() if queue[1:]}:
            setpoints.update(self._network.step(self._time, earlier, poses))
        self._time = time
        newest = {name: queue[0] for name, queue in queues.items()}
        return setpoints | self._network.step(time, newest, poses)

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
            tick, scan = max(tick, arrived), _scan(message)
            if scan is None or not -_GREATEST_LEAD <= arrival - scan.time <= LONGEST_GAP:
                self.dropped += 1
                continue
            scan = replace(scan, time=round(scan.time - self._start, 5))
            waiting[max(tick, _tick(scan.time))].append((topic.split("/")[0], scan))
        yield from until(max(waiting, default=-1) + 1)


def _tick(time: float) -> int:
    return math.ceil((time - _ROUNDING) / SENSING_PERIOD)


def _stamp(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def _scan(message: Any) -> Scan | None:
    """None for a message that the tracker node would have dropped."""
    place, turn = message.optical_pose.position, message.optical_pose.orientation
    position, wxyz = (
        np.array([place.x, place.y, place.z]),
        np.array([turn.w, turn.x, turn.y, turn.z]),
    )
    shapes = {"positions": (2,), "covariances": (2, 2), "scores": (), "boxes": (4,)}
    count, rate, bounds = len(message.scores), message.detection_rate, message.picture_bounds
    try:
        points, covariances, scores, boxes = columns = [
            np.array(getattr(message, name), float).reshape(count, *shape)
            for name, shape in shapes.items()
        ]
    except ValueError:
        return None
    sound = (
        message.header.frame_id == MAP
        and all(np.isfinite(numbers).all() for numbers in (*columns, position, bounds))
        and abs(wxyz @ wxyz - 1) <= 0.1
        and all(0 <= chance <= 1 for chance in (rate, *scores))
        and (np.minimum(covariances[:, 0, 0], np.linalg.det(covariances)) > 0).all()
    )
    if not sound:
        return None
    frustum = Frustum(Frame(position, quat2mat(wxyz)), tuple(bounds.tolist()))
    return Scan(_stamp(message), frustum, rate, points, covariances, scores, boxes)
