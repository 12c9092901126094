"""A site, in SI units and radians."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ptz_coverage.model.calibration import CalibrationSettings
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.transform_tree import USUAL_FRAMES, FrameNames
from ptz_coverage.model.video import DetectorSettings, VideoSettings
from ptz_coverage.model.visibility import Visibility

# The scheduling paper's six: (no) preemption, single or multiple observation and class.
PAPERS_POLICIES = ("NPSOSC", "NPMOSC", "NPMOMC", "PSOSC", "PMOSC", "PMOMC")
POLICIES = ("deadline", *PAPERS_POLICIES)
WEIGHTINGS = ("redirection", "centre", "none")

_USUAL_HEIGHT = 1.7

DriverParameters = Mapping[str, str | float | list[float]]


@dataclass(frozen=True)
class CloseupSettings:
    cameras: tuple[str, ...] = ()  # reserved, whatever the planner
    policy: str = POLICIES[0]
    weighting: str = WEIGHTINGS[0]
    cutoff: float | None = None  # None: by the running average
    record: float = 2.0
    height_share: float = 0.6
    gaze_maps: Path | None = None
    folder: Path | None = None  # None: nothing is recorded
    keep_days: float = 7.0
    keep_mb: float = 2000.0


@dataclass(frozen=True, eq=False)
class Parent:
    """A frame of the user's that a camera hangs on. In a live run, TF says where it is."""

    frame: str
    offset: Frame  # the camera's base in it
    place: Frame | None = None  # where it is taken to be without TF, if not at the origin

    @property
    def mount(self) -> Frame:
        """Without TF."""
        return self.offset if self.place is None else self.place.then(self.offset)


@dataclass(frozen=True)
class Wiring:
    """How a camera is connected, as opposed to what it can see."""

    driver: DriverParameters = field(default_factory=lambda: {"protocol": "simulated"})
    video: VideoSettings | None = None
    detector: DetectorSettings | None = None  # None: the usual one for its kind of camera
    neighbours: tuple[str, ...] | None = None  # None: whoever's reach overlaps its own
    host: str | None = None

    @property
    def protocol(self) -> str:
        return str(self.driver["protocol"])


@dataclass(frozen=True)
class Planning:
    period: float = 0.3  # between plans
    deadline: float = 0.15  # how long the planner waits for the cameras' views
    time_limit: float = 0.15  # how long it may then solve
    one_step: bool = False  # offer only the views that a head reaches in one period
    fairness: bool = False  # favour people who have not been covered lately


@dataclass(frozen=True, eq=False)
class Zone:
    floor: Floor
    heights: tuple[float, float]
    weight: float  # of each square metre


@dataclass(frozen=True)
class RelevanceSettings:
    zones: tuple[Zone, ...] = ()
    trajectories: Path | None = None
    learned: Path | None = None  # where the map that is learned from tracks is kept
    half_life: float = 300.0


@dataclass(frozen=True, eq=False)
class Site:
    path: Path
    name: str
    floor: Floor
    visibility: Visibility
    cameras: Mapping[str, Camera]
    wiring: Mapping[str, Wiring]
    planning: Planning
    relevance: RelevanceSettings
    zoom_bonus: bool  # the quality function is equation 14
    weighted: bool  # targets count by their weights
    closeups: CloseupSettings = field(default_factory=CloseupSettings)
    calibration: CalibrationSettings = field(default_factory=CalibrationSettings)
    frames: FrameNames = USUAL_FRAMES
    parents: Mapping[str, Parent] = field(default_factory=dict)  # by camera, if it has one

    @property
    def ptz_cameras(self) -> list[PtzCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, PtzCamera)]

    @property
    def fixed_cameras(self) -> list[FixedCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, FixedCamera)]


def person_height(site: Site) -> float:
    """People have one even where the site's targets are points."""
    return site.visibility.target_height or _USUAL_HEIGHT
