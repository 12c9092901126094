"""The player node: publishes what came into a recorded site, and the other nodes' clock."""

import array
import math
import re
import time as clock
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, TransformStamped
from ptz_msgs import msg
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.nodes.messages import crowd_message, flat, tracks_from
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.static_transforms import StaticTransforms
from ptz_coverage.ros.priorities import CLICKED_POINT, PRIORITY
from ptz_coverage.ros.recording.frames import MOVING, STATIC, RecordedFrames
from ptz_coverage.ros.recording.identities import Identities
from ptz_coverage.ros.recording.inputs import LONGEST_GAP, inputs
from ptz_coverage.ros.recording.reader import BagMessage, Recording
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_driver.ros import qos
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.messages import stamp
from ptz_driver.ros.process import run

_PERIOD = 0.025
_LONGEST_STEP = 0.1  # after a stall the clock falls behind, and spares the nodes a burst
_LEAD_IN = 1.0  # the clock starts this much early, so that the drivers have reported by then
_SETTLING_TIME = 1.0  # from a node's appearance until its topics are connected
_LONGEST_WAIT = 60.0
_NOBODY = np.zeros((0, 3))
_NESTED_LIST = re.compile(r"sequence<(\w+)/(\w+)")


class PlayerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("player")
        bag = Path(self.setting("bag", "", "The bag to play"))
        about = "The namespace of the site in the bag; empty if there is only one"
        self._recording = Recording(bag, self.setting("bag_namespace", "", about) or None)
        self._seconds = self.setting("seconds", 0.0, "Play only this much; 0 is all") or math.inf
        self._loop = self.setting("loop", False, "At the end, set the clock back and play again")
        self._awaited = set(self.setting("wait_for", "", "Nodes to wait for, by full name").split())
        self._rate = 1.0
        self.tunable("rate", 1.0, "Recorded seconds in a second; 0 pauses", self._set_rate, (0, 10))

        self._clock_publisher = self.create_publisher(Clock, "/clock", qos.DECISION)
        self._moments = self.create_publisher(msg.Crowd, "crowd", qos.RELIABLE)
        topics = [f"{name}/detections" for name in self.site.cameras]
        played = {
            **dict.fromkeys(topics, (msg.Detections, qos.SENSOR)),
            PRIORITY: (msg.Priority, qos.RELIABLE),
            CLICKED_POINT: (PointStamped, qos.RELIABLE),
            STATIC: (TFMessage, qos.STANDING),
            # A stranger on /tf makes the other nodes listen there.
            **({MOVING: (TFMessage, qos.RELIABLE)} if self.site.parents else {}),
        }
        self._kinds = {topic: kind for topic, (kind, _) in played.items()}
        self._outlets = {t: self.create_publisher(k, t, how) for t, (k, how) in played.items()}
        self._frames, self._static = RecordedFrames(self.site), StaticTransforms()
        self.listen(msg.Tracks, "tracks", self._on_tracks, qos.DECISION)
        self._end = math.inf
        self._rewind()
        self.create_timer(_PERIOD, self._advance)
        self.health.add_check(self._report)

    def _set_rate(self, rate: float) -> None:
        self._rate = rate

    def _on_tracks(self, message: msg.Tracks) -> None:
        self._tracks = tracks_from(message)

    def _rewind(self) -> None:
        self._start, entries = inputs(self._recording, self.site)
        self._next = next(entries, None)
        first = self._next.arrival if self._next else self._start
        begun = first if first > self._start + LONGEST_GAP else self._start  # perhaps in mid-run
        self._entries = takewhile(lambda entry: entry.arrival <= begun + self._seconds, entries)
        self._time = self._heard = self._start - _LEAD_IN
        self._tick, self._identities = 0, Identities()
        self._tracks = Targets.still(_NOBODY)
        self._rewound = self._stepped = self._incomplete = clock.monotonic()

    def _advance(self) -> None:
        now = clock.monotonic()
        elapsed, self._stepped = now - self._stepped, now
        if self._graph_is_ready(now):
            self._time += min(elapsed * self._rate, _LONGEST_STEP * max(self._rate, 1))
        if self._next and self._heard + LONGEST_GAP < self._time < self._next.arrival:
            self._time = self._next.arrival
            self._tick = max(math.ceil((self._time - self._start) / SENSING_PERIOD), 0)
        self._clock_publisher.publish(Clock(clock=stamp(self._time)))
        while self._next and self._next.arrival <= self._time:
            self._play(self._next)
            self._heard, self._next = self._time, next(self._entries, None)
        self._mark_moments()

    def _play(self, entry: BagMessage) -> None:
        topic, _, recorded = entry
        if topic not in self._outlets:
            self._identities.hear(topic, recorded)
        elif topic in (STATIC, MOVING):
            foreign = [_filled(TransformStamped(), t) for t in self._frames.foreign(recorded)]
            message = TFMessage(transforms=foreign)
            if foreign and (news := self._static.merge(message) if topic == STATIC else message):
                self._outlets[topic].publish(news)
        else:
            message = _filled(self._kinds[topic](), recorded)
            if topic == PRIORITY:
                tracks = self._tracks.at(self._time)
                ids = self._identities.replayed(message.track_ids, tracks, self._time)
                message.track_ids = flat(ids, "q")
            self._outlets[topic].publish(message)

    def _mark_moments(self) -> None:
        """As empty crowds. The monitor scores at each, and exits at the last, which is repeated."""
        while self._start + (time := round(self._tick * SENSING_PERIOD, 6)) <= self._time:
            if self._next is None and not self._loop:
                self._end = min(self._end, time)
            moment, last = min(time, self._end), time >= self._end
            crowd = crowd_message(self._start + time, moment, _NOBODY, last, (), self.site.frames)
            self._moments.publish(crowd)
            self._tick += 1
        if self._next is None and self._loop:
            self._rewind()

    def _report(self) -> None:
        damaged = ", ".join(self._recording.damage)
        news = (WARN, f"skipped the damaged {damaged}") if damaged else (OK, "playing")
        if damaged:
            self.log.warning(news[1], once=True)
        self.health.report("bag", *news, seconds=round(self._time - self._start, 1))

    def _graph_is_ready(self, now: float) -> bool:
        """The nodes start afresh when the clock is set back, so it is asked on every lap."""
        starting = self._time == self._start - _LEAD_IN and now - self._rewound < _LONGEST_WAIT
        if starting and self._awaited - set(self.get_fully_qualified_node_names()):
            self._incomplete = now
        return now - self._incomplete > _SETTLING_TIME


def _filled(message: Any, recorded: Any) -> Any:
    """Field by field, so that one which the bag does not know keeps its default."""
    for name, kind in message.get_fields_and_field_types().items():
        if hasattr(recorded, name):
            default, value = getattr(message, name), getattr(recorded, name)
            if hasattr(default, "get_fields_and_field_types"):
                value = _filled(default, value)
            elif isinstance(default, array.array):
                value = array.array(default.typecode, np.asarray(value, default.typecode).tobytes())
            elif nested := _NESTED_LIST.match(kind):
                item = getattr(import_module(f"{nested[1]}.msg"), nested[2])
                value = [_filled(item(), each) for each in value]
            setattr(message, name, value)
    return message


def main() -> None:
    run(PlayerNode)


if __name__ == "__main__":
    main()
