"""Which floor a site's cameras can watch."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.allowed_poses import in_reach
from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.keep_out import free_parts
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import on_floor
from ptz_coverage.model.visibility import Sightlines, Visibility
from ptz_coverage.planning.views.intervals import Bearings
from ptz_driver.model.head import Head

_SAMPLES = 5000
_PAN_NUDGES = np.linspace(-1, 1, 9)  # in half pictures, for places near a limit


@dataclass(frozen=True, eq=False)
class FloorCheck:
    """A person standing on each of many equal cells."""

    points: Floats
    cell_side: float
    watched: Bools  # a fixed camera detects them; if not, the cell is *blind*
    reach: dict[str, Bools]  # each PTZ camera could cover them; if none, it is *unreachable*

    @property
    def reached_by(self) -> Ints:
        return np.asarray(np.sum([np.zeros(len(self.points), int), *self.reach.values()], axis=0))


def check_floor(site: Site) -> FloorCheck:
    points, side = site.floor.grid(_SAMPLES)
    if not (private := site.visibility.in_private(points)).all():
        points = points[~private]  # nobody wants it watched, so it is neither blind nor unreachable
    feet = on_floor(points)
    watched = np.zeros(len(feet), bool)
    for camera in site.fixed_cameras:
        watched |= site.visibility.detectable(camera.frustum, feet)
    reach = {camera.name: reachable(site.visibility, camera, feet) for camera in site.ptz_cameras}
    return FloorCheck(points, side, watched, reach)


def reachable(visibility: Visibility, camera: PtzCamera, feet: Floats) -> Bools:
    """Who could be covered alone, at the widest zoom that is sharp enough."""
    lines, found = visibility.alone.lines(camera, feet), np.zeros(len(feet), bool)
    for part in free_parts(camera.head):
        found |= _within_limits(lines, part)
    return found & in_reach(visibility.alone, camera, feet) if visibility.private else found


def _within_limits(lines: Sightlines, head: Head) -> Bools:
    rows = np.flatnonzero(lines.widest)
    rays, spread = lines.rays(rows), lines.widest[rows] * lines.usable
    azimuth = np.arctan2(rays[1].mean(axis=0), rays[0].mean(axis=0))
    found = np.zeros(len(lines.widest), bool)
    for pan in [*(azimuth + nudge * np.arctan(spread) for nudge in _PAN_NUDGES), azimuth + math.pi]:
        goals = np.column_stack([pan, np.zeros((len(pan), 2))])
        pans = head.reach(goals, head.home.axes)[:, 0]
        bearings = Bearings(rays, np.cos(pans), np.sin(pans))
        low, high = bearings.tilts(spread, np.arctan(spread * head.lens.aspect))
        found[rows] |= np.maximum(low, head.tilt_range[0]) <= np.minimum(high, head.tilt_range[1])
    return found
