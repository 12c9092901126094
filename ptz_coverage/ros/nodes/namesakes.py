"""Noticing another site's camera whose frames have the same names. TF has no namespaces."""

import posixpath
from collections.abc import Collection
from functools import partial

from ptz_msgs import msg

from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos


class Namesakes:
    def __init__(self, node: SiteNode, names: Collection[str], root: str) -> None:
        self._node, self._names, self._root = node, set(names), root
        self._bases: dict[str, str | None] = {}  # by the namespace of another site's camera

    def describe(self) -> str:
        """Empty if there is none. Another camera's calibration tells the name of its base."""
        for node_name, other in self._node.get_node_names_and_namespaces():
            root, name = posixpath.split(other)
            if node_name != "camera" or name not in self._names or root == self._root:
                continue
            if other not in self._bases:
                self._bases[other], hear = None, partial(self._hear, other)
                self._node.create_subscription(
                    msg.CameraCalibration, f"{other}/calibration", hear, qos.LATCHED
                )
            if self._bases[other] == self._node.site.frames.base(name):
                cameras = " and ".join(sorted([posixpath.join(self._root, name), other]))
                return f"{cameras} share their TF frames; give one site a frames.prefix"
        return ""

    def _hear(self, other: str, message: msg.CameraCalibration) -> None:
        for mount in message.mount:
            self._bases[other] = mount.child_frame_id
