"""Publishing cameras' mounts and calibrations, and giving way to whoever else publishes a mount."""

import copy
import hashlib
import posixpath
from collections.abc import Collection
from pathlib import Path

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from ptz_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from ptz_coverage.files.atomic import replacing
from ptz_coverage.model.calibration import CameraCalibration, Verdict
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.transform_tree import wxyz_of
from ptz_coverage.planning.decentralised.moved_neighbours import MovedNeighbours
from ptz_coverage.ros.nodes.calibrated import calibration_message, needs_tf
from ptz_coverage.ros.nodes.namesakes import Namesakes
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.tf import OWN_MARK, Transforms
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import ERROR, OK
from ptz_driver.ros.messages import optical_turn, quaternion, stamp

_PERIOD, _MAPPING_PERIOD = 0.5, 2.0
_SILENCE = 5.0  # of a publisher on /tf, after which its last mount is kept on /tf_static
_PATIENCE = 5.0  # at the start, for TF to place the cameras' parents
_MOMENT = 1e-5


class MountPublisher:
    """It always offers the mount that has won, whoever's that is. So a tool that knows nothing of
    the marks in ``tf`` gets the same one from every publisher, and so does a node that starts after
    the other publisher has gone. Only a mount that is on /tf is left out."""

    def __init__(
        self,
        node: SiteNode,
        names: Collection[str],
        root: str = "",
        bookmark: Path | None = None,
        deputy: bool = False,
    ) -> None:
        """``bookmark`` keeps other publishers' mounts over a restart of this node. A ``deputy``
        only repeats the calibration node while there is one, and so need not read all of TF."""
        self._node, self._bookmark, self._deputy = node, bookmark, deputy
        self._frames = frames = node.site.frames
        self._names = {frames.base(name): name for name in names}
        self._offered: dict[str, TransformStamped] = {}
        self._on_tf: dict[str, float] = {}  # when each was last heard there
        self._published: list[TransformStamped] | None = None
        self._told: dict[str, msg.CameraCalibration] = {}
        self._changed: set[str] = set()  # the cameras whose message may be out of date
        self._neighbours, self._born = MovedNeighbours(node.site), node.now()
        fixed = [camera.name for camera in node.site.fixed_cameras if camera.name in names]
        self._optical = [optical_turn(node.now(), frames.base(n), frames.stem(n)) for n in fixed]
        self._static = node.create_publisher(TFMessage, "/tf_static", qos.STANDING)
        self._calibrations = {
            name: node.create_publisher(
                msg.CameraCalibration, posixpath.join(root, name, "calibration"), qos.STANDING
            )
            for name in names
        }
        self._leads = not deputy
        self.transforms = Transforms(node, static=self._leads)
        self.transforms.on_change = self._adopt
        self.transforms.listen_to_moving(self._leads)
        if bookmark is not None and bookmark.exists():
            for transform in deserialize_message(bookmark.read_bytes(), TFMessage).transforms:
                self._adopt(transform, moving=False)
        self._namesakes = Namesakes(node, names, root or node.get_namespace())
        # The checksum shows whether all computers have the same file.
        self._checksum = hashlib.sha256(node.site.path.read_bytes()).hexdigest()[:12]
        node.health.add_check(self._report)
        node.create_timer(_PERIOD, self.publish)
        node.create_timer(_MAPPING_PERIOD, self._map_neighbours)
        if deputy:
            node.watch_graph(self._follow_the_centre)

    def offer(
        self, name: str, calibration: CameraCalibration, verdict: Verdict, time: float
    ) -> None:
        """Of what different nodes offer for a camera, that with the latest time holds."""
        parent, known = self._node.site.parents.get(name), self._offered.get(name)
        place = (parent.frame, parent.offset) if parent else (self._frames.fixed, calibration.mount)
        own = _transform(self._frames.base(name), *place, time)
        if known is None or (_is_own(known) and known.transform != own.transform):
            later = 0 if known is None else known.header.stamp.sec
            own.header.stamp.sec = max(own.header.stamp.sec, later)
            self._offered[name] = own
        message = calibration_message(time, calibration, verdict, self._frames.fixed)
        self._send(name, self._completed(name, message))

    def repeat(self, name: str, message: msg.CameraCalibration) -> None:
        """Publish what another node has said."""
        if self._send(name, message):
            self.transforms.take(message.mount, moving=message.mount_on_tf)

    def publish(self) -> None:
        now = self._node.now()
        for name in [name for name, then in self._on_tf.items() if now - then >= _SILENCE]:
            del self._on_tf[name]
            self._changed.add(name)
        while self._leads and self._changed:
            if (told := self._told.get(name := self._changed.pop())) is not None:
                # A deputy's stamp must not overtake what the calibration node will say.
                time = max(time_of(told.header.stamp) + _MOMENT, 0 if self._deputy else now)
                message = self._completed(name, copy.deepcopy(told))
                if message != told:
                    message.header.stamp = stamp(time)
                    self._send(name, message)
        mounts = [mount for name, mount in self._offered.items() if name not in self._on_tf]
        if mounts != self._published:
            self._static.publish(TFMessage(transforms=mounts + self._optical))
            self._published = mounts
            foreign = [mount for mount in mounts if not _is_own(mount)]
            if foreign and self._bookmark is not None:
                with replacing(self._bookmark) as file:
                    file.write(serialize_message(TFMessage(transforms=foreign)))

    def _completed(self, name: str, message: msg.CameraCalibration) -> msg.CameraCalibration:
        """With all that the camera's node would otherwise have to read from TF."""
        neighbours = self._neighbours.lists
        message.mount, message.mount_on_tf = [self._offered[name]], name in self._on_tf
        message.neighbours_known, message.neighbours = bool(neighbours), neighbours.get(name, [])
        return message

    def _send(self, name: str, message: msg.CameraCalibration) -> bool:
        """Publish it, if it is no older than the last and says anything new."""
        if (told := self._told.get(name)) is not None:
            if time_of(message.header.stamp) < time_of(told.header.stamp) <= self._node.now():
                return False
            told.header = message.header
        if told != message:
            self._calibrations[name].publish(message)
        self._told[name] = message
        return bool(told != message)

    def _adopt(self, transform: TransformStamped, moving: bool) -> None:
        if (name := self._names.get(transform.child_frame_id)) is None:
            return
        if moving:
            self._on_tf[name] = self._node.now()
        known = self._offered.get(name)
        stamps = [mount.header.stamp.sec for mount in (transform, known) if mount is not None]
        if known is None or not _is_own(transform) or (_is_own(known) and stamps[0] > stamps[1]):
            self._offered[name] = transform
            self._changed.add(name)

    def _follow_the_centre(self) -> None:
        topics = (publisher.topic_name for publisher in self._calibrations.values())
        self._leads = self._node.count_publishers(next(topics)) < 2
        fixed = self._frames.fixed
        wanted = self._leads or any(needs_tf(told, fixed) for told in self._told.values())
        # A foreign mount without a stamp could be outdated unnoticed, and still be repeated.
        unstamped = any(not time_of(m.header.stamp) for m in self._offered.values())
        self.transforms.listen_to_static(wanted or unstamped)
        self.transforms.listen_to_moving(wanted)

    def _map_neighbours(self) -> None:
        if self._leads:
            now, base = self._node.now(), self._frames.base
            mounts = {
                name: self.transforms.in_map(base(name), now) for name in self._node.site.cameras
            }
            if self._neighbours.follow(mounts):
                self._changed.update(self._told)

    def _describe_unplaced(self) -> str:
        now, parents = self._node.now(), self._node.site.parents
        unplaced = [
            f"{name} is not used, because TF does not say where {parents[name].frame!r} is now"
            for base, name in self._names.items()
            if name in parents and not self.transforms.in_map(base, now)
        ]
        if not unplaced or now < self._born + _PATIENCE:
            return ""
        return f"{'; '.join(unplaced)}. It must lead to {self._frames.fixed!r}"

    def _report(self) -> None:
        node, names = self._node, list(self._names.values())
        if trouble := self._namesakes.describe() or self._describe_unplaced():
            node.log.error(trouble, throttle_duration_sec=30)
        text = f"{len(names)} cameras of {node.site.name}"
        if foreign := [name for name in names if self.transforms.is_foreign(name)]:
            text += f"; another node publishes the mounts of {', '.join(foreign)}"
        level, site_file = ERROR if trouble else OK, node.site.path
        node.health.report(
            "mounts", level, trouble or text, site_file=site_file, sha256=self._checksum
        )


def _is_own(transform: TransformStamped) -> bool:
    return bool(transform.header.stamp.nanosec == OWN_MARK)


def _transform(base: str, parent: str, mount: Frame, time: float) -> TransformStamped:
    x, y, z = mount.position.tolist()
    rotation = quaternion(wxyz_of(mount.rotation))
    return TransformStamped(
        header=Header(stamp=Time(sec=int(time), nanosec=OWN_MARK), frame_id=parent),
        child_frame_id=base,
        transform=Transform(translation=Vector3(x=x, y=y, z=z), rotation=rotation),
    )
