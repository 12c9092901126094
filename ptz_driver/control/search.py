"""Looking for a person whom the head has not seen yet."""

import math
from typing import NamedTuple

import numpy as np

from ptz_driver.control.framing import Sighting, Subject
from ptz_driver.control.gaze_map import GREATEST_DOUBT, Gaze, GazeMap
from ptz_driver.control.request import Request
from ptz_driver.head import Floats, Head, Pose, wrap
from ptz_driver.lens import hfov_of
from ptz_driver.signature import Signature

_TIMES = (1.0, 10.0)  # after arriving: at a sample of the map, and far from all
_ARRIVAL = 0.3  # seconds of travel from the view, at which the head is as good as there
_DWELL = 1.8  # in each direction of a sweep
_SWEEP_STEP = 0.8  # picture widths
_PLACE_ERROR = 0.3  # of a track, in person heights
_SIZE_ERROR = 0.5  # in zoom


class Expectation(NamedTuple):
    """Where a request says that its person is, in the head's own terms."""

    gaze: Gaze
    zoom: float  # that would frame them
    rates: Floats

    @classmethod
    def of(
        cls, request: Request, gaze_map: GazeMap, height_share: float, time: float
    ) -> "Expectation":
        points = np.array([request.position_at(time + ahead) for ahead in (0, 0.1)])
        now, soon = gaze_map.guess(points)
        return cls(gaze_map.aim(points[0]), now[2] + math.log(height_share), wrap(soon - now) / 0.1)


class Search:
    """The less sure the gaze, the wider the head looks and the longer it keeps on."""

    def __init__(self, head: Head, height_share: float) -> None:
        self._head, self._height_share = head, height_share
        self._arrived = math.inf

    def widened(self, expected: Expectation) -> float:
        """The zoom that leaves room for the doubt."""
        spread = math.exp(-expected.zoom) + 2 * expected.gaze.doubt / self._head.lens.aspect
        return max(-math.log(spread), float(self._head.limits[0, 2]))

    def view(self, expected: Expectation, pose: Pose, now: float) -> Floats:
        """Where to look. With no sample near, it sweeps to either side."""
        gaze, zoom, turn = expected.gaze, self.widened(expected), self._turn(expected.gaze, now)
        aside = (-1) ** turn * ((turn + 1) // 2) * _SWEEP_STEP * hfov_of(zoom)
        view = self._head.reach(np.array([gaze.pan + aside, gaze.tilt, zoom]), pose.axes)
        if self._head.travel_time(pose.axes, view) < _ARRIVAL:
            self._arrived = min(self._arrived, now)
        return view

    def find(
        self, expected: Expectation, sighting: Sighting, signature: Signature
    ) -> Subject | None:
        (gaze, zoom, rates), aspect, now = expected, self._head.lens.aspect, sighting.time
        if not self._may_show(gaze, sighting.pose, now):
            return None
        framings = sighting.framings(aspect, self._height_share)
        height = 2 * math.exp(-zoom) * aspect * self._height_share
        error = math.hypot(gaze.doubt, _PLACE_ERROR * height) * (
            5 if self._turn(gaze, now) else 0.5
        )
        offsets = wrap(framings[:, :2] - gaze[:2]) * (math.cos(gaze.tilt), 1) / error
        surprises = np.linalg.norm([*offsets.T, (framings[:, 2] - zoom) / _SIZE_ERROR], axis=0)
        if (row := sighting.best(surprises, signature)) is None:
            return None
        seen = framings[row]
        seen[2] = zoom + np.clip(seen[2] - zoom, -0.3, 0.3) * sighting.whole[row]
        return Subject(now, seen, rates)

    def is_over(self, gaze: Gaze, now: float) -> bool:
        return now > self._arrived + float(np.interp(gaze.doubt, (0, GREATEST_DOUBT), _TIMES))

    def _may_show(self, gaze: Gaze, pose: Pose, now: float) -> bool:
        """Until the picture holds the place, whoever is in it is somebody else."""
        pan, tilt = np.abs(wrap(np.subtract(gaze[:2], pose[:2]))) + gaze.doubt / 2
        spread = max(pan * math.cos(pose.tilt), tilt / self._head.lens.aspect)
        return now >= self._arrived or spread < 0.9 * pose.hfov / 2

    def _turn(self, gaze: Gaze, now: float) -> int:
        unmapped = gaze.doubt > 0.9 * GREATEST_DOUBT
        return int(max(now - self._arrived, 0) / _DWELL) if unmapped else 0
