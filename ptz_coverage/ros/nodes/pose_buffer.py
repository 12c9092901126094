"""Where one camera is and where it looks, by TF and by its driver."""

from ptz_msgs import msg

from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.history import History
from ptz_coverage.ros.nodes.tf import Transforms
from ptz_driver.model.head import Pose
from ptz_driver.model.lens import Intrinsics
from ptz_driver.ros import qos
from ptz_driver.ros.base import BaseNode
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import pose_from

_STATE_HOLD = 0.3


class PoseBuffer:
    def __init__(self, node: BaseNode, camera: Camera) -> None:
        self.camera = camera
        self.available = True  # for the plan or the game: neither on a close-up nor held
        if isinstance(camera, FixedCamera):
            self._transforms = Transforms(node)
        else:
            self._transforms = Transforms(node, (f"{camera.name}_pan", f"{camera.name}_tilt"))
            self._poses = History(camera.head.between)
            node.listen(msg.HeadState, "state", self._on_state, qos.SENSOR)

    def head(self, time: float) -> tuple[PtzCamera, Pose] | None:
        return self.mounted(time) if self.available else None

    def mounted(self, time: float) -> tuple[PtzCamera, Pose] | None:
        """The camera on its present mount, and its pose. None if unknown, or if it has no head."""
        if isinstance(self.camera, FixedCamera):
            return None
        mounted = self._transforms.mounted(self.camera, time)
        pose = self._poses.at(time, _STATE_HOLD)
        return (mounted, pose) if mounted and pose else None

    def optics(self, time: float) -> tuple[Frame, Intrinsics] | None:
        optical = self._transforms.in_map(f"{self.camera.name}_optical", time)
        if isinstance(self.camera, FixedCamera):
            return (optical, self.camera.intrinsics) if optical else None
        pose = self._poses.at(time, _STATE_HOLD)
        return (optical, self.camera.head.lens.intrinsics(pose.hfov)) if optical and pose else None

    def _on_state(self, message: msg.HeadState) -> None:
        self._poses.add(time_of(message.header.stamp), pose_from(message))
