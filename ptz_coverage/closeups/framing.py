"""Fixation and zoom from a head's own picture. Nothing here knows where the camera is mounted."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.signature import Signature
from ptz_driver.control.dual_state import DualStatePD, Tuning
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import angles_of, head_axes, wrap

# Errors are in picture widths for pan, picture heights for tilt, and shares of size for zoom.
FRAMING = Tuning(proportional=4.0, act_above=0.07, rest_below=0.03, rest_below_rate=0.08)

_GATE = 4.0
_LEAST_MATCH = 0.2
_MATCH_WEIGHT = 8.0  # standard deviations for the whole range of intersection
_POSITION_GAIN, _RATE_GAIN = 0.5, 0.16
_RIM = 0.004  # of the picture; a box that ends nearer to its edge is cut
_LONGEST_STEP = 0.25
_ROOM = 0.9  # the share of the picture that the person is kept in while the head zooms


@dataclass(frozen=True, eq=False)
class FrameBoxes:
    """The people in one picture of the head's own."""

    time: float
    pose: Pose  # at the exposure
    boxes: Floats  # (n, 4): left, top, right and bottom, as shares of the picture
    signatures: Floats | None = None

    @property
    def whole(self) -> NDArray[np.bool_]:
        return np.asarray((np.abs(self.boxes - 0.5) < 0.5 - _RIM).all(axis=1))

    def best(self, innovations: Floats, signature: Signature) -> int | None:
        """The box that is the person: by place, in standard deviations, and by any colours."""
        costs = np.where(innovations < _GATE, innovations, np.inf)
        if signature and self.signatures is not None:
            matches = signature.match(self.signatures)
            costs = np.where(matches >= _LEAST_MATCH, costs - _MATCH_WEIGHT * matches, np.inf)
        return int(costs.argmin()) if np.isfinite(costs).any() else None

    def framings(self, aspect: float, height_share: float) -> Floats:
        """For each box, the pan, tilt and zoom that would centre it at that share of the height."""
        spread, (pan, tilt, _) = math.tan(self.pose.hfov / 2), self.pose
        left, up = ((1 - self.boxes[:, :2] - self.boxes[:, 2:]) * spread * np.array([1, aspect])).T
        rays = np.column_stack([np.ones(len(up)), left, up]) @ head_axes(0.0, tilt)
        # A box grows towards the corners of a wide picture.
        heights = (self.boxes[:, 3] - self.boxes[:, 1]) / np.sqrt(
            (1 + left**2 + up**2) * (1 + up**2)
        )
        zooms = -np.log(spread * np.maximum(heights, 1e-3) / height_share)
        return np.column_stack([angles_of(rays) + (pan, 0), zooms])


class Subject:
    """The framing of the person who is followed, smoothed by an alpha-beta filter."""

    def __init__(self, time: float, axes: Floats, rates: Floats) -> None:
        self.time, self.axes, self.rates = time, axes, rates

    def at(self, time: float) -> Floats:
        return self.axes + self.rates * (time - self.time)

    def correct(self, time: float, seen: Floats, whole: bool) -> None:
        innovation = seen - self.at(time)
        innovation[0] = wrap(innovation[0])
        # A cut or merged box says little of size, and nobody's size changes much in one frame.
        innovation[2] = np.clip(innovation[2], -0.2, 0.2 if whole else 0.0)
        self.axes = self.at(time) + _POSITION_GAIN * innovation * (1, 1, 0.6)
        self.rates = self.rates + _RATE_GAIN * innovation * (1, 1, 0.3) * whole / max(
            time - self.time, 0.05
        )
        self.time = time


class Framer:
    """Three dual-state controllers move the goal that the driver's motors follow. Each axis rests
    by itself, so a person who walks across the picture does not make it nod or breathe."""

    def __init__(self, head: Head, start: Floats, tuning: Tuning = FRAMING) -> None:
        self._head, self._time = head, math.inf
        self._controllers = [DualStatePD(tuning) for _ in range(3)]
        self.goal, self.rates = start, np.zeros(3)
        self.widening = 0.0  # of zoom, to find a lost person again

    def steer(self, subject: Subject, pose: Pose, time: float) -> None:
        """For the time at which a command takes effect; ``pose`` is the head's when it last saw."""
        head, step = self._head, min(max(time - self._time, 0), _LONGEST_STEP)
        self.goal, self._time = head.clamp(self.goal + self.rates * step), time
        wanted = subject.at(time)
        wanted[2] = min(wanted[2] - self.widening, self._closest_zoom(subject, pose))
        error = head.offset(self.goal, head.reach(wanted, self.goal))
        width = 2 * math.exp(-min(self.goal[2], wanted[2]))
        units = np.array([width / max(math.cos(self.goal[1]), 0.2), width * head.lens.aspect, 1])
        axes = zip(
            self._controllers,
            (error / units)[:, None],
            (subject.rates / units)[:, None],
            strict=True,
        )
        rates = np.concatenate(
            [controller.update(off, drift, time) for controller, off, drift in axes]
        )
        self.rates = np.clip(rates * units, -head.speeds, head.speeds)

    def _closest_zoom(self, subject: Subject, pose: Pose) -> float:
        """A head that is still behind its person must not zoom them out of the picture."""
        pan, tilt, _ = np.abs(wrap(subject.axes - pose.axes))
        offset = max(pan * math.cos(pose.tilt), tilt / self._head.lens.aspect)
        return -math.log(max(offset, 1e-6) / _ROOM)
