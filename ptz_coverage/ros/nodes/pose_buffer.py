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
        joints: tuple[str, ...] = ()
        if isinstance(camera, PtzCamera):
            joints = (f"{camera.name}_pan", f"{camera.name}_tilt")
            self._poses = History(unlimited(camera.head).between)
            node.listen(msg.HeadState, "state", self._on_state, qos.SENSOR)
        self.cameras = CalibratedCameras(node, [camera.name], root or "/", joints)

    @property
    def calibration(self) -> CameraCalibration:
        return self.cameras.calibration(self.camera.name)

    def head(self, time: float) -> tuple[PtzCamera, Pose] | None:
        return self.mounted(time) if self.available else None

    def mounted(self, time: float) -> tuple[PtzCamera, Pose] | None:
        """The camera on its present mount, and its pose. None if unknown, or if it has no head."""
        if isinstance(self.camera, FixedCamera):
            return None
        mounted, pose = self.cameras.mounted(self.camera, time), self._poses.at(time, _STATE_HOLD)
        return (mounted, pose) if mounted and pose else None

    def optics(self, time: float) -> tuple[Frame, Intrinsics] | None:
        optical = self.cameras.transforms.in_map(f"{self.camera.name}_optical", time)
        if isinstance(self.camera, FixedCamera):
            camera = self.cameras.mounted(self.camera, time)
            return (optical, camera.intrinsics) if optical and camera else None
        pose = self._poses.at(time, _STATE_HOLD)
        return (optical, self.camera.head.lens.intrinsics(pose.hfov)) if optical and pose else None

    def true_optics(self, true: Camera, time: float) -> tuple[Frame, Intrinsics] | None:
        """For simulated sensing. A mount that someone else publishes is taken to be true."""
        if self.cameras.transforms.is_foreign(true.name):
            return self.optics(time)
        if isinstance(true, FixedCamera):
            return true.mount.optical(), true.intrinsics
        pose = self._poses.at(time, _STATE_HOLD)
        return pose and true.optics(pose)

    def _on_state(self, message: msg.HeadState) -> None:
        self._poses.add(time_of(message.header.stamp), pose_from(message))
