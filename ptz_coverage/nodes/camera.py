"""The camera node: publishes what one camera detects and, if it can move, its maximal views."""

from ptz_msgs import msg
from sensor_msgs.msg import CameraInfo

from ptz_coverage.geometry.cameras import FixedCamera, PtzCamera
from ptz_coverage.geometry.history import History
from ptz_coverage.nodes import messages
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.nodes.tf import Transforms
from ptz_coverage.planners.director import action_time, round_of
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector, random_for
from ptz_coverage.views.gefa import gefa
from ptz_driver.lens import Intrinsics
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import camera_info, pose_from, time_of

_STATE_HOLD = 0.3


class CameraNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("camera")
        name = self.choice("camera", "", "Which camera this is", self.site.cameras)
        sensing = SENSING[self.choice("sensing", "ideal", "How it detects", SENSING)]
        seed = self.setting("seed", 0, "The seed of the simulated noise")
        self._camera = camera = self.site.cameras[name]
        self._detector = SimulatedDetector(self.site.sight, sensing, random_for(seed, name))
        self._detections = self.create_publisher(msg.Detections, "detections", qos.SENSOR)
        # The node lives in its camera's namespace; the site's own topics are one level up.
        site = self.get_namespace().rpartition("/")[0]
        if sensing.uses(camera):
            self.listen(msg.Crowd, f"{site}/crowd", self._on_crowd, qos.NEWEST)

        if isinstance(camera, FixedCamera):
            self._transforms = Transforms(self)
            self._info = self.create_publisher(CameraInfo, "camera_info", qos.RELIABLE)
        else:
            self._transforms = Transforms(self, moving=(f"{name}_pan", f"{name}_tilt"))
            self._poses = History(camera.head.between)
            self._round: int | None = None
            self._views = self.create_publisher(msg.Views, "views", qos.DECISION)
            self.listen(msg.HeadState, "state", self._on_state, qos.SENSOR)
            self.listen(msg.Tracks, f"{site}/tracks", self._on_tracks, qos.DECISION)

    def _on_state(self, message: msg.HeadState) -> None:
        self._poses.add(time_of(message.header.stamp), pose_from(message))

    def _on_crowd(self, message: msg.Crowd) -> None:
        camera, time = self._camera, time_of(message.header.stamp)
        optical = self._transforms.in_map(f"{camera.name}_optical", time)
        intrinsics = self._intrinsics(time)
        if optical is None or intrinsics is None:
            warning = "TF or the driver does not say where this camera looks"
            self.log.warning(warning, throttle_duration_sec=5, skip_first=True)
            return
        scan = self._detector.scan(time, optical, intrinsics, messages.feet_from(message))
        self._detections.publish(messages.detections_message(scan))
        if isinstance(camera, FixedCamera):
            self._info.publish(camera_info(time, camera.name, intrinsics))

    def _intrinsics(self, time: float) -> Intrinsics | None:
        if isinstance(self._camera, FixedCamera):
            return self._camera.intrinsics
        pose = self._poses.at(time, _STATE_HOLD)
        return pose and self._camera.head.lens.intrinsics(pose.hfov)

    def _on_tracks(self, message: msg.Tracks) -> None:
        assert isinstance(self._camera, PtzCamera)
        time = time_of(message.header.stamp)
        if round_of(self.site, time) == self._round:
            return
        tracks, camera = messages.tracks_from(message), self._transforms.mounted(self._camera, time)
        if camera is not None:
            self._round, then = round_of(self.site, time), action_time(self.site, camera, time)
            views = gefa(self.site.sight, camera, tracks.at(then).feet)
            self._views.publish(messages.views_message(camera.name, tracks, then, views))


def main() -> None:
    run(CameraNode)


if __name__ == "__main__":
    main()
