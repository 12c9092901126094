"""A site, in SI units and radians."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ptz_coverage.geometry.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.geometry.floor import Floor
from ptz_coverage.geometry.sight import Sight


@dataclass(frozen=True)
class Wiring:
    """How a camera is connected, as opposed to what it can see."""

    protocol: str = "simulated"
    has_video: bool = False
    neighbours: tuple[str, ...] | None = None  # None: whoever's reach overlaps its own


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

    @property
    def ptz_cameras(self) -> list[PtzCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, PtzCamera)]

    @property
    def fixed_cameras(self) -> list[FixedCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, FixedCamera)]
