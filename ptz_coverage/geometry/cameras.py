"""Cameras in the map: a mount, and what is on it."""

from dataclasses import dataclass

from ptz_coverage.geometry.frames import Frame
from ptz_coverage.geometry.picture import Frustum
from ptz_driver.head import Head, Pose
from ptz_driver.lens import Intrinsics


@dataclass(frozen=True, eq=False)
class FixedCamera:
    """It finds people, and never counts as covering them."""

    name: str
    mount: Frame
    intrinsics: Intrinsics

    @property
    def frustum(self) -> Frustum:
        return Frustum(self.mount.optical(), self.intrinsics.bounds)


@dataclass(frozen=True, eq=False)
class PtzCamera:
    name: str
    mount: Frame
    head: Head

    def frustum(self, pose: Pose) -> Frustum:
        bounds = self.head.lens.intrinsics(pose.hfov).bounds
        return Frustum(self.mount.optical(pose.pan, pose.tilt), bounds)


Camera = FixedCamera | PtzCamera
