"""Where people without a track are likely to be: about to enter, or where no camera has looked."""

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from scipy.spatial import KDTree

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets, on_floor

_CELL_SIDE = 2.0
_CELLS = (40, 1500)
_MEMORY = 300.0  # seconds for which an entrance is remembered
_LEAST_WATCH = 20.0  # seconds; before that, a few entries say little about their rate
_UNCOUNTED = 5  # people assumed beyond the tracks, so that an empty site is searched too
_TURNOVER = 10.0  # seconds in which unwatched floor fills up again


class Newcomers:
    def __init__(self, site: Site) -> None:
        self._site = site
        count = int(np.clip(site.floor.size / _CELL_SIDE**2, *_CELLS))
        self.feet = on_floor(site.floor.grid(count)[0])
        self._cells = KDTree(self.feet)
        self._fixed: dict[str, tuple[FixedCamera, Bools]] = {}
        self._private = site.visibility.in_private(self.feet)
        self._entries = np.zeros(len(self.feet))
        self._staleness = np.ones(len(self.feet))  # 0 where just seen, 1 where unknown
        self._watched_for = 0.0
        self._last: Targets | None = None

    @property
    def entry_rates(self) -> Floats:
        """People a second in each cell."""
        return self._entries / max(self._watched_for, _LEAST_WATCH)

    @property
    def unseen(self) -> Floats:
        """People in each cell, if unwatched floor is as crowded as the rest."""
        known = len(self._last or ()) + _UNCOUNTED
        return self._staleness * known / max(float((1 - self._staleness).sum()), len(self.feet) / 2)

    def update(
        self,
        tracks: Targets,
        sources: Collection[str],
        pictures: Iterable[Frustum],
        cameras: Mapping[str, Camera] | None = None,
    ) -> None:
        """``sources`` are the cameras that work, and ``pictures`` what the heads see now.
        ``cameras`` go before the site's."""
        last, self._last = self._last, tracks
        if last is not None:
            elapsed = max(tracks.time - last.time, 0)
            fading = math.exp(-elapsed / _MEMORY)
            self._entries *= fading
            self._watched_for = self._watched_for * fading + elapsed
            cells = self._cells.query(tracks.feet[~np.isin(tracks.ids, last.ids)])[1]
            # Someone who is found where no camera was looking has not just entered.
            np.add.at(self._entries, cells, self._staleness[cells] < 0.05)
            self._staleness = 1 - (1 - self._staleness) * math.exp(-elapsed / _TURNOVER)
        believed = {**self._site.cameras, **(cameras or {})}
        working = [c for c in map(believed.get, sources) if isinstance(c, FixedCamera)]
        watched = np.any([self._private, *map(self._seen_by, working)], axis=0)
        self._staleness[watched], rest = 0, np.flatnonzero(~watched)
        for frustum in pictures if len(rest) else ():
            self._staleness[rest[self._site.visibility.detectable(frustum, self.feet[rest])]] = 0

    def _seen_by(self, camera: FixedCamera) -> Bools:
        known = self._fixed.get(camera.name)
        if known is None or known[0] is not camera:  # a new calibration is a new camera
            known = camera, self._site.visibility.detectable(camera.frustum, self.feet)
            self._fixed[camera.name] = known
        return known[1]
