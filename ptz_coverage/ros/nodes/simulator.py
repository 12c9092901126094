"""The simulator node: plays a crowd in real time, once the rest of the graph is there."""

import math

from diagnostic_msgs.msg import DiagnosticArray
from ptz_msgs import msg

from ptz_coverage.evaluation.reports.site_doubts import site_doubts
from ptz_coverage.files.atomic import check_output, replacing
from ptz_coverage.model.doubts import collected, warn
from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.nodes.messages import crowd_message
from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.shares import CrowdShares
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.simulation.playback import crowd_for, ticks
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD
from ptz_driver.ros import qos
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.process import run

LONGEST_WAIT = 60.0

_LONGEST_WAIT_AGAIN = 1.0  # after a restart, when the crowd's clock is running
_SETTLING_TIME = 0.5  # for the last node's topics to connect
_LONGEST_CATCH_UP = 5.0
_LEAP = _LONGEST_CATCH_UP + 1.0
_REPEAT_PERIOD = 1.0
_BOOKMARK_FORMAT = "version 1: the crowd started at "


class SimulatorNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        people = self.path_setting("people", "A t,id,x,y table; if empty, a generated crowd")
        fps = self.setting("people_fps", 0.0, "If that table counts frames, their rate", (0, 1e6))
        sensing = self.choice("sensing", "ideal", "With 'cameras' the crowd is empty", SENSING)
        seed = self.setting("seed", 0, "The seed of a generated crowd")
        seconds = self.setting("seconds", 0.0, "When to stop; 0 is the crowd's end", (0, 1e9))
        awaited = self.setting("wait_for", "", "Nodes to wait for, by full name, between spaces")
        about = "A file that keeps the crowd's clock, for going on after a restart"
        self._bookmark = self.path_setting("bookmark", about)
        check_output(self._bookmark, [self.site.path, people])
        self._missing = self._awaited = set(awaited.split())
        with collected(self.log.warning) as doubts:
            self._crowd = crowd_for(self.site, people, seed, sensing, fps or None)
            warn(site_doubts(self.site, live=True), self.site.path)
        self.health.report("input", WARN if doubts else OK, "; ".join(doubts) or "plausible")
        self._ticks = ticks(min(self._crowd.end, seconds or math.inf))
        self._next = next(self._ticks, None)
        self._crowd.at(0.0)  # a generated crowd takes a moment to fill the floor

        self._publisher = CrowdShares(self)
        self._at_work: set[str] = set()
        self._statuses = OnDemand(self)
        self._statuses.add(DiagnosticArray, "/diagnostics", self._on_health, qos.BUSY_SENSOR)
        self._waiting_since: float | None = None
        self._start = math.inf
        self._newest: msg.Crowd | None = None
        self.create_timer(SENSING_PERIOD, self._tick)
        self.create_timer(_REPEAT_PERIOD, self._repeat_the_end)
        self.health.add_check(self._report)

    def clock_stepped(self, step: float) -> None:
        if self._start < math.inf:
            self._set_start(self._start + step)

    def _tick(self) -> None:
        self.check_clock()
        now = self.now()
        if self._start == math.inf:
            self._start_if_ready(now)
            self._statuses.want(self._start == math.inf)
        # After a stall this catches up, so that the crowd's clock keeps to the node's. After a
        # leap of time that would flood the topic, so the crowd goes on from where it was.
        if self._next is not None and now - self._start - self._next[0] > _LEAP:
            self._set_start(now - self._next[0])
        while self._next is not None and self._start + self._next[0] <= now:
            time, last = self._next
            _, ids, feet = self._crowd.people(time)
            self._newest = crowd_message(
                self._start + time, time, feet, last, ids, self.site.frames
            )
            self._publisher.publish(self._newest)
            self._next = next(self._ticks, None)

    def _start_if_ready(self, now: float) -> None:
        self._waiting_since = self._waiting_since or now
        waited = now - self._waiting_since
        self._missing = self._awaited - set(self.get_fully_qualified_node_names())
        if (earlier := self._earlier_start(now)) is None:
            self._missing |= self._awaited & self._still_loading()
            if not self._missing or waited > LONGEST_WAIT:
                self._begin(now)
        elif not self._missing or waited > _LONGEST_WAIT_AGAIN:
            self._resume(earlier, now)

    def _begin(self, now: float) -> None:
        if self._missing:
            self.log.warning(f"starting without {', '.join(sorted(self._missing))}")
        self._set_start(now + _SETTLING_TIME - SENSING_PERIOD / 10)

    def _set_start(self, start: float) -> None:
        self._start = start
        if self._bookmark is not None:
            try:
                with replacing(self._bookmark) as file:
                    file.write(f"{_BOOKMARK_FORMAT}{start!r}".encode())
            except InputError as error:
                self.log.warning(f"after a restart the crowd will start again: {error}")

    def _resume(self, start: float, now: float) -> None:
        self._start, since = start, now - start - _LONGEST_CATCH_UP
        while self._next is not None and self._next[0] < since and not self._next[1]:
            self._next = next(self._ticks, None)

    def _on_health(self, message: DiagnosticArray) -> None:
        self._at_work.update(status.hardware_id for status in message.status)

    def _still_loading(self) -> set[str]:
        """A node is in the graph as soon as it is made, but tells its health only once it runs."""
        tellers = self.get_publishers_info_by_topic("/diagnostics")
        names = {f"{teller.node_namespace.rstrip('/')}/{teller.node_name}" for teller in tellers}
        return names - self._at_work

    def _earlier_start(self, now: float) -> float | None:
        if self._bookmark is None:
            return None
        try:
            start = float(self._bookmark.read_text().removeprefix(_BOOKMARK_FORMAT))
        except (OSError, ValueError):
            return None
        return start if 0 <= start <= now + _SETTLING_TIME else None  # the clock may be set back

    def _repeat_the_end(self) -> None:
        """For a monitor that was restarting, or a host that was cut off."""
        if self._newest is not None and self._newest.last:
            self._newest.header.stamp = self.get_clock().now().to_msg()
            self._publisher.publish(self._newest)

    def _report(self) -> None:
        if self._newest is None:
            awaited = ", ".join(sorted(self._missing)) or "the topics to connect"
            self.health.report("crowd", WARN, f"waiting for {awaited}")
        else:
            time, people = self._newest.time, len(self._newest.positions) // 2
            text = f"{people} people at {time:.0f} s"
            self.health.report("crowd", OK, text, time_s=time, people=people)


def main() -> None:
    run(SimulatorNode)


if __name__ == "__main__":
    main()
