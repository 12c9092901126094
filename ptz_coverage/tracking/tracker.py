"""Fuses scans from all cameras, one at a time and in any order, into tracks.

Each track carries the chance that its person exists. A detection raises it. A camera that looks
at the track and finds nobody lowers it, and so, slowly, does time. Birth and death follow from
that number, so clean sensing gives a track at once and noisy sensing has to earn it. A second
camera's scan meets the tracks that the first one made, so one person stays one track.
"""

import math

import numpy as np

from ptz_coverage.arrays import Bools, Floats, Ints
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.targets import Targets, on_floor
from ptz_coverage.tracking import kalman
from ptz_coverage.tracking.association import assign, gate
from ptz_coverage.tracking.scan import Scan

LONGEST_LAG = 1.0

_CROWD_DENSITY = 0.1  # people per square metre; scales the density of false detections
_NEWCOMER_SHARE = 0.01  # of the people in a scan
_MEAN_STAY = 5.0  # seconds for which a person whom no camera looks at is expected to last
_CONFIRM_ABOVE = 0.8
_REPORT_ABOVE = 0.4
_DELETE_BELOW = 0.015
_SUREST = 0.999
_BIRTH_ABOVE = 0.3  # the chance that a detection belongs to no track
_NEAR = 3.0  # metres


class Tracker:
    def __init__(self, sight: Sight) -> None:
        self._sight = sight
        self._time = -math.inf
        self._last_id = 0
        self._ids = np.zeros(0, np.int64)  # 0 until confirmed
        self._means: Floats = np.zeros((0, 4))
        self._covariances: Floats = np.zeros((0, 4, 4))
        self._existence: Floats = np.zeros(0)
        self._births: Floats = np.zeros(0)

    def tracks(self, time: float) -> Targets:
        """The confirmed tracks, predicted to a time no earlier than the newest scan."""
        duration = max(time - self._time, 0) if len(self._ids) else 0
        existence = self._existence * math.exp(-duration / _MEAN_STAY)
        shown = (self._ids > 0) & (existence > _REPORT_ABOVE)
        means, covariances = kalman.predict(self._means[shown], self._covariances[shown], duration)
        feet, velocities = on_floor(means[:, :2]), on_floor(means[:, 2:])
        return Targets(time, self._ids[shown], feet, velocities, covariances)

    def update(self, scan: Scan) -> bool:
        """Take a scan in. False if it is more than ``LONGEST_LAG`` behind the newest."""
        if scan.time < self._time - LONGEST_LAG:
            return False
        self._advance(scan.time)
        lag = self._time - scan.time
        unexplained = self._correct(scan, lag)
        self._keep(self._existence > _DELETE_BELOW)
        self._add(scan, unexplained, lag)
        confirmed = np.flatnonzero((self._ids == 0) & (self._existence > _CONFIRM_ABOVE))
        self._ids[confirmed] = self._last_id + 1 + np.arange(len(confirmed))
        self._last_id += len(confirmed)
        return True

    def _advance(self, time: float) -> None:
        if time > self._time and len(self._ids):
            duration = time - self._time
            self._means, self._covariances = kalman.predict(
                self._means, self._covariances, duration
            )
            self._existence *= math.exp(-duration / _MEAN_STAY)
        self._time = max(time, self._time)

    def _correct(self, scan: Scan, lag: float) -> Floats:
        """Update the tracks, and give each detection's chance of belonging to none of them."""
        rows, in_view = self._concerned(scan, lag)
        means, covariances = self._means[rows], self._covariances[rows]
        expected, spreads, with_state = kalman.expect(means, covariances, lag)
        pairs = gate(expected, spreads, scan.points, scan.covariances)
        existence, rate = self._existence[rows], scan.detection_rate

        missed = 1 - existence * rate * in_view
        stray_density = _CROWD_DENSITY * (_NEWCOMER_SHARE + 1 - scan.scores[pairs.detection])
        odds = (existence * rate / missed)[pairs.track] * pairs.density / stray_density
        chances = assign(pairs.track, pairs.detection, odds)
        found = np.bincount(pairs.track, chances, len(rows))
        existence = found + (1 - found) * existence * (1 - rate * in_view) / missed

        weights = chances / np.maximum(existence[pairs.track], 1e-12)
        update = kalman.blend(pairs.track, weights, pairs.surprise, pairs.precision, len(rows))
        self._means[rows], self._covariances[rows] = kalman.correct(
            means, covariances, with_state, *update
        )
        self._existence[rows] = np.minimum(existence, _SUREST)
        return np.asarray(1 - np.bincount(pairs.detection, chances, len(scan.points)), np.float64)

    def _concerned(self, scan: Scan, lag: float) -> tuple[Ints, Bools]:
        """The tracks that are in the picture or near its detections, and which are in it."""
        places = self._means[:, :2] - lag * self._means[:, 2:]
        in_view = self._sight.detectable(scan.frustum, on_floor(places))
        concerned = in_view.copy()
        if len(scan.points):
            low, high = scan.points.min(axis=0) - _NEAR, scan.points.max(axis=0) + _NEAR
            concerned |= ((low < places) & (places < high)).all(axis=1)
        rows = np.flatnonzero(concerned)
        # A scan from before a track began could not have found it.
        return rows, in_view[rows] & (self._births[rows] <= scan.time)

    def _add(self, scan: Scan, unexplained: Floats, lag: float) -> None:
        existence = unexplained * _NEWCOMER_SHARE / (_NEWCOMER_SHARE + 1 - scan.scores)
        new = unexplained > _BIRTH_ABOVE
        if not new.any():
            return
        means, covariances = kalman.predict(
            *kalman.start(scan.points[new], scan.covariances[new]), lag
        )
        self._ids = np.concatenate([self._ids, np.zeros(len(means), np.int64)])
        self._births = np.concatenate([self._births, np.full(len(means), scan.time)])
        self._means = np.concatenate([self._means, means])
        self._covariances = np.concatenate([self._covariances, covariances])
        self._existence = np.concatenate([self._existence, np.minimum(existence[new], _SUREST)])

    def _keep(self, rows: Bools) -> None:
        if not rows.all():
            self._ids, self._existence = self._ids[rows], self._existence[rows]
            self._births = self._births[rows]
            self._means, self._covariances = self._means[rows], self._covariances[rows]
