"""The camera node: publishes what one camera detects, and takes its part in the planning."""

import math

from ptz_msgs import msg
from sensor_msgs.msg import CameraInfo

from ptz_coverage.geometry.cameras import FixedCamera
from ptz_coverage.nodes import messages
from ptz_coverage.nodes.camera_roles import PeerRole, Role, ViewsRole
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.nodes.whereabouts import Whereabouts
from ptz_coverage.seeds import random_for
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_coverage.views.maker import DEFAULT_STEP_DEG, STEP_RANGE_DEG, VIEW_KINDS, ViewMaker
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import camera_info, time_of


class CameraNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("camera")
        name = self.choice("camera", "", "Which camera this is", self.site.cameras)
        sensing = SENSING[self.choice("sensing", "ideal", "How it detects", SENSING)]
        seed = self.setting("seed", 0, "The seed of the simulated noise")
        step = self.setting("step_deg", DEFAULT_STEP_DEG, "Of discrete views", STEP_RANGE_DEG)
        kind = self.choice("views", "gefa", "How it lists its views", VIEW_KINDS)
        decentralised = self.setting("decentralised", False, "Track and plan with the neighbours")

        self._camera = camera = self.site.cameras[name]
        self._whereabouts = Whereabouts(self, camera)
        self._detector = SimulatedDetector(self.site.sight, sensing, random_for(seed, name))
        self._detections = self.create_publisher(msg.Detections, "detections", qos.SENSOR)
        # The node lives in its camera's namespace; the site's own topics are one level up.
        root = self.get_namespace().rpartition("/")[0]
        role = PeerRole if decentralised else ViewsRole
        self._role: Role = role(self, root, self._whereabouts, ViewMaker(kind, math.radians(step)))
        if sensing.uses(camera):
            self.listen(msg.Crowd, f"{root}/crowd", self._on_crowd, qos.NEWEST)
        if isinstance(camera, FixedCamera):  # a head's comes from its driver
            self._info = self.create_publisher(CameraInfo, "camera_info", qos.RELIABLE)

    def _on_crowd(self, message: msg.Crowd) -> None:
        time = time_of(message.header.stamp)
        optics = self._whereabouts.optics(time)
        if optics is None:
            warning = "TF or the driver does not say where this camera looks"
            self.log.warning(warning, throttle_duration_sec=5, skip_first=True)
            return
        scan = self._detector.scan(time, *optics, messages.feet_from(message))
        self._detections.publish(messages.detections_message(scan))
        if isinstance(self._camera, FixedCamera):
            self._info.publish(camera_info(time, self._camera.name, self._camera.intrinsics))
        self._role.see(scan)


def main() -> None:
    run(CameraNode)


if __name__ == "__main__":
    main()
