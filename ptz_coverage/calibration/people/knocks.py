"""Telling, from the last few seconds, that a camera's mount has been turned."""

import math
from collections.abc import Sequence

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.adjustment import Layout
from ptz_coverage.calibration.people.belief import Belief
from ptz_coverage.calibration.people.cross_check import cross_check
from ptz_coverage.calibration.people.fit import Fit, Scene
from ptz_coverage.calibration.people.geometry import floor_points
from ptz_coverage.calibration.people.matching import Overlap
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.site import Site, person_height

_SUSPECT_GAP, _SUSPECT_SHARE = 0.25, 2.0  # metres, and times what is usual for the pair
_LEAST_TURN, _SAME_TURN = math.radians(1), math.radians(1.5)
_CONVINCING_MATCHES, _WITNESSES = 12, 2
_SIZE_SLACK = 0.06
_SECOND_LOOK = (7, 40)  # slices after the first


class KnockDetector:
    """Two groups that walk side by side look, for a while, like one group seen by a camera that has
    turned, most of all to heads that watch different people. So a knock must suit people's sizes
    and the other cameras. It must also be shown by several cameras, a fixed one among them, or be
    seen again later."""

    def __init__(self, site: Site, layout: Layout) -> None:
        self._site, self._layout, self._height = site, layout, person_height(site)
        self.usual_gaps: dict[tuple[int, int], float] = {}
        self._first_looks: dict[int, tuple[int, Floats]] = {}

    def suspects(self, overlaps: Sequence[Overlap], beliefs: Sequence[Belief]) -> bool:
        """A cheap test: whether two cameras that have agreed now put the same people apart."""
        return any(
            gap > max(_SUSPECT_GAP, _SUSPECT_SHARE * self.usual_gaps.get(cameras, 0))
            and all(beliefs[camera].learned.verified for camera in cameras)
            for cameras, _, _, gap in overlaps
        )

    def confirmed(self, recent: Fit, beliefs: Sequence[Belief], slices: int) -> dict[int, Floats]:
        """The new values of each camera that has been knocked. ``slices`` counts all so far."""
        knocked: dict[int, Floats] = {}
        for number, block in enumerate(self._layout.blocks):
            values = recent.posterior.mean[block]
            turn = (values - beliefs[number].learned.values)[par.TURN]
            chosen = recent.posterior.hypothesis(number).name
            if chosen != "knocked" or np.linalg.norm(turn) < _LEAST_TURN:
                continue
            old = recent.scene
            turned = Scene.of(self._layout, old.seen, recent.posterior.mean, self._height)
            if not (self._suits_sizes(old, turned, number) and self._suits_others(turned, number)):
                continue
            if self._seen_before(number, turn, slices) or self._is_convincing(recent, number):
                knocked[number] = values
                del self._first_looks[number]
        return knocked

    def _suits_sizes(self, scene: Scene, turned: Scene, camera: int) -> bool:
        """Whether its people are about as near to their true height as they were without it."""
        seen = scene.seen
        own = seen.cameras[seen.frames] == camera
        before, after = (
            abs(np.median(floor_points(seen, optics, self._height).size_misfits[own]))
            for optics in (scene.optics, turned.optics)
        )
        return bool(after < before + _SIZE_SLACK)

    def _suits_others(self, turned: Scene, camera: int) -> bool:
        """Whether the others then find its people where it does, and not just one group of them."""
        present = set(turned.tracklets.cameras.tolist())
        pairs = [(camera, other) for other in present - {camera} if camera in present]
        return cross_check(self._site, turned, pairs).passes

    def _is_convincing(self, recent: Fit, camera: int) -> bool:
        pairs = [overlap.cameras for overlap in recent.overlaps if camera in overlap.cameras]
        witnesses = [self._layout.cameras[sum(pair) - camera] for pair in pairs]
        fixed = any(isinstance(witness, FixedCamera) for witness in witnesses)
        return fixed and len(pairs) >= _WITNESSES and recent.matches[camera] >= _CONVINCING_MATCHES

    def _seen_before(self, camera: int, turn: Floats, slices: int) -> bool:
        then, first = self._first_looks.setdefault(camera, (slices, turn))
        if np.linalg.norm(turn - first) > _SAME_TURN or slices > then + _SECOND_LOOK[1]:
            self._first_looks[camera] = slices, turn
            return False
        return slices >= then + _SECOND_LOOK[0]
