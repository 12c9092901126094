"""Cameras in the map: a mount, and what is on it."""

from dataclasses import dataclass
from typing import NamedTuple

from ptz_coverage.model.frames import Frame
from ptz_coverage.model.frustum import Frustum
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.lens import Intrinsics


class Uncertainty(NamedTuple):
    """How far a camera's calibration may be out, as standard deviations."""

    aim: float = 0.0  # radians, against the other cameras
    zoom: float = 0.0  # of the sharpness that it gives, as a share
    exploring: bool = False  # the head should look around until these are smaller


@dataclass(frozen=True, eq=False)
class FixedCamera:
    """It finds people, and never counts as covering them."""

    name: str
    mount: Frame
    intrinsics: Intrinsics
    uncertainty: Uncertainty = Uncertainty()  # noqa: RUF009 (immutable)

    @property
    def frustum(self) -> Frustum:
        return Frustum.of(self.mount.optical(), self.intrinsics)

    @property
    def size_px(self) -> tuple[int, int]:
        return self.intrinsics.size_px


@dataclass(frozen=True, eq=False)
class PtzCamera:
    name: str
    mount: Frame
    head: Head
    uncertainty: Uncertainty = Uncertainty()  # noqa: RUF009 (immutable)

    @property
    def size_px(self) -> tuple[int, int]:
        return self.head.lens.width_px, self.head.lens.height_px

    def optics(self, pose: Pose) -> tuple[Frame, Intrinsics]:
        return self.mount.optical(pose.pan, pose.tilt), self.head.lens.intrinsics(pose.hfov)

    def frustum(self, pose: Pose) -> Frustum:
        optical, intrinsics = self.optics(pose)
        return Frustum(optical, intrinsics.bounds)


Camera = FixedCamera | PtzCamera
