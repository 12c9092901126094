"""A tracker's table of people who may exist."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.targets import Targets, on_floor
from ptz_coverage.tracking import kalman

_MEAN_STAY = 5.0  # seconds for which a person whom no camera looks at is expected to last
_COLUMNS = ("ids", "means", "covariances", "existence", "births", "signatures")


@dataclass(frozen=True, eq=False)
class TrackStates:
    time: float
    ids: Ints  # 0 until confirmed
    means: Floats  # (n, 4)
    covariances: Floats  # (n, 4, 4)
    existence: Floats  # the chance that the person is real
    births: Floats  # when each was first seen
    signatures: NDArray[np.object_]  # a Signature for each, or None while it has none

    @classmethod
    def none(cls) -> "TrackStates":
        nothing = np.zeros(0)
        ids, means, covariances = np.zeros(0, np.int64), np.zeros((0, 4)), np.zeros((0, 4, 4))
        return cls(-math.inf, ids, means, covariances, nothing, nothing, np.full(0, None))

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools) -> "TrackStates":
        return TrackStates(self.time, *(getattr(self, name)[rows] for name in _COLUMNS))

    def __add__(self, other: "TrackStates") -> "TrackStates":
        pairs = ([getattr(self, name), getattr(other, name)] for name in _COLUMNS)
        return TrackStates(self.time, *map(np.concatenate, pairs))

    @property
    def packed(self) -> bool:
        """Whether a kernel can change it in place."""
        columns = self.means, self.covariances, self.existence
        return all(column.dtype == np.float64 and column.flags.carray for column in columns)

    def as_targets(self, time: float) -> Targets:
        feet, velocities = on_floor(self.means[:, :2]), on_floor(self.means[:, 2:])
        return Targets(time, self.ids, feet, velocities, self.covariances)

    def at(self, time: float) -> "TrackStates":
        """Predicted forward; never back."""
        if time <= self.time:
            return self
        if not len(self):
            return replace(self, time=time)
        duration = time - self.time
        means, covariances = kalman.predict(self.means, self.covariances, duration)
        existence = self.existence * math.exp(-duration / _MEAN_STAY)
        return TrackStates(
            time, self.ids, means, covariances, existence, self.births, self.signatures
        )
