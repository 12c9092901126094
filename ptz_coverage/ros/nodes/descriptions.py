"""What a site says of itself, latched: the site for whoever records it, and its URDF."""

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.publisher import Publisher
from std_msgs.msg import String

from ptz_coverage.files.urdf import site_urdf
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.recording.packed_site import TOPIC, pack_site
from ptz_driver.ros import qos
from ptz_driver.ros.health import OK

_URDF_TOPIC = "robot_description"
_DISCOVERY_TIME = 1.5


def publish_site(node: SiteNode) -> None:
    """So that a bag from ``ros2 bag record`` can be replayed with no other file."""
    node.create_publisher(String, TOPIC, qos.STANDING).publish(String(data=pack_site(node.site)))


class RobotDescription:
    """A robot in the same namespace has this topic too, and its controllers must not be handed the
    cameras. So this looks for another publisher before it begins, and gives way to one for good."""

    def __init__(self, node: SiteNode) -> None:
        self._node, self._topic = node, node.resolve_topic_name(_URDF_TOPIC)
        self._publisher: Publisher | None = None
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_DISCOVERY_TIME, self._look, clock=steady)

    def _look(self) -> None:
        node = self._node
        if node.count_publishers(self._topic) > (self._publisher is not None):
            self._timer.cancel()
            if self._publisher is not None:
                node.destroy_publisher(self._publisher)
            news = f"another node publishes {self._topic}, so the cameras' URDF is left out"
            node.log.info(f"{news}; to have both, give the site a namespace")
            node.health.report(_URDF_TOPIC, OK, news)
        elif self._publisher is None:
            self._publisher = node.create_publisher(String, _URDF_TOPIC, qos.STANDING)
            self._publisher.publish(String(data=site_urdf(node.site)))
