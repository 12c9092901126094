"""The polygon of floor that a site watches."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.walls import Walls

_MOST_PAIRS = 200_000  # of a point and an edge, at one time


@dataclass(frozen=True, eq=False)
class Floor:
    corners: Floats  # (n, 2)

    @property
    def size(self) -> float:
        """The area in square metres."""
        x, y = (self.corners - self.corners[0]).T
        return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)

    @property
    def edges(self) -> Walls:
        return Walls(self.corners, np.roll(self.corners, -1, axis=0), np.zeros(len(self.corners)))

    @property
    def crosses_itself(self) -> bool:
        edges = self.edges
        inset = 1e-4 * (edges.ends - edges.starts)  # edges may meet at their ends
        inner = Walls(edges.starts + inset, edges.ends - inset, edges.heights)
        return bool(inner.cross(inner.starts, inner.ends).any())

    def contains(self, points: Floats) -> Bools:
        """By the number of edges that a ray towards +x crosses."""
        if len(points) > 1 and len(points) * len(self.corners) > _MOST_PAIRS:
            return np.concatenate([self.contains(half) for half in np.array_split(points, 2)])
        x, y = points[:, [0]], points[:, [1]]
        (start_x, start_y), (end_x, end_y) = self.corners.T, np.roll(self.corners, 1, axis=0).T
        straddles = (start_y > y) != (end_y > y)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing_x = start_x + (y - start_y) / (end_y - start_y) * (end_x - start_x)
        return np.asarray((straddles & (x < crossing_x)).sum(axis=1) % 2 == 1)

    def grid(self, count: int) -> tuple[Floats, float]:
        """The middles of about ``count`` square cells that fill the floor, and a cell's side."""
        low, high = self.corners.min(axis=0), self.corners.max(axis=0)
        # The second term bounds the work on a thin, slanting floor.
        side = math.sqrt(max(self.size, np.prod(high - low) / 50) / count)
        side = max(side, (high - low).max() / (10 * count))  # and this on a thin, straight one
        cells = np.ceil((high - low) / side).astype(int)
        lines = [np.arange(n) - (n - 1) / 2 for n in cells]
        points = (low + high) / 2 + side * np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
        inside = points[self.contains(points)]
        return (inside if len(inside) else self.corners[:1]), side  # a sliver may miss them all
