"""A head's keep-out sectors as a planner needs them: where it may rest, and how long a way takes.

The driver enforces them, in ``ptz_driver.control.limits``. As there, a move is clear only if the
whole rectangle of pans and tilts between its ends is.
"""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import compress, pairwise, product

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import wrap

_BERTH = math.radians(1.5)  # the driver keeps 1° off, and a goal must not lie on that very line
_HAIR = 1e-6


def in_sector(head: Head, axes: Floats, berth: float = _BERTH) -> Bools:
    """For rows that begin with pan and tilt."""
    if not head.keep_out:
        return np.zeros(axes.shape[:-1], bool)
    left, right, low, high = np.array(head.keep_out).T
    aside = np.abs(wrap(axes[..., :1] - (left + right) / 2)) - (right - left) / 2
    above = np.abs(axes[..., 1:2] - (low + high) / 2) - (high - low) / 2
    return np.asarray((np.maximum(aside, above) < berth - _HAIR).any(axis=-1))


def free_parts(head: Head) -> list[Head]:
    """Heads without sectors which, between them, have all the poses that this one may take."""
    return _free_space(head).parts if head.keep_out else [head]


def nearest_free(head: Head, axes: Floats) -> Floats:
    """Axes that are within the limits, moved out of any sector by the least turn."""
    inside = in_sector(head, axes)
    if not inside.any() or not (parts := free_parts(head)):
        return axes
    stuck = axes[inside]
    options = np.array([stuck] * len(parts))
    for option, part in zip(options, parts, strict=True):
        if head.pan_range is None and part.pan_range is not None:
            middle = np.mean(part.pan_range)
            option[:, 0] = middle + wrap(option[:, 0] - middle)
        option[:] = head.clamp(part.clamp(option))
    nearest = np.linalg.norm(head.offset(stuck, options), axis=-1).argmin(axis=0)
    freed = axes.copy()
    freed[inside] = options[nearest, np.arange(len(stuck))]
    return freed


def travel_time(head: Head, start: Floats, goals: Floats) -> Floats:
    """Seconds from one start to each goal, by way of the sectors' corners. Infinite if no way."""
    direct = head.travel_time(start, goals)
    if not head.keep_out:
        return direct
    turning = _free_space(head).turning_time(start, goals.reshape(-1, 3))
    return np.maximum(direct, turning.reshape(direct.shape))


def own_side(camera: PtzCamera, pose: Pose) -> PtzCamera:
    """The camera, with the parts of its range to which it has no way from this pose as further
    sectors. The same object comes back while the camera and its side stay the same."""
    head = camera.head
    if not is_divided(head):
        return camera
    middles = np.array([part.limits.mean(axis=0) for part in free_parts(head)])
    return _without(camera, tuple(np.isinf(travel_time(head, pose.axes, middles)).tolist()))


@lru_cache(maxsize=256)
def _without(camera: PtzCamera, cut_off: tuple[bool, ...]) -> PtzCamera:
    parts = compress(free_parts(camera.head), cut_off)
    more = tuple(tuple(part.limits[:, :2].T.ravel().tolist()) for part in parts)
    return replace(camera, head=replace(camera.head, keep_out=camera.head.keep_out + more))


def is_divided(head: Head) -> bool:
    """Whether the sectors leave the head poses between which it has no way."""
    return bool(head.keep_out) and bool(np.isinf(_free_space(head).between_corners).any())


class _FreeSpace:
    def __init__(self, head: Head) -> None:
        self._head = head
        turns = math.tau * np.outer(range(-2, 3), [1, 1, 0, 0])
        grown = np.array(head.keep_out) + _BERTH * np.array([-1, 1, -1, 1])
        self._sectors = (grown[:, None] + turns).reshape(-1, 4)

    def _lines(self, axis: int) -> Floats:
        """The pans or tilts at which a sector or the head's range ends."""
        edges = self._sectors[:, 2 * axis : 2 * axis + 2].ravel()
        least, greatest = self._head.limits[:, axis]
        if math.isinf(least):  # once round, from a sector's edge
            least, greatest = wrap(edges[1]) + np.array([0, math.tau])
        inner = edges[(edges > least + _HAIR) & (edges < greatest - _HAIR)]
        return np.concatenate([[least], np.unique(inner), [greatest]])

    @cached_property
    def parts(self) -> list[Head]:
        parts = []
        for pans in pairwise(self._lines(0).tolist()):
            spans: list[tuple[float, float]] = []
            for low, high in pairwise(self._lines(1).tolist()):
                if not in_sector(self._head, np.array([sum(pans), low + high]) / 2):
                    spans.append((spans.pop()[0] if spans and spans[-1][1] == low else low, high))
            parts += [replace(self._head, pan_range=pans, tilt_range=s, keep_out=()) for s in spans]
        return parts

    @cached_property
    def _corners(self) -> Floats:
        corners = {
            (pan, tilt, 0.0)
            for part in self.parts
            # With pans in between, so that no leg is so long that an endless head turns back.
            for pan, tilt in product(
                np.linspace(part.limits[0, 0], part.limits[1, 0], 4), self._lines(1)
            )
            if part.tilt_range[0] <= tilt <= part.tilt_range[1]
        }
        return np.array(sorted(corners)).reshape(-1, 3)

    @cached_property
    def between_corners(self) -> Floats:
        """The least time from each to each, by Floyd and Warshall's method."""
        times = self._leg_time(self._corners[:, None], self._corners)
        for via in range(len(times)):
            times = np.minimum(times, times[:, via, None] + times[via])
        return times

    def turning_time(self, start: Floats, goals: Floats) -> Floats:
        head = self._head
        outside = nearest_free(head, head.clamp(start)[None])[0]
        times = self._leg_time(outside, goals)
        if (blocked := np.isinf(times) & ~in_sector(head, goals)).any() and len(self._corners):
            first = self._leg_time(outside, self._corners)
            to_corners = (first[:, None] + self.between_corners).min(axis=0)
            last = self._leg_time(self._corners, goals[blocked, None])
            times[blocked] = (to_corners + last).min(axis=1)
        return np.asarray(times + head.travel_time(start, outside))

    def _leg_time(self, start: Floats, goal: Floats) -> Floats:
        """Of one straight move; infinite unless it is clear."""
        move, start = self._head.offset(start, goal)[..., :2], start[..., :2]
        least, greatest = start + np.minimum(move, 0), start + np.maximum(move, 0)
        times = (np.abs(move) / self._head.speeds[:2]).max(axis=-1)
        for sector in self._sectors:
            crosses = (sector[::2] + _HAIR < greatest) & (least < sector[1::2] - _HAIR)
            times[crosses[..., 0] & crosses[..., 1]] = np.inf
        return np.asarray(times)


_free_space = lru_cache(maxsize=256)(_FreeSpace)
