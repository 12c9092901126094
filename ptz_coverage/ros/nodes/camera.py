"""The camera node: publishes what one camera detects, and takes its part in the planning."""

import math
from functools import partial

import cv2
from builtin_interfaces.msg import Time
from ptz_msgs import msg

from ptz_coverage.calibration.use import FRAME_PERIOD, boxes_for_learning, corrected
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Signature
from ptz_coverage.perception.checks import real_cameras
from ptz_coverage.perception.detectors.registry import in_real_time, usual_detector
from ptz_coverage.perception.pipeline import Exposure
from ptz_coverage.planning.views.maker import (
    DEFAULT_STEP_DEG,
    STEP_RANGE_DEG,
    VIEW_KINDS,
    ViewMaker,
)
from ptz_coverage.ros.nodes.camera_roles import PeerRole, Role, ViewsRole
from ptz_coverage.ros.nodes.closeup_agent import AgentAdapter
from ptz_coverage.ros.nodes.compact import ScanPublisher
from ptz_coverage.ros.nodes.feeds import ClockedFeed, Feed, LiveFeed
from ptz_coverage.ros.nodes.parent_motion import report_parent
from ptz_coverage.ros.nodes.pictures import PicturePublisher
from ptz_coverage.ros.nodes.pose_buffer import PoseBuffer
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.simulation.sensing import SENSING
from ptz_coverage.simulation.sensors import TrueCamera, make_sensor
from ptz_coverage.simulation.truth import SITE_ERRORS, make_truth
from ptz_driver.model.lens import Intrinsics
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import header
from ptz_driver.ros.process import run


class CameraNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("camera")
        name = self.choice("camera", "", "Which camera this is", self.site.cameras)
        sensing = SENSING[self.choice("sensing", "ideal", "How it detects", SENSING)]
        seed = self.setting("seed", 0, "The seed of the simulated noise")
        error = self.choice("site_error", "none", "Of a simulated site's file", SITE_ERRORS)
        step = self.setting("step_deg", DEFAULT_STEP_DEG, "Of discrete views", STEP_RANGE_DEG)
        kind = self.choice("views", "gefa", "How it lists its views", VIEW_KINDS)
        decentralised = self.setting("decentralised", False, "Track and plan with the neighbours")
        cv2.setNumThreads(1)  # the pictures are small and the nodes are many

        self._camera = camera = self.site.cameras[name]
        self._scans, self._pictures = ScanPublisher(self), PicturePublisher(self, camera)
        # The node lives in its camera's namespace; the site's own topics are one level up.
        root = self.get_namespace().rpartition("/")[0]
        self._pose_buffer = PoseBuffer(self, camera, root)
        self._boxes = self.create_publisher(msg.Boxes, "all_boxes", qos.SENSOR)
        self._boxes_sent_at = -math.inf
        role = PeerRole if decentralised else ViewsRole
        self._role: Role = role(self, root, self._pose_buffer, ViewMaker(kind, math.radians(step)))
        self._feed: Feed | None = None
        truth, true_camera = make_truth(self.site, error, seed, mechanics=False), None
        self._mistyped = name in truth.calibrations
        if sensing.needs_calibration or truth.calibrations:
            true_optics = partial(self._pose_buffer.true_optics, truth.site.cameras[name])
            true_camera = TrueCamera(true_optics, truth.of(name).video_delay)
        if sensor := make_sensor(in_real_time(self.site, name), name, sensing, seed, true_camera):
            self._feed = ClockedFeed(self, self, root, name, sensor)
        elif sensing.pictures == "real" and name in real_cameras(self.site):
            self._feed = LiveFeed(self, self, name)
        self._agent_adapter = None
        if isinstance(camera, PtzCamera):
            simulated, blind = sensing.pictures != "real", self._feed is None
            self._agent_adapter = AgentAdapter(self, camera, self._pose_buffer, simulated, blind)
        video = self.site.wiring[name].video if sensing.pictures == "real" else None
        # Pictures that came on a topic are published already, perhaps on this very one.
        self._shows_images = sensing.pictures != "none" and not (video and video.topic)
        if name in self.site.parents:
            detector = self.site.wiring[name].detector or usual_detector(camera)
            by_motion = sensing.pictures != "none" and detector.type == "motion"
            self.health.add_check(partial(report_parent, self, self._pose_buffer, by_motion))

    @property
    def sought(self) -> Signature | None:
        return None if self._agent_adapter is None else self._agent_adapter.agent.sought

    @property
    def watched(self) -> bool:
        return self._shows_images and self._pictures.watched

    @property
    def displaced(self) -> bool:
        return self._mistyped or self._pose_buffer.cameras.transforms.is_foreign(self._camera.name)

    def pair(self, stamp: Time) -> None:
        if self._pictures.wants_info:
            video, delay = (
                self.site.wiring[self._camera.name].video,
                self._pose_buffer.calibration.video_delay,
            )
            time = (time_of(stamp) or self.now()) - (video.latency if video else 0.0)
            if optics := self._pose_buffer.optics(time - delay):
                self._pictures.pair(stamp, optics[1])

    def optics(self, time: float) -> tuple[Frame, Intrinsics] | None:
        time -= self._pose_buffer.calibration.video_delay
        if (optics := self._pose_buffer.optics(time)) is None:
            warning = "TF or the driver does not say where this camera looks"
            self.log.warning(warning, throttle_duration_sec=5, skip_first=True)
        return optics

    def see(self, exposure: Exposure, for_tracker: bool) -> None:
        self._send_boxes(exposure)
        exposure = corrected(exposure, self._pose_buffer.calibration)
        if for_tracker and exposure.scan is not None:
            self._scans.publish(exposure.scan)
            self._role.see(exposure.scan)
        if self._agent_adapter is not None:
            self._agent_adapter.see(exposure)
        self._pictures.publish(exposure.picture, self.watched)

    def _send_boxes(self, exposure: Exposure) -> None:
        time, name = exposure.picture.time, self._camera.name
        if abs(time - self._boxes_sent_at) >= FRAME_PERIOD and self._boxes.get_subscription_count():
            boxes, self._boxes_sent_at = boxes_for_learning(self.site, name, exposure), time
            stamped = header(time, self.site.frames.optical(name))
            self._boxes.publish(msg.Boxes(header=stamped, boxes=boxes.ravel().tolist()))

    def close(self) -> None:
        for part in (self._feed, self._agent_adapter):
            if part is not None:
                part.close()


def main() -> None:
    run(CameraNode)


if __name__ == "__main__":
    main()
