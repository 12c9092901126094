"""Which people may concern a camera: a quick test that errs on the side of including them."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints, runs, starts_of
from ptz_coverage.model.cameras import Camera
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.walls import Walls

_SECTORS = 720
_SPARE_SECTORS, _SPARE = 3, 0.5  # and metres, for a body that shows round a corner
_BEYOND_THE_FLOOR = 1.0
_HAIR = 1e-6  # radians
_SAME_PLACE = 0.01
_REBUILT_AT_ONCE = 10
_QUICK_WALLS = 2000  # with more, a horizon takes too long to find within a plan


class Horizon:
    """For each bearing from an eye, the distance beyond which walls hide all of a person."""

    def __init__(self, site: Site, eye: Floats) -> None:
        self.eye = eye
        corners, walls, top = site.floor.corners, site.visibility.walls, person_height(site)
        self._box = corners.min(axis=0) - _BEYOND_THE_FLOOR, corners.max(axis=0) + _BEYOND_THE_FLOOR
        tall = walls.heights > top
        walls = Walls(walls.starts[tall] - eye[:2], walls.ends[tall] - eye[:2], walls.heights[tall])
        # The rays beside each wall's ends find a gap, however narrow.
        ends = _bearings(np.concatenate([walls.starts, walls.ends]))
        regular = np.arange(_SECTORS) * math.tau / _SECTORS + _HAIR
        rays = np.unique(np.concatenate([regular, ends - _HAIR, ends + _HAIR]) % math.tau)
        depths = _depths(rays, self._exits(rays), walls, eye[2], top)
        sectors = np.zeros(_SECTORS)
        np.maximum.at(sectors, _sector(rays), depths)
        shifts = range(-_SPARE_SECTORS, _SPARE_SECTORS + 1)
        self._depths = np.max([np.roll(sectors, shift) for shift in shifts], axis=0) + _SPARE
        self.farthest = float(self._depths.max())

    def within(self, points: Floats, distances: Floats, off_the_floor: Ints) -> Ints:
        """Of points on the floor at these distances from the eye, the rows that may be in sight."""
        rows = np.flatnonzero(distances < self.farthest)
        sectors = _sector(_bearings(points[rows] - self.eye[:2]))
        rows = rows[distances[rows] < self._depths[sectors]]
        return np.union1d(rows, off_the_floor) if len(off_the_floor) else rows

    def off_the_floor(self, points: Floats) -> Ints:
        """The rows of which it knows nothing. They are the same for every eye."""
        return np.flatnonzero(((points < self._box[0]) | (points > self._box[1])).any(axis=1))

    def _exits(self, rays: Floats) -> Floats:
        """The distance at which each ray leaves the box round the floor."""
        ways = np.column_stack([np.cos(rays), np.sin(rays)])
        sides = np.where(ways > 0, self._box[1], self._box[0]) - self.eye[:2]
        return np.asarray(np.maximum((sides / np.where(ways == 0, -1e-12, ways)).min(axis=1), 0))


class Reaches:
    """The horizons of cameras whose mounts may change. Walls count once a camera is at rest."""

    def __init__(self, site: Site, eyes: Mapping[str, Floats]) -> None:
        self._horizons = {name: Horizon(site, eye) for name, eye in eyes.items()}
        self._site, self._eyes = site, dict(eyes)

    def rows(
        self, points: Floats, eyes: Mapping[str, Floats], ranges: Mapping[str, float] | None = None
    ) -> dict[str, Ints]:
        """By camera, the rows of the points (n, 2) that are in its range and may be in sight."""
        found, allowance = {}, _REBUILT_AT_ONCE
        some = next(iter(self._horizons.values()), None)
        outside = some.off_the_floor(points) if some else np.zeros(0, int)
        places = points[:, 0] + 1j * points[:, 1]
        for name, eye in eyes.items():
            horizon, resting = self._horizons[name], _same(eye, self._eyes[name])
            if resting and allowance and not _same(eye, horizon.eye):
                horizon = self._horizons[name] = Horizon(self._site, eye)
                allowance -= 1
            self._eyes[name], distances = eye, np.abs(places - complex(eye[0], eye[1]))
            valid = _same(eye, horizon.eye)
            rows = horizon.within(points, distances, outside) if valid else np.arange(len(points))
            found[name] = rows[distances[rows] < ranges[name] + _SPARE] if ranges else rows
        return found


def sight_range(site: Site, camera: Camera) -> float:
    """Walls hide everyone on the floor who is farther. Infinite where it is not worth finding."""
    if camera.name in site.parents or not 0 < len(site.visibility.walls) <= _QUICK_WALLS:
        return math.inf
    return _farthest(site, tuple(camera.mount.position.round(2)))


@lru_cache(maxsize=2048)
def _farthest(site: Site, eye: tuple[float, ...]) -> float:
    return Horizon(site, np.array(eye)).farthest


def _depths(rays: Floats, exits: Floats, walls: Walls, eye_height: float, top: float) -> Floats:
    """Along each sorted ray, the last distance before its exit that no wall's shadow covers."""
    first, second = _bearings(walls.starts), _bearings(walls.ends)
    widths = (second - first + math.pi) % math.tau - math.pi
    lows = np.where(widths > 0, first, second)
    begins, ends = np.searchsorted(np.append(rays, rays + math.tau), [lows, lows + np.abs(widths)])
    ray, wall = runs(begins, ends - begins)
    ray %= len(rays)
    (x, y), (along_x, along_y) = walls.starts[wall].T, (walls.ends - walls.starts)[wall].T
    with np.errstate(divide="ignore", invalid="ignore"):
        slants = np.cos(rays[ray]) * along_y - np.sin(rays[ray]) * along_x
        near = (x * along_y - y * along_x) / slants
        above = eye_height - walls.heights[wall]
        far = np.where(above > 0, near * (eye_height - top) / above, np.inf)
    kept = np.flatnonzero((near > _SAME_PLACE) & (near < exits[ray]))
    kept = kept[np.lexsort((near[kept], ray[kept]))]
    ray, near, far = ray[kept], near[kept], np.minimum(far[kept], exits[ray[kept]] + 1)
    # Each ray is lifted above the one before, so that one running maximum serves them all.
    lift = starts_of(np.ceil(exits).astype(int) + 2)[ray]
    covered = np.maximum.accumulate(np.append(-1.0, far + lift))
    lit, depths, shaded = covered[:-1] < near + lift, np.zeros(len(rays)), np.zeros(len(rays))
    np.maximum.at(depths, ray[lit], near[lit])
    np.maximum.at(shaded, ray, far)
    return np.where(shaded >= exits, depths, exits)


def _bearings(offsets: Floats) -> Floats:
    return np.asarray(np.arctan2(offsets[:, 1], offsets[:, 0]) % math.tau)


def _sector(bearings: Floats) -> Ints:
    return np.asarray(bearings * (_SECTORS / math.tau) % _SECTORS, int)


def _same(eye: Floats, other: Floats) -> bool:
    return eye is other or math.dist(eye, other) < _SAME_PLACE
