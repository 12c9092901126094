"""Finding any frame of TF in the site's own, for the rare message that comes in another."""

import time as clock
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import quat2mat

from ptz_coverage.model.frames import Frame
from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError, placement

_PERIOD, _PATIENCE = 0.1, 3.0
_MOST_WAITING = 100

Found = Callable[[Frame | None], None]


class FrameLookup:
    """/tf is busy, so this listens only while somebody waits, and takes the newest transforms.
    Answers come in the order of the questions."""

    def __init__(self, node: SiteNode) -> None:
        self._fixed = node.site.frames.fixed
        self._waiting: deque[tuple[str, Found, float]] = deque()
        self._transforms: dict[str, TransformStamped] = {}
        self._tf = OnDemand(node)
        self._tf.add(TFMessage, "/tf_static", self._hear, qos.LATCHED)
        self._tf.add(TFMessage, "/tf", self._hear, qos.BUSY_SENSOR)
        self._timer = node.create_timer(_PERIOD, self._answer)
        self._timer.cancel()

    def find(self, frame: str, found: Found) -> None:
        """``found`` gets None if TF does not join it to the site's frame, which is the default."""
        if len(self._waiting) >= _MOST_WAITING:
            raise BadMessageError(f"{_MOST_WAITING} others are waiting for their frames")
        frame = frame.removeprefix("/") or self._fixed
        self._waiting.append((frame, found, clock.monotonic() + _PATIENCE))
        self._answer()

    def _answer(self) -> None:
        while self._waiting:
            name, found, deadline = self._waiting[0]
            if (frame := self._in_site(name)) is None and clock.monotonic() < deadline:
                break
            self._waiting.popleft()
            found(frame)
        self._tf.want(bool(self._waiting))
        if not self._waiting:
            self._timer.cancel()
            self._transforms.clear()
        elif self._timer.is_canceled():
            self._timer.reset()

    def _hear(self, message: TFMessage) -> None:
        self._transforms |= {each.child_frame_id: each for each in message.transforms}

    def _in_site(self, name: str) -> Frame | None:
        """By the nearest ancestor that they share: the site's frame need not be the root."""
        own = self._in_ancestors(self._fixed)
        for ancestor, frame in self._in_ancestors(name).items():
            if site := own.get(ancestor):
                return Frame(site.to_local(frame.position), site.rotation.T @ frame.rotation)
        return None

    def _in_ancestors(self, name: str) -> dict[str, Frame]:
        frames = {name: Frame(np.zeros(3), np.eye(3))}
        with suppress(BadMessageError):  # a bad transform ends the chain
            while (link := self._transforms.get(name)) and link.header.frame_id not in frames:
                position, wxyz = placement(link.transform.translation, link.transform.rotation)
                frames[link.header.frame_id] = Frame(position, quat2mat(wxyz)).then(frames[name])
                name = link.header.frame_id
        return frames
