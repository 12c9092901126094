"""Looking for a person whom the head has not seen yet."""

import math

import numpy as np

from ptz_driver.control.gaze_map import GREATEST_DOUBT, Gaze
from ptz_driver.head import Floats, Head, Pose, wrap

_TIMES = (1.0, 10.0)  # after arriving: at a sample of the map, and far from all
_DWELL = 1.8  # in each direction of a sweep
_SWEEP_STEP = 0.8  # picture widths
_PLACE_ERROR = 0.3  # of a track, in person heights


class Search:
    """The less sure the gaze, the wider the head looks and the longer it keeps on."""

    def __init__(self, head: Head, height_share: float) -> None:
        self._head, self._height_share = head, height_share
        self._arrived = math.inf

    def view(self, gaze: Gaze, zoom: float, now: float) -> Floats:
        """``zoom`` would frame the person. With no sample near, the view sweeps to either side."""
        spread = math.exp(-zoom) + 2 * gaze.doubt / self._head.lens.aspect
        axes = np.array([gaze.pan, gaze.tilt, max(-math.log(spread), self._head.limits[0, 2])])
        if turn := self._turn(gaze, now):
            axes[0] += (
                (-1) ** turn * ((turn + 1) // 2) * _SWEEP_STEP * 2 * math.atan(math.exp(-axes[2]))
            )
        return axes

    def may_show(self, gaze: Gaze, pose: Pose, now: float) -> bool:
        """Until the picture holds the place, whoever is in it is somebody else."""
        pan, tilt = np.abs(wrap(np.subtract(gaze[:2], pose[:2]))) + gaze.doubt / 2
        spread = max(pan * math.cos(pose.tilt), tilt / self._head.lens.aspect)
        return now >= self._arrived or spread < 0.9 * pose.hfov / 2

    def surprises(self, gaze: Gaze, zoom: float, framings: Floats, now: float) -> Floats:
        """How far each person in the picture is from the one expected, in standard deviations."""
        height = 2 * math.exp(-zoom) * self._head.lens.aspect * self._height_share
        error = math.hypot(gaze.doubt, _PLACE_ERROR * height) / 2
        offsets = wrap(framings[:, :2] - gaze[:2]) * (math.cos(gaze.tilt), 1) / error
        if self._turn(gaze, now):
            offsets /= 10
        return np.asarray(np.linalg.norm([*offsets.T, (framings[:, 2] - zoom) / 0.5], axis=0))

    def note(self, view: Floats, axes: Floats, now: float) -> None:
        """The time for searching starts when the head is where it was sent."""
        if self._head.travel_time(axes, view) < 0.3:
            self._arrived = min(self._arrived, now)

    def is_over(self, gaze: Gaze, now: float) -> bool:
        return now > self._arrived + float(np.interp(gaze.doubt, (0, GREATEST_DOUBT), _TIMES))

    def _turn(self, gaze: Gaze, now: float) -> int:
        unmapped = gaze.doubt > 0.9 * GREATEST_DOUBT
        return int(max(now - self._arrived, 0) / _DWELL) if unmapped else 0
