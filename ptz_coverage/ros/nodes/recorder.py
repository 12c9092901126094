"""The recorder node: writes a site's topics, TF and the site itself into a bag."""

from collections.abc import Callable
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped
from ptz_msgs import msg
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.nodes.definitions import describe
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.static_transforms import StaticTransforms
from ptz_coverage.ros.recording.packed_site import TOPIC, pack_site
from ptz_coverage.ros.recording.writer import BagWriter, Topic
from ptz_driver.ros import qos
from ptz_driver.ros.health import ERROR, OK
from ptz_driver.ros.process import run

_CHECKPOINT_PERIOD = 2.0
# A list, not whatever appears: pictures, logs and parameters must stay out of a bag.
_OF_THE_SITE = {
    "crowd": (msg.Crowd, qos.RELIABLE),
    "tracks": (msg.Tracks, qos.RELIABLE),
    "plan": (msg.Plan, qos.RELIABLE),
    "priority": (msg.Priority, qos.RELIABLE),
    "clicked_point": (PointStamped, qos.RELIABLE),
    "/tf": (TFMessage, qos.BUSY_SENSOR),
    "/diagnostics": (DiagnosticArray, qos.BUSY_SENSOR),
}
_OF_EACH_CAMERA = {
    "detections": msg.Detections,
    "camera_info": CameraInfo,
    "all_boxes": msg.Boxes,
    "telemetry": msg.HeadTelemetry,
    "gossip": msg.Gossip,
    "views": msg.Views,
    "setpoint": msg.Setpoint,
    "state": msg.HeadState,
    "request": msg.CloseupRequest,
    "agent": msg.AgentState,
}


class RecorderNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        path = self.path_setting("bag", "The folder to record in; it must be new or empty")
        run_name = self.setting("run", "", "If a bag has this name for its run, go on with it")
        if path is None:
            raise InputError("the parameter 'bag' must name a folder")
        self._path = path

        wanted: dict[str, tuple[type, QoSProfile]] = dict(_OF_THE_SITE)
        for camera in self.site.cameras:
            wanted |= {f"{camera}/{t}": (k, qos.BUSY_SENSOR) for t, k in _OF_EACH_CAMERA.items()}
            wanted[f"{camera}/calibration"] = msg.CameraCalibration, qos.LATCHED
        wanted = {self.resolve_topic_name(topic): wish for topic, wish in wanted.items()}
        for name, (kind, profile) in wanted.items():  # first, because the run may begin at once
            self.create_subscription(kind, name, partial(self._write, name), profile, raw=True)
        site_topic, static_topic = map(self.resolve_topic_name, (TOPIC, "/tf_static"))
        self._static = StaticTransforms()
        on_static = partial(self._on_static, static_topic)
        self.create_subscription(TFMessage, static_topic, on_static, qos.LATCHED)
        wanted |= {site_topic: (String, qos.LATCHED), static_topic: (TFMessage, qos.LATCHED)}
        topics = {
            name: Topic(*describe(kind), latched=profile is qos.LATCHED)
            for name, (kind, profile) in wanted.items()
        }
        packed_site = serialize_message(String(data=pack_site(self.site)))

        self._bag: BagWriter | None = None
        try:
            self._bag = BagWriter(path, topics, run_name)
        except OSError as error:
            self._give_up(error)
        self._write(site_topic, packed_site)
        self._checkpoint()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_CHECKPOINT_PERIOD, self._checkpoint, clock=steady)

    def close(self) -> None:
        if bag := self._attempt(BagWriter.close):
            self.log.info(f"recorded {bag.message_count} messages in {self._path}")

    def _on_static(self, topic: str, message: TFMessage) -> None:
        if merged := self._static.merge(message):
            self._write(topic, serialize_message(merged))

    def _write(self, topic: str, data: bytes) -> None:
        self._attempt(lambda bag: bag.write(topic, self.get_clock().now().nanoseconds, data))

    def _checkpoint(self) -> None:
        if bag := self._attempt(BagWriter.checkpoint):
            self.health.report("bag", OK, "recording", messages=bag.message_count)

    def _attempt(self, action: Callable[[BagWriter], None]) -> BagWriter | None:
        """The bag, if it is still being written."""
        if self._bag is not None:
            try:
                action(self._bag)
            except (OSError, InputError) as error:
                self._bag.abandon()
                self._give_up(error)
        return self._bag

    def _give_up(self, error: Exception) -> None:
        """A full disk must not stop the cameras."""
        self._bag = None
        news = f"stopped recording in {self._path}: {getattr(error, 'strerror', None) or error}"
        self.log.error(f"{news}; what was recorded can be read, and the run goes on")
        self.health.report("bag", ERROR, news)


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
