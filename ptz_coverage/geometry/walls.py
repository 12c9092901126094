"""Upright walls that block sight below their height."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ptz_coverage.arrays import Bools, Floats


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
        if not len(self):
            return np.zeros(len(points), bool)
        share = self._meetings(eye[None, :2], points[:, :2])
        height = eye[2] + share * (points[:, 2:] - eye[2])
        return np.asarray((height < self.heights).any(axis=1))

    def cross(self, starts: Floats, ends: Floats) -> Bools:
        """For each straight way on the floor, whether it goes through or ends in a wall."""
        past_ends = ends + 1e-6 * (ends - starts)
        return np.asarray(~np.isnan(self._meetings(starts, past_ends)).all(axis=1))

    def _meetings(self, starts: Floats, ends: Floats) -> Floats:
        """The share of each way (rows) at which it meets each piece, or NaN."""
        way, to_piece = (ends - starts)[:, None], self.starts - starts[:, None]
        piece = self.ends - self.starts
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = _cross(way, piece)
            of_way, of_piece = _cross(to_piece, piece) / crossing, _cross(to_piece, way) / crossing
        meets = (of_way > 0) & (of_way < 1) & (of_piece >= 0) & (of_piece <= 1)
        meets &= np.abs(crossing) > 1e-9
        return np.where(meets, of_way, np.nan)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
