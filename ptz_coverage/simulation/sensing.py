"""Simulated detectors: who is in a camera's picture, without identities."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.distortion import to_pixels, to_rays
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.frustum import Frustum, boxes_of
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.visibility import Visibility
from ptz_driver.model.lens import Intrinsics

SENSING_PERIOD = 0.1

Looking = tuple[Frame, Intrinsics]  # a camera's optical frame and its lens, at one time

_LEAST_DIP = 0.02
_LEAST_ERROR = 0.03  # claimed even for true positions, since nobody walks as the filter assumes


@dataclass(frozen=True)
class Sensing:
    """Where detections come from. The noise model is the linear-production-game paper's."""

    missed_share: float = 0.0
    error: float = 0.0  # the standard deviation along each axis
    displaced_share: float = 0.0
    displacement: tuple[float, float] = (2.0, 5.0)
    box_error: float = 0.0  # of each edge, as a share of the box's height
    fixed_cameras: bool = True
    pictures: Literal["none", "rendered", "real"] = "none"
    boxes: bool = False  # a detector's boxes are simulated, and the product finds their places

    @property
    def needs_calibration(self) -> bool:
        """Whether people's places are found from pixels, and not given."""
        return self.boxes or self.pictures != "none"

    def uses(self, camera: Camera) -> bool:
        return self.fixed_cameras or not isinstance(camera, FixedCamera)


SENSING = {
    "ideal": Sensing(),
    "noisy": Sensing(missed_share=0.1, error=0.5, displaced_share=0.2, box_error=0.03),
    "ptz-only": Sensing(fixed_cameras=False),
    "boxes": Sensing(boxes=True),
    "video": Sensing(pictures="rendered"),
    "cameras": Sensing(pictures="real"),
}


class SimulatedDetector:
    def __init__(
        self, visibility: Visibility, sensing: Sensing, random: np.random.Generator
    ) -> None:
        self._visibility, self._sensing, self._random = visibility, sensing, random

    def scan(self, time: float, optical: Frame, intrinsics: Intrinsics, feet: Floats) -> Scan:
        sensing, random = self._sensing, self._random
        frustum = Frustum.of(optical, intrinsics)
        # The order would give identities away.
        feet = random.permutation(feet[self._visibility.detectable(frustum, feet)])
        feet = feet[random.random(len(feet)) >= sensing.missed_share]
        count = len(feet)
        heading = random.uniform(0, 2 * np.pi, count)
        jump = random.uniform(*sensing.displacement, count)
        jump *= random.random(count) < sensing.displaced_share
        errors = random.normal(0, sensing.error, (count, 2))
        errors += jump[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
        return Scan(
            time,
            frustum,
            detection_rate=min((1 - sensing.missed_share) * (1 - sensing.displaced_share), 0.99),
            points=feet[:, :2] + errors,
            covariances=np.tile(max(sensing.error, _LEAST_ERROR) ** 2 * np.eye(2), (count, 1, 1)),
            scores=np.full(count, 1 - sensing.displaced_share),
            boxes=boxes_of(optical, intrinsics, feet, self._visibility.target_height),
        )


def misplaced(scan: Scan, true: Looking, believed: Looking, height: float) -> Scan:
    """Where a camera that is wrong about itself would put the same people."""
    middles = np.column_stack([scan.points, np.full(len(scan.points), height / 2)])
    optical, lens = believed
    rays = to_rays(lens, to_pixels(true[1], true[0].to_local(middles))) @ optical.rotation.T
    dips = np.minimum(np.nan_to_num(rays[:, 2:]), -_LEAST_DIP)
    depths = np.abs(height / 2 - optical.position[2]) / -dips
    points = optical.position[:2] + depths * np.nan_to_num(rays[:, :2])
    return replace(scan, frustum=Frustum(optical, lens.bounds), points=points)
