"""Where one camera is and where it looks, by TF, its calibration and its driver."""

from ptz_msgs import msg

from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.history import History
from ptz_coverage.ros.nodes.calibrated import CalibratedCameras
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.model.correction import unlimited
from ptz_driver.model.head import Pose
from ptz_driver.model.lens import Intrinsics
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import pose_from

_STATE_HOLD = 0.3


class PoseBuffer:
    def __init__(self, node: SiteNode, camera: Camera, root: str) -> None:
        """``camera`` is as in the site file."""
        self.camera = camera
        self.available = True  # for the plan or the game: neither on a close-up nor held
        self._fixed: tuple[FixedCamera | None, tuple[Frame, Intrinsics] | None] = None, None
        if isinstance(camera, PtzCamera):
            self._poses = History(unlimited(camera.head).between)
            self._catch_up = node.listen_lazily(
                msg.HeadState, "state", self._on_state, qos.BUSY_SENSOR
            )
        self.cameras = CalibratedCameras(node, [camera.name], root or "/", local=True)

    @property
    def calibration(self) -> CameraCalibration:
        return self.cameras.calibration(self.camera.name)

    def head(self, time: float) -> tuple[PtzCamera, Pose] | None:
        return self.mounted(time) if self.available else None

    def mounted(self, time: float) -> tuple[PtzCamera, Pose] | None:
        """The camera on its present mount, and its pose. None if unknown, or if it has no head."""
        if isinstance(self.camera, FixedCamera):
            return None
        mounted, pose = self.cameras.mounted(self.camera, time), self._pose(time)
        return (mounted, pose) if mounted and pose else None

    def optics(self, time: float) -> tuple[Frame, Intrinsics] | None:
        if isinstance(self.camera, FixedCamera):
            fixed = self.cameras.mounted(self.camera, time)
            if fixed is not self._fixed[0]:
                self._fixed = fixed, (fixed.mount.optical(), fixed.intrinsics) if fixed else None
            return self._fixed[1]
        if (head := self.mounted(time)) is None:
            return None
        camera, pose = head
        return camera.mount.optical(pose.pan, pose.tilt), self.camera.head.lens.intrinsics(
            pose.hfov
        )

    def true_optics(self, true: Camera, time: float) -> tuple[Frame, Intrinsics] | None:
        """For simulated sensing. A mount that someone else publishes is taken to be true."""
        if self.cameras.transforms.is_foreign(true.name):
            return self.optics(time)
        if isinstance(true, FixedCamera):
            return true.mount.optical(), true.intrinsics
        pose = self._pose(time)
        return pose and true.optics(pose)

    def _pose(self, time: float) -> Pose | None:
        if time > self._poses.newest_time:
            self._catch_up()
        return self._poses.at(time, _STATE_HOLD)

    def _on_state(self, message: msg.HeadState) -> None:
        self._poses.add(time_of(message.header.stamp), pose_from(message))
