"""The player node: publishes a bag's detections, and the clock that the other nodes run on."""

import array
import math
import time as clock
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from ptz_msgs import msg
from rosgraph_msgs.msg import Clock

from ptz_coverage.ros.nodes.messages import crowd_message
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.recording.reader import Recording
from ptz_coverage.ros.recording.replay import LONGEST_GAP, inputs
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_driver.ros import qos
from ptz_driver.ros.base import run
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.messages import stamp

_PERIOD = 0.025
_LONGEST_STEP = 0.1  # after a stall the clock falls behind, and spares the nodes a burst
_LEAD_IN = 1.0  # the clock starts this much early, so that the drivers have reported by then
_SETTLING_TIME = 1.0  # from a node's appearance until its topics are connected
_LONGEST_WAIT = 60.0
_NOBODY = np.zeros((0, 3))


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
        self._detections = {t: self.create_publisher(msg.Detections, t, qos.SENSOR) for t in topics}
        self._end = math.inf
        self._rewind()
        self.create_timer(_PERIOD, self._advance)
        self.health.add_check(self._report)

    def _set_rate(self, rate: float) -> None:
        self._rate = rate

    def _rewind(self) -> None:
        self._start, entries = inputs(self._recording, self.site)
        self._entries = takewhile(lambda e: e.arrival <= self._start + self._seconds, entries)
        self._next = next(self._entries, None)
        self._time = self._heard = self._start - _LEAD_IN
        self._tick = 0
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
            message = _filled(msg.Detections(), self._next.message)
            self._detections[self._next.topic].publish(message)
            self._heard, self._next = self._time, next(self._entries, None)
        self._mark_moments()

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
        self.health.report("bag", *news, seconds=round(self._time - self._start, 1))

    def _graph_is_ready(self, now: float) -> bool:
        """The nodes start afresh when the clock is set back, so it is asked on every lap."""
        starting = self._time == self._start - _LEAD_IN and now - self._rewound < _LONGEST_WAIT
        if starting and self._awaited - set(self.get_fully_qualified_node_names()):
            self._incomplete = now
        return now - self._incomplete > _SETTLING_TIME


def _filled(message: Any, recorded: Any) -> Any:
    """Field by field, so that one which the bag does not know keeps its default."""
    for name in message.get_fields_and_field_types():
        if hasattr(recorded, name):
            default, value = getattr(message, name), getattr(recorded, name)
            if hasattr(default, "get_fields_and_field_types"):
                value = _filled(default, value)
            elif isinstance(default, array.array):
                value = array.array(default.typecode, np.asarray(value, default.typecode).tobytes())
            setattr(message, name, value)
    return message


def main() -> None:
    run(PlayerNode)


if __name__ == "__main__":
    main()
