"""Reading the calibration and the heads' poses from TF.

/tf_static has no order, so a node that starts late would take whichever of two mounts reached it
last. The mounts that this package publishes are therefore marked, in the nanoseconds of their
stamps, which TF ignores. Anyone else's mount wins over them, and of two of them the later wins.
"""

import math
import re
from collections.abc import Callable

from geometry_msgs.msg import TransformStamped
from rclpy.serialization import deserialize_message
from tf2_msgs.msg import TFMessage

from ptz_coverage.model.transform_tree import MAP, TransformTree, TreeEdge
from ptz_coverage.ros.nodes.screening import check_stamp
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError, placement, time_of

OWN_MARK = 707_070_707

_PARENTS = {"pan": "base", "tilt": "pan"}
# In CDR, a text has a length before it, whose last byte is zero, and a zero after it.
_FRAME_NAME = re.compile(rb"(?<=\0)([^\0]+)(?=\0)")
_JOINT = re.compile(rb"(?<=\0)(\w+)_base\0.{4,7}(\1_pan\0)", re.DOTALL)  # a base only as a parent


class Transforms(TransformTree):
    """A tree that fills itself from /tf_static and, for the named joints, from /tf."""

    def __init__(self, node: SiteNode, moving: tuple[str, ...] = ()) -> None:
        super().__init__()
        self._node, self._wanted, self._hears_moving = node, moving, False
        self._waiting: dict[str, TransformStamped] = {}
        self._ranks: dict[str, float] = {}
        # The cameras' bases, and whatever they hang on.
        self._carriers = {f"{name}_base" for name in node.site.cameras}
        # Called with each transform that is taken, and whether it came on /tf.
        self.on_change: Callable[[TransformStamped, bool], None] = lambda *_: None
        node.listen(TFMessage, "/tf_static", self._on_static, qos.LATCHED)
        if moving:
            self.listen_to_moving()

    def listen_to_moving(self) -> None:
        """/tf is busy, so a node listens only if it has a joint or a mount to find there."""
        if not self._hears_moving:
            self._hears_moving = True
            self._node.listen(TFMessage, "/tf", self._sift, qos.BUSY_SENSOR, raw=True)

    def is_foreign(self, camera: str) -> bool:
        """Whether someone else has said where it is mounted."""
        return self._ranks.get(f"{camera}_base") == math.inf

    def _on_static(self, message: TFMessage) -> None:
        self._take(message.transforms, moving=False)

    def _take(self, transforms: list[TransformStamped], moving: bool) -> None:
        """One bad transform must not cost the good ones beside it."""
        refusals, arrived = [], set()
        for transform in transforms:
            child = transform.child_frame_id
            try:
                edge = _edge(transform)
            except BadMessageError as error:
                refusals.append(str(error))
                continue
            if _rank(transform) == math.inf:
                self._waiting[child] = transform
                arrived.add(child)
                if child in self._carriers:
                    self._carriers.add(edge.parent)
            elif _rank(transform) >= self._ranks.get(child, -math.inf):
                self._place(transform, moving)
        while placed := [c for c, t in self._waiting.items() if self._place(t, moving)]:
            for child in placed:
                del self._waiting[child]
        for child in arrived & set(self._waiting):
            parent = self._waiting[child].header.frame_id
            refusals.append(f"{child} hangs on {parent!r}, which has no place in {MAP!r}")
        if refusals:
            raise BadMessageError(refusals[0])

    def _place(self, transform: TransformStamped, moving: bool) -> bool:
        """A transform that would cut a frame off from the map waits until its parent is known."""
        child = transform.child_frame_id
        before = self._static[child] if child in self._static and self.in_map(child, 0) else None
        self.set_static(child, _edge(transform))
        if before is not None and not self.in_map(child, 0):
            self.set_static(child, before)
            return False
        self._ranks[child] = _rank(transform)
        self.on_change(transform, moving)
        return True

    def _sift(self, data: bytes) -> None:
        """Most of /tf is other heads' joints, and decoding a message costs more than all else."""
        names = {
            name.decode(errors="replace") for name in _FRAME_NAME.findall(_JOINT.sub(rb"\2", data))
        }
        if not names.isdisjoint(self._wanted) or not names.isdisjoint(self._carriers - {MAP}):
            self._on_moving(deserialize_message(data, TFMessage))

    def _on_moving(self, message: TFMessage) -> None:
        for transform in message.transforms:
            child, parent = transform.child_frame_id, transform.header.frame_id
            if child in self._wanted:
                camera, _, joint = child.rpartition("_")
                if parent != (expected := f"{camera}_{_PARENTS[joint]}"):
                    raise BadMessageError(f"{child} hangs on {parent!r}, not {expected!r}")
                time = time_of(transform.header.stamp)
                check_stamp(time, self._node.now(), self._node.clock_tolerance)
                self.add(child, time, _edge(transform))
        # A mount stands until the next one comes, however seldom that is.
        if mounts := [t for t in message.transforms if t.child_frame_id in self._carriers]:
            self._take(mounts, moving=True)


def _rank(transform: TransformStamped) -> float:
    stamp = transform.header.stamp
    return float(stamp.sec) if stamp.nanosec == OWN_MARK else math.inf


def _edge(message: TransformStamped) -> TreeEdge:
    transform = message.transform
    return TreeEdge(message.header.frame_id, *placement(transform.translation, transform.rotation))
