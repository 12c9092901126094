"""Reading the calibration and the heads' poses from TF."""

from dataclasses import replace

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.transform_tree import MAP, TransformTree, TreeEdge
from ptz_coverage.ros.nodes.screening import check_stamp
from ptz_driver.ros import qos
from ptz_driver.ros.base import BaseNode
from ptz_driver.ros.fields import BadMessageError, placement, time_of

_PARENTS = {"pan": "base", "tilt": "pan"}


class Transforms(TransformTree):
    """A tree that fills itself from /tf_static and, for the named frames, from /tf."""

    def __init__(self, node: BaseNode, moving: tuple[str, ...] = ()) -> None:
        super().__init__()
        self._node, self._wanted = node, moving
        self._mounted: dict[str, PtzCamera] = {}
        self._waiting: dict[str, TreeEdge] = {}
        node.listen(TFMessage, "/tf_static", self._on_static, qos.LATCHED)
        if moving:
            node.listen(TFMessage, "/tf", self._on_moving, qos.BUSY_SENSOR)

    def mounted(self, camera: PtzCamera, time: float) -> PtzCamera | None:
        """The camera where TF says it is: the same object for as long as that does not change."""
        mount = self.in_map(f"{camera.name}_base", time)
        if mount is None:
            return None
        known = self._mounted.get(camera.name)
        if known is None or not known.mount.equals(mount):
            known = self._mounted[camera.name] = replace(camera, mount=mount)
        return known

    def _on_static(self, message: TFMessage) -> None:
        """One bad transform must not cost the good ones beside it."""
        refusals, arrived = [], set()
        for transform in message.transforms:
            try:
                self._waiting[transform.child_frame_id] = _link(transform)
                arrived.add(transform.child_frame_id)
            except BadMessageError as error:
                refusals.append(str(error))
        while placed := [child for child in self._waiting if self._place(child)]:
            for child in placed:
                del self._waiting[child]
        for child in arrived & set(self._waiting):
            parent = self._waiting[child].parent
            refusals.append(f"{child} hangs on {parent!r}, which has no place in {MAP!r}")
        if refusals:
            raise BadMessageError(refusals[0])

    def _place(self, child: str) -> bool:
        """A transform that would cut a frame off from the map waits until its parent is known."""
        before = self._static[child] if child in self._static and self.in_map(child, 0) else None
        self.set_static(child, self._waiting[child])
        if before is None or self.in_map(child, 0):
            return True
        self.set_static(child, before)
        return False

    def _on_moving(self, message: TFMessage) -> None:
        for transform in message.transforms:
            child, parent = transform.child_frame_id, transform.header.frame_id
            if child in self._wanted:
                camera, _, joint = child.rpartition("_")
                if parent != (expected := f"{camera}_{_PARENTS[joint]}"):
                    raise BadMessageError(f"{child} hangs on {parent!r}, not {expected!r}")
                time = time_of(transform.header.stamp)
                check_stamp(time, self._node.now(), self._node.clock_tolerance)
                self.add(child, time, _link(transform))


def _link(message: TransformStamped) -> TreeEdge:
    transform = message.transform
    return TreeEdge(message.header.frame_id, *placement(transform.translation, transform.rotation))
