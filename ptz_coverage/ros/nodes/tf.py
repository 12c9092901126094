"""Reading the cameras' mounts, and whatever they hang on, from TF.

/tf_static has no order, so a node that starts late would take whichever of two mounts reached it
last. The mounts that this package publishes are therefore marked, in the nanoseconds of their
stamps, which TF ignores. Anyone else's mount wins over them, and of two of them the later wins.
"""

import math
import posixpath
import re
from collections.abc import Callable, Collection, Iterable

from geometry_msgs.msg import TransformStamped
from rclpy.serialization import deserialize_message
from tf2_msgs.msg import TFMessage

from ptz_coverage.model.transform_tree import TransformTree, TreeEdge
from ptz_coverage.ros.nodes.local_topics import Publishers
from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.transforms import edge_from
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError, time_of

OWN_MARK = 707_070_707

_LONGEST_LEAD = 5.0  # a localiser dates its transform ahead, for as long as that is to hold
# In CDR, a text has a length before it, whose last byte is zero, and a zero after it.
_FRAME_NAME = re.compile(rb"(?<=\0)([^\0]+)(?=\0)")
# It finds a base that is only a parent.
_JOINT = re.compile(rb"(?<=\0)([\w/.-]+)_base\0.{4,7}(\1_pan\0)", re.DOTALL)


class Transforms(TransformTree):
    """A tree that fills itself from /tf_static and, if asked, from /tf."""

    def __init__(
        self, node: SiteNode, names: Collection[str] | None = None, static: bool = True
    ) -> None:
        """On /tf it looks only for the mounts of the named cameras, or else of all."""
        super().__init__(node.site.frames.fixed)
        self._node, site = node, node.site
        self._waiting: dict[str, TransformStamped] = {}
        self._ranks: dict[str, float] = {}
        self._foreign_stamps: dict[str, float] = {}
        names = site.cameras if names is None else names
        self._bases = {site.frames.base(name) for name in names}
        self._parents = {site.parents[name].frame for name in names if name in site.parents}
        self._find_carriers()
        # Called with each transform that is taken, and whether it came on /tf.
        self.on_change: Callable[[TransformStamped, bool], None] = lambda *_: None
        self._on_static = OnDemand(node)
        self._on_static.add(TFMessage, "/tf_static", self._hear_static, qos.LATCHED)
        self._on_tf = OnDemand(node)
        self._on_tf.add(TFMessage, "/tf", self._sift, qos.BUSY_SENSOR, raw=True)
        self._tf_publishers: Publishers | None = None
        self._wants_moving, self._drivers = False, set[tuple[str, str]]()
        self.listen_to_static(static)
        self.listen_to_moving(bool(self._parents))

    def listen_to_static(self, wanted: bool = True) -> None:
        self._on_static.want(wanted)

    def listen_to_moving(self, wanted: bool = True) -> None:
        """A listener on /tf makes every driver publish there, so it waits for someone else to."""
        self._wants_moving = wanted
        if wanted and self._tf_publishers is None:
            self._tf_publishers = Publishers(self._node, "/tf")
            self._node.watch_graph(self._follow_publishers)

    def is_foreign(self, camera: str) -> bool:
        """Whether someone else says where it is."""
        site = self._node.site
        return camera in site.parents or self._ranks.get(site.frames.base(camera)) == math.inf

    def take(self, transforms: Iterable[TransformStamped], moving: bool = False) -> None:
        """One bad transform must not cost the good ones beside it."""
        refusals, arrived = [], set()
        for transform in transforms:
            child = transform.child_frame_id
            try:
                edge = edge_from(transform)
                if moving and child in self._timed:
                    self._add_timed(child, time_of(transform.header.stamp), edge)
                    continue
            except BadMessageError as error:
                refusals.append(str(error))
                continue
            if rank(transform) == math.inf:
                if self._is_outdated(transform, moving):
                    continue
                self._waiting[child] = transform
                arrived.add(child)
            elif rank(transform) >= self._ranks.get(child, -math.inf):
                self._place(transform, moving)
        self._place_waiting(moving)
        self._find_carriers()
        for child in arrived & set(self._waiting):
            parent = self._waiting[child].header.frame_id
            refusals.append(f"{child} hangs on {parent!r}, which has no place in {self.fixed!r}")
        if refusals:
            raise BadMessageError(refusals[0])

    def _is_outdated(self, foreign: TransformStamped, moving: bool) -> bool:
        """Our nodes repeat others' mounts, and a repeat of an old one may come after the new."""
        child, time = foreign.child_frame_id, time_of(foreign.header.stamp)
        if not moving and 0 < time < self._foreign_stamps.get(child, 0) <= self._node.now():
            return True
        if child in self._bases:
            self._foreign_stamps[child] = time
        return False

    def _hear_static(self, message: TFMessage) -> None:
        self.take(message.transforms)

    def _follow_publishers(self) -> None:
        assert self._tf_publishers is not None
        publishers = self._tf_publishers.nodes() if self._wants_moving else ()
        self._on_tf.want(not all(map(self._is_driver, publishers)))

    def _is_driver(self, publisher: tuple[str, str]) -> bool:
        """Of any site. A robot's may have that name too, but has no head's topics."""
        namespace, name = publisher
        if name == "driver" and publisher not in self._drivers:
            found = self._node.get_publishers_info_by_topic(posixpath.join(namespace, "telemetry"))
            if any(each.topic_type == "ptz_msgs/msg/HeadTelemetry" for each in found):
                self._drivers.add(publisher)
        return publisher in self._drivers

    def _add_timed(self, child: str, time: float, edge: TreeEdge) -> None:
        if (lead := time - self._node.now()) > _LONGEST_LEAD:
            raise BadMessageError(f"its stamp is {lead:.1f} s in the future")
        self.add(child, time, edge)

    def _place(self, transform: TransformStamped, moving: bool) -> bool:
        """A transform that would cut a frame off from the map waits until its parent is known."""
        child, now = transform.child_frame_id, self._node.now()
        before = self._static.get(child) if self.in_map(child, now) else None
        self.set_static(child, edge_from(transform))
        if before is not None and not self.in_map(child, now):
            self.set_static(child, before)
            return False
        self._ranks[child] = rank(transform)
        self.on_change(transform, moving)
        return True

    def _place_waiting(self, moving: bool) -> None:
        while placed := [c for c, t in self._waiting.items() if self._place(t, moving)]:
            for child in placed:
                del self._waiting[child]

    def _find_carriers(self) -> None:
        """The frames to look for on /tf. From a camera's named parent up, they go by their stamps.
        Any other stands until the next one comes, however seldom that is."""
        self._timed = self.lineage({*self._parents, self.fixed}) if self._parents else set()
        awaited = {t.header.frame_id for t in self._waiting.values()}
        self._carriers = self._timed | (self.lineage(self._bases | awaited) - {self.fixed})

    def _sift(self, data: bytes) -> None:
        """Most of /tf is heads' joints, and decoding a message costs more than all else."""
        names = _FRAME_NAME.findall(_JOINT.sub(rb"\2", data))
        if any(name.decode(errors="replace") in self._carriers for name in names):
            transforms = deserialize_message(data, TFMessage).transforms
            self.take([t for t in transforms if t.child_frame_id in self._carriers], moving=True)


def rank(transform: TransformStamped) -> float:
    stamp = transform.header.stamp
    return float(stamp.sec) if stamp.nanosec == OWN_MARK else math.inf
