"""A camera's candidate views."""

from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_driver.model.head import Pose


@dataclass(frozen=True, eq=False)
class Views:
    """One row for each view."""

    poses: Floats  # (views, 3): pan, tilt, hfov
    members: Bools  # (views, targets): who is covered
    slacks: Floats  # how far any member may stray and still be covered, in metres

    @classmethod
    def none(cls, target_count: int) -> "Views":
        return cls(np.zeros((0, 3)), np.zeros((0, target_count), bool), np.zeros(0))

    def __len__(self) -> int:
        return len(self.poses)

    def __getitem__(self, rows: Ints | Bools) -> "Views":
        return Views(self.poses[rows], self.members[rows], self.slacks[rows])

    @property
    def sizes(self) -> Ints:
        return np.bincount(
            np.flatnonzero(self.members) // max(self.members.shape[1], 1), minlength=len(self)
        )

    def weigh(self, weights: Floats | None) -> Floats:
        """The weight of each view's members; without weights, their number."""
        return self.sizes.astype(float) if weights is None else self.members @ weights

    def pose(self, row: int) -> Pose:
        return Pose(*self.poses[row].tolist())
