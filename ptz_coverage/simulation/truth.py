"""A site as it truly is, where its file is wrong. Only sensing, motors and scoring may know it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from transforms3d.axangles import axangle2mat

from ptz_coverage.model.calibration import UNKNOWN_DELAY, CameraCalibration, Tolerances
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_driver.model.correction import HeadCorrection


class SiteError(NamedTuple):
    """How far every entry is from the truth, each in a direction of its own."""

    yaw_deg: float
    lean_deg: float
    position_m: float
    lens: float
    unstated: bool  # the file gives no zoom curves and no delays


SITE_ERRORS = {
    "none": SiteError(0, 0, 0, 0, unstated=False),
    "surveyed": SiteError(0.3, 0.3, 0.1, 0.01, unstated=False),
    "typed": SiteError(5, 2, 0.5, 0.05, unstated=True),
}

_VIDEO_DELAYS, _LATENCY_FACTORS = (0.1, 0.4), (0.7, 2.0)
_ZOOM_POWERS = (0.1, 0.8)  # a lens's position is even in its magnification to this power


@dataclass(frozen=True, eq=False)
class Truth:
    typed: Site
    calibrations: Mapping[str, CameraCalibration] = field(default_factory=dict)

    @cached_property
    def site(self) -> Site:
        cameras = {name: self.of(name).apply(c) for name, c in self.typed.cameras.items()}
        return replace(self.typed, cameras=cameras) if self.calibrations else self.typed

    def of(self, name: str) -> CameraCalibration:
        return self.calibrations.get(name) or CameraCalibration(self.typed.cameras[name].mount)

    def with_mounts(self, mounts: Mapping[str, Frame]) -> "Truth":
        moved = {name: replace(self.of(name), mount=mount) for name, mount in mounts.items()}
        return replace(self, calibrations={**self.calibrations, **moved})


def make_truth(site: Site, error: str, seed: int, mechanics: bool = True) -> Truth:
    """Without ``mechanics``, the heads themselves are as typed, and only their mounts are not.

    The site in the result expects what an installer would know to be unstated, and nothing more.
    """
    size = SITE_ERRORS[error]
    if not any(size):
        return Truth(site)
    calibrations, tolerances = {}, dict(site.calibration.tolerances)
    for name, camera in site.cameras.items():
        random, within = random_for(seed, f"the true {name}"), tolerances.get(name, Tolerances())
        if within.pinned:
            continue
        calibrations[name] = _true_camera(camera, size, random)
        if size.unstated:
            tolerances[name] = within = replace(within, video_delay=UNKNOWN_DELAY)
        if size.unstated and mechanics and isinstance(camera, PtzCamera):
            calibrations[name] = replace(calibrations[name], head=_true_head(camera, random))
            tolerances[name] = within.with_unknown_mechanics(camera.head.lens)
    settings = replace(site.calibration, tolerances=tolerances)
    return Truth(replace(site, calibration=settings), calibrations)


def _true_camera(camera: Camera, size: SiteError, random: np.random.Generator) -> CameraCalibration:
    (yaw_sign, lens_sign), way = random.choice([-1, 1], 2), random.normal(size=3) * [1, 1, 0.5]
    yaw = axangle2mat([0, 0, yaw_sign], math.radians(size.yaw_deg))
    lean = axangle2mat([*random.normal(size=2), 0], math.radians(size.lean_deg))
    position = camera.mount.position + size.position_m * way / np.linalg.norm(way)
    return CameraCalibration(
        Frame(position, yaw @ lean @ camera.mount.rotation),
        focal_scale=1 + lens_sign * size.lens * isinstance(camera, FixedCamera),
        distortion=-size.lens * random.random() * isinstance(camera, FixedCamera),
        video_delay=random.uniform(*_VIDEO_DELAYS) * size.unstated,
    )


def _true_head(camera: PtzCamera, random: np.random.Generator) -> HeadCorrection:
    """A driver without a table takes the lens's position to be even in focal length."""
    (wide, tele), power = camera.head.lens.zoom_range, random.uniform(*_ZOOM_POWERS)
    span = max(tele - wide, 1e-3)
    true = np.linspace(0, span, 200)
    nominal = np.log1p(np.expm1(power * true) / math.expm1(power * span) * math.expm1(span))
    pan_scale, tilt_scale = random.normal(1, 0.01, 2).tolist()
    latency = camera.head.latency * random.uniform(*_LATENCY_FACTORS)
    curve = tuple((wide + nominal).tolist()), tuple((wide + true).tolist())
    return HeadCorrection(pan_scale, tilt_scale, *curve, latency)
