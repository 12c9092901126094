"""Judging courses by the coverage that can be expected along them, less the cost of turning."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.arrays import Floats
from ptz_coverage.planners.contract import Limits
from ptz_coverage.planners.predictive.contest import Contest
from ptz_coverage.planners.predictive.forecast import HORIZON, Forecast
from ptz_coverage.planners.predictive.outlook import Outlook

_TURN_COST = 0.04  # people for each radian
_SWEEPS = 3
_NEARBY = 2.0  # metres from a picture; a variation brings in nobody who is farther
_VARIATIONS = 24
# Of pan, tilt, zoom and their rates; the angles are in picture widths.
_VARIATION = np.array([0.05, 0.035, 0.04, 0.035, 0.02, 0.025])


@dataclass(frozen=True, eq=False)
class Judge:
    outlook: Outlook
    expected: Forecast
    start: Floats  # the heads' axes when the courses begin

    def best(self, courses: Floats, openings: Iterable[int] = (0,)) -> Floats:
        """One of each camera's courses (cameras, courses, 6). For each opening, all cameras begin
        on that course and then answer each other, so a hand-over can win as a whole."""
        rig, outlook = self.outlook.rig, self.outlook
        path = rig.follow(self.start, courses, HORIZON)
        turns = np.abs(np.diff(path[..., :2], axis=1)).sum(axis=(1, 3))
        turns += np.abs(path[:, 0, :, :2] - self.start[:, None, :2]).sum(axis=-1)
        chances = outlook.chances(outlook.slacks(path))
        contest = Contest(outlook.who, chances, self.expected.worth, _TURN_COST * turns)
        results = [contest.settle(np.full(len(rig), opening), _SWEEPS) for opening in openings]
        choice, _ = max(results, key=lambda result: result[1])
        return courses[np.arange(len(rig)), choice]

    def yields(self, courses: Floats, with_doors: bool) -> Floats:
        """What each camera can expect of its one course, if there were no other camera."""
        outlook, expected = self.outlook, self.expected
        path = outlook.rig.follow(self.start, courses[:, None], HORIZON)
        is_door = (
            np.arange(len(expected.feet)) >= expected.track_count
        ) & ~expected.glimpse_suffices
        worth = (expected.worth * (with_doors | ~is_door))[:, outlook.who]
        return np.asarray(
            np.einsum("cts,tcs->c", outlook.chances(outlook.slacks(path))[:, :, 0], worth)
        )

    def around(self, courses: Floats) -> "Judge":
        """A quicker judge, for small changes to one course of each camera."""
        path = self.outlook.rig.follow(self.start, courses[:, None], HORIZON)
        return replace(self, outlook=self.outlook.nearest(self.outlook.slacks(path), _NEARBY))

    def refine(
        self, courses: Floats, rounds: int, random: np.random.Generator, limits: Limits
    ) -> Floats:
        for _ in range(rounds):
            if limits.seconds_left > 0:
                courses = self.best(_variations(courses, random))
        return courses


def _variations(courses: Floats, random: np.random.Generator) -> Floats:
    """Each course as it is, with its rates stopped, and with about half its numbers changed."""
    shape = (len(courses), _VARIATIONS, 6)
    changes = random.normal(size=shape) * (random.random(shape) < 0.5) * _VARIATION
    changes *= random.lognormal(-0.3, 0.7, (*shape[:2], 1))
    changes[..., [0, 1, 3, 4]] *= 2 * np.arctan(np.exp(-courses[:, None, 2:3]))
    changes[:, :2] = 0
    changes[:, 1, 3:] = -courses[:, 3:]
    return np.asarray(courses[:, None] + changes)
