"""Fuses scans from all cameras, one at a time and in any order, into tracks.

Each track carries the chance that its person exists. A detection raises it. A camera that looks
at the track and finds nobody lowers it, and so, slowly, does time. Birth and death follow from
that number, so clean sensing gives a track at once and noisy sensing has to earn it. A second
camera's scan meets the tracks that the first one made, so one person stays one track.
"""

import math

import numpy as np

from ptz_coverage.arrays import Bools, Floats
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.targets import Targets, on_floor
from ptz_coverage.tracking import kalman
from ptz_coverage.tracking.association import assign, gate
from ptz_coverage.tracking.scan import Scan

LONGEST_LAG = 1.0

_CROWD_DENSITY = 0.2  # people per square metre; scales the density of false detections
_NEWCOMER_SHARE = 0.01  # of the people in a scan
_MEAN_STAY = 4.0  # seconds for which a person whom no camera looks at is expected to last
_CONFIRM_ABOVE = 0.8
_REPORT_ABOVE = 0.4
_DELETE_BELOW = 0.02


class Tracker:
    def __init__(self, sight: Sight) -> None:
        self._sight = sight
        self._time = -math.inf
        self._last_id = 0
        self._ids = np.zeros(0, np.int64)  # 0 until confirmed
        self._means: Floats = np.zeros((0, 4))
        self._covariances: Floats = np.zeros((0, 4, 4))
        self._existence: Floats = np.zeros(0)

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

    def _correct(self, scan: Scan, lag: float) -> Bools:
        """Update the tracks, and say which detections belong to none of them."""
        expected, spreads, with_state = kalman.expect(self._means, self._covariances, lag)
        pairs = gate(expected, spreads, scan.points, scan.covariances)
        in_view = self._sight.detectable(scan.frustum, on_floor(expected))
        existence, rate = self._existence, scan.detection_rate
        stray_density = _CROWD_DENSITY * (_NEWCOMER_SHARE + 1 - scan.scores)

        # How strongly each track claims each detection, against having been overlooked.
        claims = (existence * rate / (1 - existence * rate * in_view))[pairs.track] * pairs.density
        # A doubtful track may take what a sure one would take, if no sure one wants it.
        strays = stray_density[pairs.detection]
        plausible = pairs.density * rate > strays * (1 - rate)
        chosen = assign(pairs, np.log1p(claims / strays) * plausible)
        track, detection = pairs.track[chosen], pairs.detection[chosen]
        self._means[track], self._covariances[track] = kalman.correct(
            self._means[track],
            self._covariances[track],
            with_state[track],
            scan.points[detection] - expected[track],
            spreads[track] + scan.covariances[detection],
        )

        # A detection that a track left empty-handed could explain as well proves little. This
        # is what makes one of two tracks on the same person fade.
        empty_handed = in_view.copy()
        empty_handed[track] = False
        rivals = np.bincount(pairs.detection, claims * empty_handed[pairs.track], len(scan.points))
        evidence = 1 - rate * in_view
        evidence[track] += rate * pairs.density[chosen] / (stray_density + rivals)[detection]
        self._existence = existence * evidence / (existence * evidence + 1 - existence)
        self._existence = np.minimum(self._existence, 0.999)

        unexplained = np.ones(len(scan.points), bool)
        unexplained[detection] = False
        return unexplained

    def _add(self, scan: Scan, new: Bools, lag: float) -> None:
        if not new.any():
            return
        means, covariances = kalman.predict(
            *kalman.start(scan.points[new], scan.covariances[new]), lag
        )
        existence = _NEWCOMER_SHARE / (_NEWCOMER_SHARE + 1 - scan.scores[new])
        self._ids = np.concatenate([self._ids, np.zeros(len(means), np.int64)])
        self._means = np.concatenate([self._means, means])
        self._covariances = np.concatenate([self._covariances, covariances])
        self._existence = np.concatenate([self._existence, np.minimum(existence, 0.999)])

    def _keep(self, rows: Bools) -> None:
        if not rows.all():
            self._ids, self._existence = self._ids[rows], self._existence[rows]
            self._means, self._covariances = self._means[rows], self._covariances[rows]
