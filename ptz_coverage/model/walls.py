"""Upright walls that block sight below their height."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints, runs
from ptz_coverage.model.kernels import copied, kernels, pointer
from ptz_driver.model.projection import wrap

_FEW_PAIRS = 10_000  # of a line and a wall; up to here it is quickest to try them all
_FEW_PAIRS_IN_C = 200_000
_MOST_PAIRS = 500_000  # at one time
_HAIR = 1e-6  # radians


@dataclass(frozen=True, eq=False)
class Walls:
    """One row for each straight piece."""

    starts: Floats  # (n, 2)
    ends: Floats  # (n, 2)
    heights: Floats  # (n,)

    @classmethod
    def from_polylines(
        cls, polylines: Iterable[tuple[Sequence[Sequence[float]], float]] = ()
    ) -> "Walls":
        """From pairs of corner points and a height."""
        pieces = [(*a, *b, height) for points, height in polylines for a, b in pairwise(points)]
        table = np.array(pieces, float).reshape(-1, 5)
        return cls(table[:, 0:2], table[:, 2:4], table[:, 4])

    def __len__(self) -> int:
        return len(self.heights)

    def block(self, eye: Floats, points: Floats) -> Bools:
        """For each point (n, 3), whether a wall cuts the straight line to it from the eye."""
        blocked = np.zeros(len(points), bool)
        if not len(self):
            return blocked
        if len(points) * len(self) <= _FEW_PAIRS_IN_C and (library := kernels()) is not None:
            walls = len(self), *map(copied, (self.starts, self.ends, self.heights))
            sights = copied(eye.reshape(3)), len(points), copied(points.reshape(len(points), 3))
            library.block_by_walls(*walls, *sights, pointer(blocked))
            return blocked
        if len(points) * len(self) <= _FEW_PAIRS:
            return np.asarray(self._cuts(eye, points[:, None], slice(None)).any(axis=1))
        # Each wall is tried only on the points that lie in its direction and are still in sight.
        bearings = _bearing(points - eye)
        rows = np.argsort(bearings)
        ends = _bearing(self.starts - eye[:2]), _bearing(self.ends - eye[:2])
        widths = wrap(ends[1] - ends[0])
        lows = wrap(np.where(widths > 0, *ends) - _HAIR)
        highs = lows + np.abs(widths) + 2 * _HAIR
        widest_first, done = np.argsort(-np.abs(widths)), 0
        while done < len(self) and len(rows):
            batch = widest_first[done : done + max(1, _MOST_PAIRS // len(rows))]
            around = np.concatenate([bearings[rows], bearings[rows] + math.tau])
            first, last = np.searchsorted(around, [lows[batch], highs[batch]])
            places, of_batch = runs(first, last - first)
            tried = rows[places % len(rows)]
            blocked[tried[self._cuts(eye, points[tried], batch[of_batch])]] = True
            rows, done = rows[~blocked[rows]], done + len(batch)
        return blocked

    def cross(self, starts: Floats, ends: Floats) -> Bools:
        """For each straight way on the floor, whether it goes through or ends in a wall."""
        return self._crossed(starts, ends + 1e-6 * (ends - starts), np.arange(len(self)))

    def _crossed(self, starts: Floats, ends: Floats, pieces: Ints) -> Bools:
        """Many ways are halved by place, and each half tries only the pieces near it."""
        if len(starts) * len(pieces) <= _FEW_PAIRS or len(starts) == 1:
            shares = self._meetings(starts[:, None], ends[:, None], pieces)
            return np.asarray(~np.isnan(shares).all(axis=1))
        lows = np.minimum(self.starts[pieces], self.ends[pieces])
        highs = np.maximum(self.starts[pieces], self.ends[pieces])
        crossed = np.zeros(len(starts), bool)
        for half in np.array_split(np.argsort(starts[:, np.ptp(starts, axis=0).argmax()]), 2):
            corners = np.concatenate([starts[half], ends[half]])
            near = ((lows <= corners.max(axis=0)) & (highs >= corners.min(axis=0))).all(axis=1)
            crossed[half] = self._crossed(starts[half], ends[half], pieces[near])
        return crossed

    def _cuts(self, eye: Floats, points: Floats, pieces: Ints | slice) -> Bools:
        share = self._meetings(eye[:2], points[..., :2], pieces)
        return np.asarray(eye[2] + share * (points[..., 2] - eye[2]) < self.heights[pieces])

    def _meetings(self, starts: Floats, ends: Floats, pieces: Ints | slice) -> Floats:
        """The share of a way at which it meets a piece, or NaN. Ways and pieces broadcast."""
        way, to_piece = ends - starts, self.starts[pieces] - starts
        piece = self.ends[pieces] - self.starts[pieces]
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = _cross(way, piece)
            of_way, of_piece = _cross(to_piece, piece) / crossing, _cross(to_piece, way) / crossing
        meets = (of_way > 0) & (of_way < 1) & (of_piece >= 0) & (of_piece <= 1)
        meets &= np.abs(crossing) > 1e-9
        return np.where(meets, of_way, np.nan)


def _bearing(offsets: Floats) -> Floats:
    return np.asarray(np.arctan2(offsets[:, 1], offsets[:, 0], dtype=float))


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
