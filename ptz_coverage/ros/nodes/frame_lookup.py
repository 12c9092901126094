"""Finding any frame of TF in the site's own, for the rare message that comes in another."""

import time as clock
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from tf2_msgs.msg import TFMessage

from ptz_coverage.model.frames import Frame
from ptz_coverage.model.transform_tree import TransformTree
from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.transforms import edge_from
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError

_PERIOD, _PATIENCE = 0.1, 3.0
_MOST_WAITING = 100

Found = Callable[[Frame | None], None]


class FrameLookup:
    """/tf is busy, so this listens only while somebody waits, and takes the newest transforms.
    Answers come in the order of the questions."""

    def __init__(self, node: SiteNode) -> None:
        self._tree = TransformTree(node.site.frames.fixed)
        self._waiting: deque[tuple[str, Found, float]] = deque()
        self._tf = OnDemand(node)
        self._tf.add(TFMessage, "/tf_static", self._hear, qos.LATCHED)
        self._tf.add(TFMessage, "/tf", self._hear, qos.BUSY_SENSOR)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_PERIOD, self._answer, clock=steady)
        self._timer.cancel()

    def find(self, frame: str, found: Found) -> None:
        """``found`` gets None if TF does not join it to the site's frame, which is the default."""
        if len(self._waiting) >= _MOST_WAITING:
            raise BadMessageError(f"{_MOST_WAITING} others are waiting for their frames")
        frame = frame.removeprefix("/") or self._tree.fixed
        self._waiting.append((frame, found, clock.monotonic() + _PATIENCE))
        self._answer()

    def _answer(self) -> None:
        while self._waiting:
            name, found, deadline = self._waiting[0]
            if (frame := self._tree.in_map(name, 0)) is None and clock.monotonic() < deadline:
                break
            self._waiting.popleft()
            found(frame)
        self._tf.want(bool(self._waiting))
        if not self._waiting:
            self._timer.cancel()
            self._tree = TransformTree(self._tree.fixed)
        elif self._timer.is_canceled():
            self._timer.reset()

    def _hear(self, message: TFMessage) -> None:
        for each in message.transforms:
            with suppress(BadMessageError):
                self._tree.set_static(each.child_frame_id, edge_from(each))
