"""A site's relevance map: its zones, a file of trajectories, and what the tracks teach."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ptz_coverage.files.people import read_ways
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.doubts import misplaced, place_doubts, warn
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.site import Site, Zone
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.relevance.activity import Activity
from ptz_coverage.planning.relevance.mixture import RelevanceMap

_CELLS = 1000
_LEVELS = 3
_LONGEST_GAP = 5.0  # a longer pause between tracks is not time that anyone was seen to spend


class Relevance:
    """Each source that has anything to say weighs the same."""

    def __init__(self, site: Site) -> None:
        self._settings, self._heights = site.relevance, (0.0, site.visibility.target_height)
        self._side = math.sqrt(site.floor.size / _CELLS)
        self._learned = Activity(self._side)
        self._time: float | None = None
        self._given = [_joined([_zone_map(zone) for zone in site.relevance.zones])]
        if site.relevance.trajectories is not None:
            self._given.append(self._walked(site.relevance.trajectories, site.floor))
        if site.relevance.learned is not None and site.relevance.learned.exists():
            self._learned.load(site.relevance.learned)
            doubts = misplaced(site.floor, self._learned.busy_cells()[0], "learned cells")
            warn(doubts, site.relevance.learned)
        self._has_given = any(len(source.points) for source in self._given)

    @property
    def in_site_file(self) -> bool:
        """Without one, the map is learned from the tracks and is gone after the run."""
        return self._has_given or self._settings.learned is not None

    def learn(self, tracks: Targets) -> None:
        elapsed = 0.1 if self._time is None else min(max(tracks.time - self._time, 0), _LONGEST_GAP)
        self._time = tracks.time
        if self._settings.learned is not None or not self._has_given:
            self._learned.fade(0.5 ** (elapsed / self._settings.half_life))
            self._learned.add(tracks.feet, elapsed)

    def save(self) -> None:
        if self._settings.learned is not None:
            self._learned.save(self._settings.learned)

    def map(self) -> RelevanceMap:
        sources = [
            *self._given,
            _upright(*self._learned.busy_cells(), self._heights),
        ]
        return _joined([RelevanceMap(p, w / w.sum()) for p, w in sources if w.sum() > 0])

    def _walked(self, path: Path, floor: Floor) -> RelevanceMap:
        samples = []
        for way in read_ways(path):
            duration = way[-1, 0] - way[0, 0]
            times = np.linspace(way[0, 0], way[-1, 0], int(min(duration / 0.2, 10_000)) + 1)
            x, y = (np.interp(times, way[:, 0], way[:, axis]) for axis in (1, 2))
            samples.append(np.column_stack([x, y, np.full(len(x), max(duration, 0.2) / len(x))]))
        activity, table = Activity(self._side), np.concatenate(samples)
        warn(place_doubts(floor, table[:, :2], "people"), path)
        activity.add(table[:, :2], table[:, 2])
        return _upright(*activity.busy_cells(), self._heights)


def _zone_map(zone: Zone) -> RelevanceMap:
    places = zone.floor.grid(_CELLS // 5)[0]
    weights = np.full(len(places), zone.weight * zone.floor.size / len(places))
    return _upright(places, weights, zone.heights)


def _upright(places: Floats, weights: Floats, heights: tuple[float, float]) -> RelevanceMap:
    """Places on the floor, as columns between two heights."""
    levels = np.tile(np.linspace(*heights, _LEVELS), len(places))
    points = np.column_stack([np.repeat(places, _LEVELS, axis=0), levels])
    return RelevanceMap(points, np.repeat(weights, _LEVELS))


def _joined(maps: Sequence[RelevanceMap]) -> RelevanceMap:
    points = np.concatenate([np.zeros((0, 3)), *(source.points for source in maps)])
    return RelevanceMap(points, np.concatenate([[], *(source.weights for source in maps)]))
