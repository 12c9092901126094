"""A site, in SI units and radians."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ptz_coverage.geometry.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.geometry.floor import Floor
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.site.closeups import CloseupSettings
from ptz_coverage.site.driver import DriverParameters
from ptz_coverage.site.video import DetectorSettings, VideoSettings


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
    sight: Sight
    cameras: Mapping[str, Camera]
    wiring: Mapping[str, Wiring]
    planning: Planning
    relevance: RelevanceSettings
    zoom_bonus: bool  # the quality function is equation 14
    weighted: bool  # targets count by their weights
    closeups: CloseupSettings = field(default_factory=CloseupSettings)

    @property
    def ptz_cameras(self) -> list[PtzCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, PtzCamera)]

    @property
    def fixed_cameras(self) -> list[FixedCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, FixedCamera)]
