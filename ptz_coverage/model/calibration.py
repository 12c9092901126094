"""How well a camera is known, and what has been learned about it since its entry was typed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera, Uncertainty
from ptz_coverage.model.frames import Frame
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.lens import Intrinsics, Lens

MODES = ("learn", "check", "off")
ZOOM_KNOTS = 13
UNKNOWN_DELAY = 0.25  # seconds, as a standard deviation

_UNKNOWN_SCALE = 0.015
_UNKNOWN_BEND = 0.17  # of the zoom range; a curve may be even in focal length, or in its logarithm

AnyCamera = TypeVar("AnyCamera", bound=Camera)


@dataclass(frozen=True)
class Tolerances:
    """How far a camera's entry may be from the truth, as standard deviations."""

    pinned: bool = False  # nothing of it is learned
    position: float = 0.4
    yaw: float = math.radians(5)
    lean: float = math.radians(2.5)
    lens: float = 0.05  # a share of the focal length
    zoom_bend: float = 0.0  # of the zoom curve between its ends, in log focal length
    zoom_ends: float = 0.0
    axis_scale: float = 0.0  # of pan and tilt, as a share
    video_delay: float = 0.0
    fingerprint: str = ""  # of all in the entry that a learned value is a change to

    def with_unknown_mechanics(self, lens: Lens) -> "Tolerances":
        wide, tele = lens.zoom_range
        bend = _UNKNOWN_BEND * (tele - wide)
        return replace(self, zoom_bend=bend, zoom_ends=self.lens, axis_scale=_UNKNOWN_SCALE)


@dataclass(frozen=True)
class CalibrationSettings:
    file: Path | None = None  # None: beside the site file
    tolerances: dict[str, Tolerances] = field(default_factory=dict)  # by camera


@dataclass(frozen=True, eq=False)
class CameraCalibration:
    """The values that every node is to use for one camera."""

    mount: Frame
    focal_scale: float = 1.0  # of a fixed camera
    distortion: float = 0.0  # added to its first radial term
    head: HeadCorrection = field(default_factory=HeadCorrection)
    video_delay: float = 0.0  # beyond what the site file says
    uncertainty: Uncertainty = field(default_factory=Uncertainty)

    def equals(self, other: "CameraCalibration") -> bool:
        others = {**vars(other), "mount": self.mount}
        return self.mount.equals(other.mount) and vars(self) == others

    def apply(self, typed: AnyCamera) -> AnyCamera:
        camera: Camera = typed
        if isinstance(camera, FixedCamera):
            camera = replace(camera, intrinsics=self.lens(camera.intrinsics))
        else:
            camera = replace(camera, head=self.head.head(camera.head))
        return cast(AnyCamera, replace(camera, mount=self.mount, uncertainty=self.uncertainty))

    def lens(self, typed: Intrinsics) -> Intrinsics:
        if (self.focal_scale, self.distortion) == (1, 0):
            return typed
        (focal_x, focal_y), (first, *others) = typed.focal_px, typed.distortion or (0.0,) * 5
        return replace(
            typed,
            focal_px=(focal_x * self.focal_scale, focal_y * self.focal_scale),
            distortion=(first + self.distortion, *others),
        )


@dataclass(frozen=True, eq=False)
class LearnedCamera:
    """What one run hands to the next. ``calibration.people.parameters`` explains the values."""

    values: Floats
    covariance: Floats  # in the site's frame, which only the typed positions hold
    relative_covariance: Floats  # given all other cameras
    latency: tuple[float, float] | None = None  # of a head's commands, and its deviation
    verified: bool = False  # by people whom another camera saw too


def parameter_count(camera: Camera) -> int:
    """Of ``LearnedCamera.values``."""
    return 9 + ZOOM_KNOTS * isinstance(camera, PtzCamera)


class Verdict(NamedTuple):
    text: str
    wrong: bool = False
    verified: bool = False


def summarise(mode: str, verdicts: Mapping[str, Verdict]) -> dict[str, Any]:
    """Coverage is verified if every camera has been checked against another, and none disagrees."""
    verified = bool(verdicts) and all(v.verified and not v.wrong for v in verdicts.values())
    cameras = {name: verdict._asdict() for name, verdict in verdicts.items()}
    return {"coverage_verified": verified, "calibration": {"mode": mode, "cameras": cameras}}


def describe_calibration(summary: Mapping[str, Any]) -> list[str]:
    """The lines of a run's summary. None where simulated sensing needs no calibration."""
    if "calibration" not in summary:
        return []
    mode, cameras = summary["calibration"]["mode"], summary["calibration"]["cameras"]
    if summary["coverage_verified"]:
        return ["  cameras   all agree with each other"]
    doubtful = {n: v["text"] for n, v in cameras.items() if v["wrong"] or not v["verified"]}
    if mode == "off":
        return ["  cameras   not checked, since calibration is off"]
    return [f"  camera    {name}: {text}" for name, text in doubtful.items()]
