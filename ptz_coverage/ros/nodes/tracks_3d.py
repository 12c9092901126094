"""The tracks as ``vision_msgs/Detection3DArray``, while somebody subscribes."""

import math
from importlib import import_module, invalidate_caches
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseWithCovariance, Quaternion, Vector3
from rclpy.publisher import Publisher

from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.messages import header

_TOPIC = "tracks_3d"
_LEAST_GAP = 0.09  # in the decentralised game, every camera's tracks arrive in each period
_WIDTH = 0.5
_LEAST_SPEED = 0.2  # below it, the velocity says nothing of the way that someone faces
_MISSING = 'needs vision_msgs: run eval "$(./run env)", or install ros-jazzy-vision-msgs'


class Tracks3D:
    """Without a ROS installation, vision_msgs is built only when the user asks for the environment.
    That may be in the middle of a run, so the topic appears as soon as the package does."""

    def __init__(self, node: SiteNode, listener: SiteListener) -> None:
        self._node, self._listener = node, listener
        self._vision: Any = None
        self._publisher: Publisher | None = None
        self._published = -math.inf
        listener.on_tracks = self._publish
        node.health.add_check(self._advertise)

    @property
    def wanted(self) -> bool:
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def _advertise(self) -> None:
        if self._publisher is not None:
            return
        node = self._node
        invalidate_caches()
        try:
            self._vision = import_module("vision_msgs.msg")
        except ImportError:
            awaited = node.count_subscribers(node.resolve_topic_name(_TOPIC))
            node.health.report(_TOPIC, WARN if awaited else OK, _MISSING)
        else:
            kind = self._vision.Detection3DArray
            self._publisher = node.create_publisher(kind, _TOPIC, qos.RELIABLE)
            node.health.report(_TOPIC, OK, "offered")

    def _publish(self, time: float, central: bool) -> None:
        due = central or not -1 < time - self._published < _LEAST_GAP
        if due and self._publisher is not None and self.wanted:
            self._published = time
            tracks = self._listener.tracks(time)
            self._publisher.publish(_detections(self._vision, self._node.site, tracks))


def _detections(vision: Any, site: Site, tracks: Targets) -> Any:
    """An upright box for each track, whose x axis points the way that the person walks."""
    stamped, height = header(tracks.time, site.frames.fixed), float(person_height(site))
    size = Vector3(x=_WIDTH, y=_WIDTH, z=height)
    person = vision.ObjectHypothesis(class_id="person", score=1.0)
    covariances = np.zeros((len(tracks), 6, 6))
    covariances[:, :2, :2] = tracks.covariances[:, :2, :2]
    columns = tracks.ids.tolist(), tracks.feet.tolist(), tracks.velocities.tolist(), covariances
    detections = []
    for track, (x, y, z), (east, north, _), covariance in zip(*columns, strict=True):
        yaw = math.atan2(north, east) if math.hypot(east, north) > _LEAST_SPEED else 0.0
        facing = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        pose = Pose(position=Point(x=x, y=y, z=z + height / 2), orientation=facing)
        estimate = PoseWithCovariance(pose=pose, covariance=covariance.ravel())
        results = [vision.ObjectHypothesisWithPose(hypothesis=person, pose=estimate)]
        box = vision.BoundingBox3D(center=pose, size=size)
        detections.append(
            vision.Detection3D(header=stamped, results=results, bbox=box, id=str(track))
        )
    return vision.Detection3DArray(header=stamped, detections=detections)
