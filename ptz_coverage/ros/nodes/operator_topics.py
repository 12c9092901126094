"""The topics by which an operator or an alarm reaches the planning: priorities and clicks."""

from collections.abc import Callable
from functools import partial

from geometry_msgs.msg import PointStamped
from ptz_msgs import msg

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_coverage.planning.priorities import Priorities
from ptz_coverage.ros.nodes.frame_lookup import FrameLookup
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.priorities import CLICKED_POINT, PRIORITY, places_from, priority_from
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import OK, WARN

OnClick = Callable[[Floats, float], None]

_OLDEST_CLICK = 3.0  # an older stamp, or none, is not believed


class OperatorTopics:
    def __init__(
        self,
        node: SiteNode,
        root: str,
        priorities: Priorities,
        on_click: OnClick | None = None,
    ) -> None:
        """``root`` is the site's namespace. ``on_click`` gets a place in the site's frame, and
        the time at which the operator saw it."""
        self._node, self._priorities, self._frames = node, priorities, FrameLookup(node)
        root = root.rstrip("/")
        node.listen(msg.Priority, f"{root}/{PRIORITY}", self._on_priority, qos.RELIABLE)
        if on_click is not None:
            hear = partial(self._on_click, on_click)
            node.listen(PointStamped, f"{root}/{CLICKED_POINT}", hear, qos.RELIABLE)

    def report(self, unshown_looks: int, deaf_planner: str = "") -> None:
        """``deaf_planner`` is the planner's name, if it takes no weights."""
        in_force = self._priorities.in_force(self._node.now())
        weighted, trouble = any(each.priority.weight != 1 for each in in_force), ""
        if deaf_planner and (weighted or self._node.site.planning.fairness):
            trouble = f"the planner {deaf_planner} takes no weights"
        elif unshown_looks and in_force:
            trouble = f"no free head can see {unshown_looks} of the places to look at"
        if trouble:
            self._node.log.warning(trouble, throttle_duration_sec=10)
        text, tracks = f"{len(in_force)} in force", sum(len(each.rows) for each in in_force)
        self._node.health.report(
            "priorities", WARN if trouble else OK, trouble or text, weighted_tracks=tracks
        )

    def _on_priority(self, message: msg.Priority) -> None:
        def add(frame: Frame) -> None:
            self._priorities.add(priority_from(message, frame), self._node.now())

        self._with_frame(PRIORITY, message.header.frame_id if message.region else "", add)

    def _on_click(self, take: OnClick, message: PointStamped) -> None:
        now, stamp = self._node.now(), time_of(message.header.stamp)
        time = stamp if 0 < now - stamp < _OLDEST_CLICK else now

        def click(frame: Frame) -> None:
            take(places_from([message.point], frame)[0], time)

        self._with_frame(CLICKED_POINT, message.header.frame_id, click)

    def _with_frame(self, topic: str, name: str, take: Callable[[Frame], None]) -> None:
        """The frame may be found later, when ``listen`` can no longer count a refusal."""

        def found(frame: Frame | None) -> None:
            try:
                if frame is None:
                    raise InputError(f"TF does not join {name!r} to the site's frame")
                take(frame)
            except InputError as error:
                self._node.note_dropped(topic, str(error))

        self._frames.find(name, found)
