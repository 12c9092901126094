"""Publishing cameras' mounts and calibrations, and giving way to whoever else publishes a mount."""

import hashlib
import posixpath
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from ptz_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import mat2quat

from ptz_coverage.files.atomic import replacing
from ptz_coverage.model.calibration import CameraCalibration, Verdict
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.transform_tree import MAP
from ptz_coverage.ros.nodes.calibrated import calibration_message
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.tf import OWN_MARK, Transforms
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import ERROR, OK
from ptz_driver.ros.messages import optical_turn, quaternion

_PERIOD = 0.5
_SILENCE = 5.0  # of a publisher on /tf, after which its last mount is kept on /tf_static


class MountPublisher:
    """It always offers the mount that has won, whoever's that is. So a tool that knows nothing of
    the marks in ``tf`` gets the same one from every publisher, and so does a node that starts after
    the other publisher has gone. Only a mount that is on /tf is left out."""

    def __init__(
        self, node: SiteNode, names: Collection[str], root: str = "", bookmark: Path | None = None
    ) -> None:
        """``bookmark`` keeps other publishers' mounts over a restart of this node."""
        self._node, self._bookmark = node, bookmark
        self._names = {f"{name}_base": name for name in names}
        self._offered: dict[str, TransformStamped] = {}
        self._on_tf: dict[str, float] = {}  # when each was last heard there
        self._published: list[TransformStamped] | None = None
        self._told: dict[str, msg.CameraCalibration] = {}
        fixed = [camera.name for camera in node.site.fixed_cameras if camera.name in names]
        self._optical = [optical_turn(node.now(), f"{name}_base", name) for name in fixed]
        self._static = node.create_publisher(TFMessage, "/tf_static", qos.STANDING)
        self._calibrations = {
            name: node.create_publisher(
                msg.CameraCalibration, posixpath.join(root, name, "calibration"), qos.STANDING
            )
            for name in names
        }
        self.transforms = Transforms(node)
        self.transforms.on_change = self._adopt
        self.transforms.listen_to_moving()
        if bookmark is not None and bookmark.exists():
            for transform in deserialize_message(bookmark.read_bytes(), TFMessage).transforms:
                self._adopt(transform, moving=False)
        # The checksum shows whether all computers have the same file.
        self._checksum = hashlib.sha256(node.site.path.read_bytes()).hexdigest()[:12]
        node.health.add_check(self._report)
        node.create_timer(_PERIOD, self.publish)

    def offer(
        self, name: str, calibration: CameraCalibration, verdict: Verdict, time: float
    ) -> None:
        """Of what different nodes offer for a camera, that with the latest time holds."""
        own, known = _transform(name, calibration.mount, time), self._offered.get(name)
        if known is None or (_is_own(known) and known.transform != own.transform):
            later = 0 if known is None else known.header.stamp.sec
            own.header.stamp.sec = max(own.header.stamp.sec, later)
            self._offered[name] = own
        self.repeat(name, calibration_message(time, calibration, verdict, name in self._on_tf))

    def repeat(self, name: str, message: msg.CameraCalibration) -> None:
        """Publish it, if it is no older than the last and says anything new."""
        if (told := self._told.get(name)) is not None:
            if time_of(message.header.stamp) < time_of(told.header.stamp) <= self._node.now():
                return
            told.header = message.header
        if told != message:
            self._calibrations[name].publish(message)
        self._told[name] = message

    def publish(self) -> None:
        now = self._node.now()
        self._on_tf = {name: then for name, then in self._on_tf.items() if now - then < _SILENCE}
        for name, told in list(self._told.items()):
            if told.mount_on_tf != (name in self._on_tf):
                told.mount_on_tf = name in self._on_tf
                self._calibrations[name].publish(told)
        mounts = [mount for name, mount in self._offered.items() if name not in self._on_tf]
        if mounts != self._published:
            self._static.publish(TFMessage(transforms=mounts + self._optical))
            self._published = mounts
            foreign = [mount for mount in mounts if not _is_own(mount)]
            if foreign and self._bookmark is not None:
                with replacing(self._bookmark) as file:
                    file.write(serialize_message(TFMessage(transforms=foreign)))

    def _adopt(self, transform: TransformStamped, moving: bool) -> None:
        if (name := self._names.get(transform.child_frame_id)) is None:
            return
        if moving:
            self._on_tf[name] = self._node.now()
        known = self._offered.get(name)
        stamps = [mount.header.stamp.sec for mount in (transform, known) if mount is not None]
        if known is None or not _is_own(transform) or (_is_own(known) and stamps[0] > stamps[1]):
            self._offered[name] = transform

    def _report(self) -> None:
        node, names = self._node, list(self._names.values())
        if trouble := _describe_namesakes(node, names):
            node.log.error(trouble, throttle_duration_sec=30)
        text = f"{len(names)} cameras of {node.site.name}"
        if foreign := [name for name in names if self.transforms.is_foreign(name)]:
            text += f"; another node publishes the mounts of {', '.join(foreign)}"
        level, site_file = ERROR if trouble else OK, node.site.path
        node.health.report(
            "mounts", level, trouble or text, site_file=site_file, sha256=self._checksum
        )


def _describe_namesakes(node: SiteNode, names: Collection[str]) -> str:
    """TF has no namespaces, so two sites' cameras of one name would get each other's poses."""
    places = defaultdict[str, set[str]](set)
    for reader in node.get_subscriptions_info_by_topic("/tf_static"):
        if reader.node_name == "camera":
            places[reader.node_namespace.rpartition("/")[2]].add(reader.node_namespace)
    for name in names:
        if len(places[name]) > 1:
            cameras = " and ".join(sorted(places[name]))
            return f"{cameras} share their TF frames; rename one, or give it another ROS_DOMAIN_ID"
    return ""


def _is_own(transform: TransformStamped) -> bool:
    return bool(transform.header.stamp.nanosec == OWN_MARK)


def _transform(name: str, mount: Frame, time: float) -> TransformStamped:
    x, y, z = mount.position.tolist()
    rotation = quaternion(mat2quat(mount.rotation))
    return TransformStamped(
        header=Header(stamp=Time(sec=int(time), nanosec=OWN_MARK), frame_id=MAP),
        child_frame_id=f"{name}_base",
        transform=Transform(translation=Vector3(x=x, y=y, z=z), rotation=rotation),
    )
