"""The people or things to cover, at one instant."""

from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Targets:
    """One row for each target, in the map frame. Tracks are targets too."""

    time: float
    ids: Ints  # (n,)
    feet: Floats  # (n, 3)
    velocities: Floats  # (n, 3)
    covariances: Floats  # (n, 4, 4), of x, y and their rates
    weights: Floats | None = None  # (n,); None if all count the same

    @classmethod
    def still(cls, feet: Floats, time: float = 0.0) -> "Targets":
        """Targets that stand at known places, numbered from 0."""
        count = len(feet)
        return cls(time, np.arange(count), feet, np.zeros((count, 3)), np.zeros((count, 4, 4)))

    def __len__(self) -> int:
        return len(self.ids)

    def at(self, time: float) -> "Targets":
        """Where they will be if they keep their velocity."""
        return replace(self, time=time, feet=self.feet + self.velocities * (time - self.time))


def on_floor(points: Floats) -> Floats:
    """Rows of x, y as rows of x, y, 0."""
    return np.column_stack([points, np.zeros(len(points))])
