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


@dataclass(frozen=True)
class Planning:
    period: float = 0.5  # between plans
    deadline: float = 0.2  # how long the planner waits for the cameras' views
    time_limit: float = 0.25  # how long it may then solve


@dataclass(frozen=True, eq=False)
class Site:
    path: Path
    name: str
    floor: Floor
    sight: Sight
    cameras: Mapping[str, Camera]
    wiring: Mapping[str, Wiring]
    planning: Planning

    @property
    def ptz_cameras(self) -> list[PtzCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, PtzCamera)]

    @property
    def fixed_cameras(self) -> list[FixedCamera]:
        return [camera for camera in self.cameras.values() if isinstance(camera, FixedCamera)]
