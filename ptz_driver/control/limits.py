"""Where a head may look: within its limits, and out of its keep-out sectors.

Motors do not turn in step, so a move may pass anywhere in the rectangle of pans and tilts that its
ends span. A move is safe if that rectangle is.
"""

import heapq
import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ptz_driver.model.head import Head
from ptz_driver.model.projection import Floats

Point = tuple[float, float]
Sector = Sequence[float]  # the least and greatest pan, then tilt

_GUARD = math.radians(1)
_BERTH = math.radians(2)  # a route keeps this much farther off, since a head rests short of it
LONGEST_LEG = 0.9 * math.pi  # so that an endless head cannot take the other way round
_HAIR = 1e-9


class MotionLimits:
    def __init__(
        self,
        head: Head,
        sectors: Sequence[Sector],
        margin: float = 0,
        sector_margin: float = 0,
        narrower: Sequence[Sequence[float]] | None = None,
    ) -> None:
        """``narrower`` stands for the head's limits, where the camera has some of its own."""
        self._head = head
        limits = head.limits if narrower is None else np.array(narrower)
        inward = np.minimum([margin, margin, 0], np.diff(limits, axis=0)[0] / 2)
        self._limits: Floats = limits + np.outer([1, -1], inward)
        grown = (_GUARD + sector_margin) * np.array([-1, 1, -1, 1])
        self._sectors = [
            (np.add(sector, grown) + [turn * math.tau, turn * math.tau, 0, 0]).tolist()
            for sector in sectors
            for turn in range(-2, 3)
        ]

    @property
    def has_sectors(self) -> bool:
        return bool(self._sectors)

    def clear(self, start: Floats, goal: Floats) -> bool:
        """Whether a move is certain to keep out of every sector."""
        return self._free(_point(start), _point(start + self._head.offset(start, goal)))

    def waypoint(self, start: Floats, goal: Floats) -> Floats:
        """Where to head next: the goal, a corner on the way, or as near to it as is allowed."""
        goal = np.clip(goal, *self._limits)
        if self.clear(start, goal):
            return goal
        near = start + self._head.offset(start, goal)
        corner = self._exit(_point(start)) or self._route(_point(start), _point(near))
        leg = np.clip(np.subtract(corner, start[:2]), -LONGEST_LEG, LONGEST_LEG)
        return np.array([*(start[:2] + leg), goal[2]])

    def room(self, axes: Floats, move: Floats, blur: Sequence[float] = (0, 0)) -> Floats:
        """How far each axis may go in the direction that it has in this move.

        ``blur`` is how far the true pan and tilt may be from ``axes``.
        """
        room: Floats = np.maximum(
            np.where(move > 0, self._limits[1] - axes, axes - self._limits[0]), 0
        )
        pan, tilt = _point(axes)
        if way_out := self._exit((pan, tilt)):
            room[:2] = np.maximum(np.sign(move[:2]) * np.subtract(way_out, (pan, tilt)), 0)
            return room
        for left, right, low, high in self._sectors:
            if left - blur[0] < pan < right + blur[0]:
                room[1] = min(room[1], _gap(tilt, move[1], low, high))
        lowest, highest = sorted([tilt, tilt + np.clip(move[1], -room[1], room[1])])
        for left, right, low, high in self._sectors:
            if low + _HAIR < highest + blur[1] and lowest - blur[1] < high - _HAIR:
                room[0] = min(room[0], _gap(pan, move[0], left, right))
        return room

    def _free(self, a: Point, b: Point) -> bool:
        least, greatest = min(a[0], b[0]) + _HAIR, max(a[0], b[0]) - _HAIR
        lowest, highest = min(a[1], b[1]) + _HAIR, max(a[1], b[1]) - _HAIR
        for left, right, low, high in self._sectors:
            if left < greatest and least < right and low < highest and lowest < high:
                return False
        return True

    def _lines(self, axis: int, start: Point) -> list[float]:
        """The pans or tilts at which a route may turn."""
        least, greatest = self._limits[:, axis].tolist()
        edges = [
            edge
            for sector in self._sectors
            for edge in (sector[2 * axis] - _BERTH, sector[2 * axis + 1] + _BERTH)
        ]
        inside = {min(max(edge, least), greatest) for edge in edges}
        return [line for line in inside if math.isfinite(least) or abs(line - start[0]) < math.tau]

    def _exit(self, start: Point) -> Point | None:
        """From inside a sector, the nearest way out. If there is none, the head stays."""
        if self._free(start, start):
            return None
        beside = [(pan, start[1]) for pan in self._lines(0, start)]
        above = [(start[0], tilt) for tilt in self._lines(1, start)]
        exits = [point for point in beside + above if self._free(point, point)]
        return min(exits, key=lambda point: math.dist(point, start), default=start)

    def _route(self, start: Point, goal: Point) -> Point:
        """Dijkstra's search along the lines, to the place nearest to the goal that it reaches."""
        endless = self._head.pan_range is None
        goals = [(goal[0] + turn * math.tau, goal[1]) for turn in ((-1, 0, 1) if endless else (0,))]
        pans, tilts = (
            sorted({*self._lines(axis, start), *(point[axis] for point in [start, *goals])})
            for axis in (0, 1)
        )
        queue: list[tuple[float, list[Point]]] = [(0.0, [start])]
        paths: dict[Point, list[Point]] = {}  # shortest first
        while queue:
            length, path = heapq.heappop(queue)
            if (here := path[-1]) in paths:
                continue
            paths[here] = path
            for there in product(_around(pans, here[0]), _around(tilts, here[1])):
                if there not in paths and self._free(here, there):
                    heapq.heappush(queue, (length + math.dist(here, there), [*path, there]))
        end = min(paths, key=lambda point: round(min(math.dist(point, g) for g in goals), 6))
        return next(point for point in reversed(paths[end]) if self._free(start, point))


def _point(axes: Floats) -> Point:
    return float(axes[0]), float(axes[1])


def _around(lines: list[float], line: float) -> list[float]:
    index = lines.index(line)
    return lines[max(index - 1, 0) : index + 2]


def _gap(at: float, direction: float, least: float, greatest: float) -> float:
    """The distance to a span, if it lies ahead."""
    gap = least - at if direction > 0 else at - greatest
    return max(gap, 0) if gap >= -_HAIR else math.inf
