"""Self-calibration from boxes that are all at hand: files, or a recording."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ptz_coverage.calibration.people.fit import Fit
from ptz_coverage.calibration.people.geometry import Optics, floor_points
from ptz_coverage.calibration.people.learner import Learner
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.site import Site, person_height
from ptz_driver.control.corrected import Telemetry

MOST_ROUNDS = 12

_SETTLED = math.radians(0.05)


class Sighting(NamedTuple):
    """One camera's boxes at the time of their exposure, or a head's telemetry when it was sent."""

    camera: str
    time: float
    content: Floats | Telemetry


class Agreement(NamedTuple):
    """Where each camera puts the same people, by one calibration."""

    points: Floats  # (n, 2): one for each tracklet
    cameras: Ints
    pairs: Floats  # (m, 2, 2): two cameras' places for one person

    @property
    def median_gap(self) -> float | None:
        gaps = np.linalg.norm(self.pairs[:, 0] - self.pairs[:, 1], axis=1)
        return float(np.median(gaps)) if len(gaps) else None


def gather(learner: Learner, sightings: Iterable[Sighting]) -> None:
    """They must come roughly in order of time."""
    for camera, time, content in sightings:
        if isinstance(content, Telemetry):
            learner.add_telemetry(camera, *content)
        else:
            learner.add_boxes(camera, time, content)
        learner.gather(time)
    learner.gather(math.inf)


def converge(learner: Learner, rounds: Iterable[int] = range(MOST_ROUNDS)) -> None:
    for number in rounds:
        if learner.refit(-math.inf) < _SETTLED and number:
            return


def disagreements(site: Site, boxes: Iterable[tuple[str, float, Floats]]) -> list[str]:
    """A sentence for each camera whose entry the others contradict."""
    learner = Learner(site, applies=False)
    gather(learner, map(Sighting._make, boxes))
    converge(learner)
    cure = "'ptz calibrate --auto' can correct the site file"
    wrong = {name: v.text for name, v in learner.verdicts(math.inf).items() if v.wrong}
    return [f"camera {name} {text}; {cure}" for name, text in wrong.items()]


def agreement(site: Site, learner: Learner, fit: Fit, learned: bool) -> Agreement:
    """The people whom the fit has matched, by the learned values or by the site file's."""
    tracklets, seen = fit.scene.tracklets, fit.scene.seen
    values = [belief.learned.values * learned for belief in learner.beliefs.values()]
    optics = Optics.of(list(site.cameras.values()), values, seen)
    floor, boxes = floor_points(seen, optics, person_height(site)), tracklets.of_box >= 0
    own = tracklets.of_box[boxes]
    at_middle = (
        floor.points[boxes] - optics.times[seen.frames[boxes], None] * tracklets.velocities[own]
    )
    sums = np.column_stack([np.bincount(own, axis) for axis in at_middle.T])
    points = sums / np.bincount(own)[:, None]
    pairs = points[np.concatenate([np.zeros((0, 2), int), *(o.pairs for o in fit.overlaps)])]
    return Agreement(points, tracklets.cameras, pairs[np.isfinite(pairs).all(axis=(1, 2))])
