"""Joint integrated probabilistic data association (JIPDA), over the scans of all cameras.

The method is that of Mušicki and Evans, "Joint integrated probabilistic data association: JIPDA".
Each track carries the chance that its person exists. A detection raises it. A camera that looks
at the track and finds nobody lowers it, and so, slowly, does time. Birth and death follow from
that number, so clean sensing gives a track at once and noisy sensing has to earn it. Scans are
taken one at a time and in any order. A second camera's scan meets the tracks that the first one
made, so one person stays one track.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.kernels import kernels
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.signature import Signature
from ptz_coverage.model.targets import Targets
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.tracking import compiled, correction, kalman
from ptz_coverage.tracking.states import TrackStates

LONGEST_LAG = 1.0

_CROWD_DENSITY = 0.1  # people per square metre; scales the density of false detections
_NEWCOMER_SHARE = 0.01  # of the people in a scan
_CONFIRM_ABOVE = 0.8
_REPORT_ABOVE = 0.4
_DELETE_BELOW = 0.015
_BIRTH_ABOVE = 0.3  # the chance that a detection belongs to no track


class Tracker:
    def __init__(
        self, visibility: Visibility, new_id: Callable[[float], int] | None = None
    ) -> None:
        """``new_id`` names a track that is confirmed at a time; by default 1, 2, 3 and so on."""
        counter = itertools.count(1)
        self._visibility, self._new_id = visibility, new_id or (lambda _: next(counter))
        self.states = TrackStates.none()
        kernels()  # if they have to be compiled, then now and not while scans wait

    def confirmed(self, time: float) -> TrackStates:
        """Predicted to a time no earlier than the newest scan."""
        states = self.states[self.states.ids > 0].at(time)
        return states[
            (states.existence > _REPORT_ABOVE) & ~self._visibility.in_private(states.means)
        ]

    def tracks(self, time: float) -> Targets:
        return self.confirmed(time).as_targets(time)

    def signatures(self) -> dict[int, Signature]:
        """By track id."""
        known = zip(self.states.ids.tolist(), self.states.signatures, strict=True)
        return {track: signature for track, signature in known if track and signature}

    def forget(self, time: float) -> None:
        """Delete the tracks that will have faded by then. Scans do this too, but they may stop."""
        if time > self.states.time + LONGEST_LAG:
            self._keep_only(self.states.at(time))

    def set_back(self, seconds: float) -> None:
        """For a clock that was set back, after which every scan would seem too late."""
        states = self.states
        self.states = replace(states, time=states.time - seconds, births=states.births - seconds)

    def _keep_only(self, predicted: TrackStates) -> None:
        gone = (predicted.existence < _DELETE_BELOW) | self._visibility.in_private(predicted.means)
        if gone.any():
            self.states = self.states[~gone]

    def update(self, scan: Scan) -> bool:
        """Take a scan in. False if it is more than ``LONGEST_LAG`` behind the newest."""
        if scan.time < self.states.time - LONGEST_LAG:
            return False
        self.states, scan = self.states.at(scan.time), self._visibility.public(scan)
        unexplained = self._correct(scan)
        self._keep_only(self.states)
        self._add(scan, unexplained, self.states.time - scan.time)
        ids = self.states.ids
        for row in np.flatnonzero((ids == 0) & (self.states.existence > _CONFIRM_ABOVE)):
            ids[row] = self._new_id(scan.time)
        return True

    def _correct(self, scan: Scan) -> Floats:
        strays = _CROWD_DENSITY * (_NEWCOMER_SHARE + 1 - scan.scores)
        if (library := kernels()) is not None and self.states.packed:
            return compiled.correct(library, self.states, scan, strays, self._visibility)
        return correction.correct(self.states, scan, strays, self._visibility)

    def _add(self, scan: Scan, unexplained: Floats, lag: float) -> None:
        new = unexplained > _BIRTH_ABOVE
        if not new.any():
            return
        existence = unexplained * _NEWCOMER_SHARE / (_NEWCOMER_SHARE + 1 - scan.scores)
        means, covariances = kalman.predict(
            *kalman.start(scan.points[new], scan.covariances[new]), lag
        )
        ids, births = np.zeros(len(means), np.int64), np.full(len(means), scan.time)
        existence = np.minimum(existence[new], correction.SUREST)
        time, signatures = self.states.time, np.full(len(means), None)
        self.states += TrackStates(time, ids, means, covariances, existence, births, signatures)
