"""Whether the other cameras find people where one camera says that they are.

Matching and adjustment weigh only the people whom two cameras seem to share. Those who should have
been shared, and were not, are evidence too.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ptz_coverage.calibration.people.fit import Fit, Scene
from ptz_coverage.calibration.people.matching import coinciding
from ptz_coverage.model.arrays import Bools, Ints
from ptz_coverage.model.site import Site, person_height

_LEAST_MISSED, _LEAST_SHARE = 6, 0.4
_LEAST_UNMATCHED, _USUAL_MATCHES = 50, 0.15
_INSIDE = 0.9


class CrossCheck(NamedTuple):
    """Weighted counts of the tracklets that another camera had in view."""

    confirmed: float
    missed: float

    @property
    def fails(self) -> bool:
        return self.missed >= _LEAST_MISSED and not self.passes

    @property
    def passes(self) -> bool:
        return self.confirmed > _LEAST_SHARE * (self.confirmed + self.missed)


def cross_check(site: Site, scene: Scene, pairs: Iterable[tuple[int, int]]) -> CrossCheck:
    """Of some pairs of cameras, by the scene's values as they are. Each pair is checked in its
    better direction, since one camera may find people who are too small or hidden for the other."""
    tracklets, total = scene.tracklets, np.zeros(2)
    for pair in pairs:
        counts = []
        for camera, other in (pair, pair[::-1]):
            own, theirs = (np.flatnonzero(tracklets.cameras == c) for c in (camera, other))
            expected = own[_in_view(site, scene, own, other)]
            found = np.isin(expected, coinciding(tracklets, own, theirs))
            counts.append([tracklets.weights[expected[rows]].sum() for rows in (found, ~found)])
        total += max(counts, key=lambda count: (count[0] + 1) / (sum(count) + 4))
    return CrossCheck(*total.tolist())


def unmatched(site: Site, fit: Fit, camera: int) -> bool:
    """Whether other cameras should have seen many of this one's people, and confirm hardly any."""
    tracklets, matches = fit.scene.tracklets, fit.matches[camera]
    own = np.flatnonzero((tracklets.cameras == camera) & tracklets.walking)
    if len(own) < _LEAST_UNMATCHED or matches >= _USUAL_MATCHES * len(own):
        return False
    expected = np.zeros(len(own), bool)
    for other in set(tracklets.cameras.tolist()) - {camera}:
        expected |= _in_view(site, fit.scene, own, other)
    return bool(expected.sum() >= _LEAST_UNMATCHED and matches < _USUAL_MATCHES * expected.sum())


def _in_view(site: Site, scene: Scene, rows: Ints, camera: int) -> Bools:
    """Which tracklets are, from head to foot, well inside the part of a camera's picture and the
    range in which it has found anybody."""
    seen, optics, tracklets = scene.seen, scene.optics, scene.tracklets
    frame_of_slice = np.full(seen.slices.max() + 1, -1)
    frame_of_slice[seen.slices[seen.cameras == camera]] = np.flatnonzero(seen.cameras == camera)
    frames, eye = frame_of_slice[tracklets.slices[rows]], optics.positions[frame_of_slice.max()]
    corners = seen.edges[seen.cameras[seen.frames] == camera].reshape(-1, 2)
    middle, half = (corners.min(axis=0) + corners.max(axis=0)) / 2, np.ptp(corners, axis=0) / 2
    reach = np.percentile(tracklets.ranges[tracklets.cameras == camera], 90)
    visible = frames >= 0
    for height in (0.0, person_height(site)):
        points = np.column_stack([tracklets.points[rows], np.full(len(rows), height)])
        local = np.einsum("ni,nij->nj", points - eye, optics.rotations[frames])
        off = local[:, :2] * optics.gains[frames, None] - middle * local[:, 2:]
        visible &= (np.abs(off) < _INSIDE * half * local[:, 2:]).all(axis=1)
        visible &= ~site.visibility.walls.block(eye, points)
    return np.asarray(visible & (np.linalg.norm(local, axis=1) < reach))
