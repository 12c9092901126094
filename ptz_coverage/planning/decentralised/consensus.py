"""A Kalman-consensus filter for many people whose identities nobody hands out.

As in Olfati-Saber, "Distributed Kalman filtering for sensor networks", a camera fuses its
neighbours' measurements with its own, and then pulls its estimates towards theirs. Who is who is
settled on the way: any camera may name a new track, and of two names for one person the older
survives.
"""

from collections import deque

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ptz_coverage.model.arrays import Bools, Ints
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.targets import on_floor
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.tracking.states import TrackStates
from ptz_coverage.tracking.tracker import Tracker

_GAIN = 0.25  # the share of a disagreement that one message removes
_SAME_PERSON = 0.5  # metres, to which three standard deviations are added
_FIRST_HAND = 0.35  # seconds for which a scan outranks hearsay
_RANDOM_BITS = 24


class ConsensusFilter:
    def __init__(self, visibility: Visibility, random: np.random.Generator) -> None:
        self._visibility, self._random = visibility, random
        self.tracker = Tracker(visibility, self._new_id)
        self._recent: deque[Scan] = deque()

    def measure(self, scan: Scan) -> None:
        """A camera's own scan, or a neighbour's."""
        if self.tracker.update(scan):
            self._recent.append(scan)

    def agree(self, theirs: TrackStates, now: float) -> None:
        """A neighbour's confirmed tracks."""
        mine = self.tracker.states = self.tracker.states.at(max(now, theirs.time))
        theirs = theirs.at(mine.time)
        own, other = _match(mine, theirs)
        mine.means[own] += _GAIN * (theirs.means[other] - mine.means[own])
        self._rename(mine, own, theirs.ids[other])

        # Where no scan of its own or a neighbour's looks, a camera goes by the fresher hearsay.
        # That only ever fades on its way round, so a person who has left cannot echo for ever.
        unwatched = ~self._watched(theirs, now)
        fresher = unwatched[other] & (theirs.existence[other] > mine.existence[own])
        for column in ("means", "covariances", "existence"):
            getattr(mine, column)[own[fresher]] = getattr(theirs, column)[other[fresher]]
        unwatched[other] = False
        self.tracker.states += theirs[unwatched & ~np.isin(theirs.ids, mine.ids)]

    def forget(self, now: float) -> None:
        """What is known of people must go even if no scan comes any more."""
        self.tracker.forget(now)
        self._drop_old_scans(now)

    def _drop_old_scans(self, now: float) -> None:
        while self._recent and self._recent[0].time < now - _FIRST_HAND:
            self._recent.popleft()

    def _rename(self, mine: TrackStates, rows: Ints, names: Ints) -> None:
        older = (mine.ids[rows] == 0) | (names < mine.ids[rows])
        rows, names = rows[older], names[older]
        # Another track that bore the name needs a new one.
        for row in np.flatnonzero(np.isin(mine.ids, names)):
            mine.ids[row] = self._new_id(mine.time)
        mine.ids[rows] = names

    def _watched(self, states: TrackStates, now: float) -> Bools:
        self._drop_old_scans(now)
        feet, watched = on_floor(states.means[:, :2]), np.zeros(len(states), bool)
        for scan in reversed(self._recent):
            if watched.all():
                break
            watched |= self._visibility.detectable(scan.frustum, feet)
        return watched

    def _new_id(self, time: float) -> int:
        """Tenths of a second, then random bits: older is smaller, and a clash is rare."""
        return (round(time * 10) + 1) << _RANDOM_BITS | int(self._random.integers(2**_RANDOM_BITS))


def _match(mine: TrackStates, theirs: TrackStates) -> tuple[Ints, Ints]:
    """Rows of each that are one person. A shared name outweighs being a little nearer."""
    variances = mine.covariances[:, 0, 0, None] + theirs.covariances[:, 0, 0]
    closeness = 1 - cdist(mine.means[:, :2], theirs.means[:, :2]) / (
        _SAME_PERSON + 3 * variances**0.5
    )
    same_name = mine.ids[:, None] == theirs.ids
    worth = np.maximum(closeness + same_name, 0) * mine.existence[:, None]
    own, other = linear_sum_assignment(worth, maximize=True)
    paired = worth[own, other] > 0
    return own[paired], other[paired]
