"""Staying with a person who has been found, from one picture to the next."""

import math

import numpy as np

from ptz_driver.control.framing import Framer, Sighting, Subject
from ptz_driver.head import Floats, Head, wrap
from ptz_driver.signature import Signature

_WANDER = (0.06, 0.15)  # from the prediction, in person heights: at once, and each unseen second
_DRIFT = 0.6  # from the track, in person heights
_DRIFT_LEAK = 0.03  # the share of a drift that each picture forgives


class Pursuit:
    def __init__(self, head: Head, height_share: float, subject: Subject, framer: Framer) -> None:
        self._aspect, self._height_share = head.lens.aspect, height_share
        self.subject, self.framer = subject, framer
        self.signature = Signature()  # as this camera sees them
        self.seen = subject.axes  # the framing of their last box
        self.agreed = subject.time  # when they last went along with their track
        self._map_error: Floats | None = None

    def follow(self, sighting: Sighting, told: Signature) -> int | None:
        """Which box is the person, if any is."""
        subject, now = self.subject, sighting.time
        framings = sighting.framings(self._aspect, self._height_share)
        height = 2 * math.exp(-subject.axes[2]) * self._aspect * self._height_share
        offsets = wrap(framings - subject.at(now)) * (math.cos(subject.axes[1]), 1, 0.2 * height)
        wander = height * (_WANDER[0] + _WANDER[1] * (now - subject.time))
        row = sighting.best(np.linalg.norm(offsets, axis=1) / wander, self.signature or told)
        if row is not None:
            self.seen = framings[row]
            subject.correct(now, self.seen, bool(sighting.whole[row]))
            if sighting.whole[row] and sighting.signatures is not None:
                self.signature.learn(sighting.signatures[row], sighting.pose.hfov)
        return row

    def goes_along(self, guess: Floats) -> bool:
        """Whatever the mount, the right person keeps their offset from the guess at their track."""
        error = wrap(self.seen[:2] - guess[:2])
        known = error if self._map_error is None else self._map_error
        drift = wrap(error - known) * (math.cos(self.seen[1]), 1)
        self._map_error = known + _DRIFT_LEAK * drift
        return bool(np.linalg.norm(drift) < _DRIFT * 2 * math.exp(-guess[2]) * self._aspect)
