"""Reading the calibration and the heads' poses from TF."""

from dataclasses import replace

import numpy as np
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.geometry.transform_tree import Link, TransformTree
from ptz_coverage.nodes.messages import placement
from ptz_driver.node import qos
from ptz_driver.node.base import BaseNode
from ptz_driver.node.messages import time_of


class Transforms(TransformTree):
    """A tree that fills itself from /tf_static and, for the named frames, from /tf."""

    def __init__(self, node: BaseNode, moving: tuple[str, ...] = ()) -> None:
        super().__init__()
        self._wanted = moving
        self._mounted: dict[str, PtzCamera] = {}
        node.listen(TFMessage, "/tf_static", self._on_static, qos.LATCHED)
        if moving:
            node.listen(TFMessage, "/tf", self._on_moving, qos.BUSY_SENSOR)

    def mounted(self, camera: PtzCamera, time: float) -> PtzCamera | None:
        """The camera where TF says it is: the same object for as long as that does not change."""
        mount = self.in_map(f"{camera.name}_base", time)
        if mount is None:
            return None
        known = self._mounted.get(camera.name)
        if known is None or not (
            np.array_equal(known.mount.position, mount.position)
            and np.array_equal(known.mount.rotation, mount.rotation)
        ):
            known = self._mounted[camera.name] = replace(camera, mount=mount)
        return known

    def _on_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self.set_static(transform.child_frame_id, _link(transform))

    def _on_moving(self, message: TFMessage) -> None:
        for transform in message.transforms:
            if transform.child_frame_id in self._wanted:
                time = time_of(transform.header.stamp)
                self.add(transform.child_frame_id, time, _link(transform))


def _link(message: TransformStamped) -> Link:
    transform = message.transform
    return Link(message.header.frame_id, *placement(transform.translation, transform.rotation))
