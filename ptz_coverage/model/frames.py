"""Rigid transforms between the map, a camera's base and its optical frame."""

from dataclasses import dataclass

import numpy as np
from transforms3d.euler import euler2mat

from ptz_coverage.model.arrays import Floats
from ptz_driver.model.projection import head_axes

# Columns: the optical frame's right, down and forward in a frame of forward, left and up.
OPTICAL_AXES = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class Frame:
    """A child frame's origin and axes (the rotation's columns) in its parent."""

    position: Floats
    rotation: Floats

    @classmethod
    def from_rpy(cls, position: Floats, rpy: Floats) -> "Frame":
        """REP-103: R = Rz(yaw) Ry(pitch) Rx(roll)."""
        return cls(position, euler2mat(*rpy, axes="sxyz"))

    def equals(self, other: "Frame") -> bool:
        same_place = np.array_equal(self.position, other.position)
        return same_place and np.array_equal(self.rotation, other.rotation)

    def to_local(self, points: Floats) -> Floats:
        return (points - self.position) @ self.rotation

    def then(self, child: "Frame") -> "Frame":
        """A frame that is given in this one, in this one's parent."""
        return Frame(self.position + self.rotation @ child.position, self.rotation @ child.rotation)

    def optical(self, pan: float = 0.0, tilt: float = 0.0) -> "Frame":
        """The optical frame of a camera on this base."""
        return Frame(self.position, self.rotation @ head_axes(pan, tilt).T @ OPTICAL_AXES)
