"""A pan-tilt-zoom head: where it points, where it can point, and how fast it gets there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptz_driver.model.lens import Lens, hfov_of, zoom_of
from ptz_driver.model.projection import Floats, wrap

HOME_TILT = math.radians(-20)


class Pose(NamedTuple):
    """Pan is positive to the left and tilt is positive up. All three are in radians."""

    pan: float
    tilt: float
    hfov: float

    @property
    def axes(self) -> Floats:
        """Pan, tilt and zoom: the coordinates in which the motors move at constant rates."""
        return np.array([self.pan, self.tilt, zoom_of(self.hfov)])

    @classmethod
    def from_axes(cls, axes: Floats) -> "Pose":
        return cls(float(axes[0]), float(axes[1]), hfov_of(axes[2]))


class Rates(NamedTuple):
    """The change of each axis in a second. Positive zoom is towards tele."""

    pan: float = 0.0
    tilt: float = 0.0
    zoom: float = 0.0


@dataclass(frozen=True)
class Head:
    """Limits and speeds. Methods that take axes accept any array of shape (..., 3)."""

    lens: Lens
    pan_range: tuple[float, float] | None  # None: the head turns without end
    tilt_range: tuple[float, float]
    pan_speed: float
    tilt_speed: float
    zoom_time: float  # from wide to tele
    latency: float  # from a command to the start of motion
    # For planning: each sector's least and greatest pan, then tilt. A driver goes by its settings.
    keep_out: tuple[tuple[float, ...], ...] = ()

    @cached_property
    def speeds(self) -> Floats:
        wide, tele = self.lens.zoom_range
        # A lens that cannot zoom still needs a speed to divide by.
        return np.array([self.pan_speed, self.tilt_speed, max(tele - wide, 1e-6) / self.zoom_time])

    @cached_property
    def limits(self) -> Floats:
        """The least axes in the first row, the greatest in the second."""
        pan_range = self.pan_range or (-math.inf, math.inf)
        return np.array([pan_range, self.tilt_range, self.lens.zoom_range]).T

    @property
    def home(self) -> Pose:
        """Straight ahead, a little down and fully wide, as far as the limits allow."""
        return Pose.from_axes(self.clamp(Pose(0.0, HOME_TILT, self.lens.hfov_range[1]).axes))

    def clamp(self, axes: Floats) -> Floats:
        """The nearest axes within the limits. An endless pan is brought into ±π."""
        clamped: Floats = np.minimum(np.maximum(axes, self.limits[0]), self.limits[1])
        if self.pan_range is None:
            clamped[..., 0] = wrap(clamped[..., 0])
        return clamped

    def reach(self, goal: Floats, start: Floats) -> Floats:
        """Clamp a direction, which a pan range of a full turn or more may offer twice.

        Of its pans, whole turns apart, the one nearest to the start that is within the limits.
        """
        if self.pan_range is None:
            return self.clamp(goal)
        pans = wrap(goal[..., :1]) + math.tau * np.array([-1, 0, 1])
        beyond = np.abs(pans - np.clip(pans, *self.pan_range))
        best = (1e9 * beyond + np.abs(pans - start[0])).argmin(axis=-1, keepdims=True)
        return self.clamp(np.concatenate([np.take_along_axis(pans, best, -1), goal[..., 1:]], -1))

    def offset(self, start: Floats, goal: Floats) -> Floats:
        """The move from start to goal. Only an endless head may take the short way round."""
        move = goal - start
        if self.pan_range is None:
            move[..., 0] = wrap(move[..., 0])
        return move

    def travel_time(self, start: Floats, goal: Floats) -> Floats:
        """Seconds of motion from start to goal; the axes move at the same time."""
        return np.asarray((np.abs(self.offset(start, goal)) / self.speeds).max(axis=-1))

    def within(self, seconds: float, pose: Pose) -> "Head":
        """A head that has only the poses which this one reaches in that time."""
        least, greatest = (
            np.clip(pose.axes + sign * seconds * self.speeds, *self.limits) for sign in (-1, 1)
        )
        turns_fully = self.pan_range is None and greatest[0] - least[0] >= math.tau
        return replace(
            self,
            lens=replace(self.lens, hfov_range=(hfov_of(greatest[2]), hfov_of(least[2]))),
            pan_range=None if turns_fully else (float(least[0]), float(greatest[0])),
            tilt_range=(float(least[1]), float(greatest[1])),
        )

    def between(self, start: Pose, end: Pose, share: float) -> Pose:
        """The pose a share of the way through a steady move."""
        return Pose.from_axes(self.clamp(start.axes + share * self.offset(start.axes, end.axes)))


def axes_of(poses: Floats) -> Floats:
    """Rows of pan, tilt and field of view as rows of pan, tilt and zoom."""
    return np.concatenate([poses[..., :2], -np.log(np.tan(poses[..., 2:] / 2))], axis=-1)


def poses_of(axes: Floats) -> Floats:
    """The inverse of ``axes_of``."""
    return np.concatenate([axes[..., :2], 2 * np.arctan(np.exp(-axes[..., 2:]))], axis=-1)
