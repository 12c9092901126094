"""The simulator node: plays a crowd in real time, once the rest of the graph is there."""

import math

from ptz_msgs import msg

from ptz_coverage.nodes.messages import crowd_message
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.simulation.playback import crowd_for, ticks
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_driver.node import qos
from ptz_driver.node.base import run

_LONGEST_WAIT = 60.0
_SETTLING_TIME = 1.0  # from a node's appearance until its topics are connected


class SimulatorNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        people = self.path_setting("people", "A t,id,x,y table; if empty, a generated crowd")
        seed = self.setting("seed", 0, "The seed of a generated crowd")
        seconds = self.setting("seconds", 0.0, "When to stop; 0 is the crowd's end", (0, 1e9))
        awaited = self.setting("wait_for", "", "Nodes to wait for, by full name, between spaces")
        self._awaited = set(awaited.split())
        self._crowd = crowd_for(self.site, people, seed)
        self._ticks = ticks(min(self._crowd.end, seconds or math.inf))
        self._next = next(self._ticks, None)
        self._crowd.at(0.0)  # a generated crowd takes a moment to fill the floor

        self._publisher = self.create_publisher(msg.Crowd, "crowd", qos.RELIABLE)
        self._waiting_since: float | None = None
        self._start = math.inf
        self.create_timer(SENSING_PERIOD, self._tick)

    def _tick(self) -> None:
        now = self.now()
        if self._start == math.inf and self._graph_is_ready(now):
            self._start = now + _SETTLING_TIME - SENSING_PERIOD / 10
        # After a stall this catches up, so that the crowd's clock keeps to the node's.
        while self._next is not None and self._start + self._next[0] <= now:
            time, last = self._next
            feet = self._crowd.at(time)
            self._publisher.publish(crowd_message(self._start + time, time, feet, last))
            self._next = next(self._ticks, None)

    def _graph_is_ready(self, now: float) -> bool:
        self._waiting_since = self._waiting_since or now
        missing = self._awaited - set(self.get_fully_qualified_node_names())
        if missing and now - self._waiting_since < _LONGEST_WAIT:
            return False
        if missing:
            self.log.warning(f"starting without {', '.join(sorted(missing))}")
        return True


def main() -> None:
    run(SimulatorNode)


if __name__ == "__main__":
    main()
