"""Places that are not the site's to watch, such as a neighbour's garden."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.floor import Floor

USUAL_HEIGHT = 2.0
_MOST_PAIRS = 100_000  # of a picture and an edge, at one time


@dataclass(frozen=True, eq=False)
class PrivateArea:
    """The space above a polygon, from the floor up to a height."""

    floor: Floor
    height: float = USUAL_HEIGHT

    @cached_property
    def _edges(self) -> Floats:
        """Both ends of each: (2, edges, 3)."""
        low, high = (np.insert(self.floor.corners, 2, z, axis=1) for z in (0, self.height))
        onward = [np.roll(ring, -1, axis=0) for ring in (low, high)]
        return np.array([np.concatenate([low, high, low]), np.concatenate([*onward, high])])

    def in_pictures(self, eye: Floats, forward: Floats, inward: Floats) -> Bools:
        """Whether any of it is in each picture, whatever stands in between.

        A picture is its optical axis (n, 3) and the inward normals of its sides (4, n, 3). Either
        one of the area's edges passes through it, or one face fills it and so meets its axis.
        """
        step = max(_MOST_PAIRS // self._edges.shape[1], 1)
        shown = np.zeros(len(forward), bool)
        corners = (self._edges[0, : 2 * len(self.floor.corners)] - eye).T
        for first in range(0, len(forward), step):
            # Most pictures have one side that all the corners are beyond.
            inside = inward[:, first : first + step] @ corners >= 0
            rows = first + np.flatnonzero(inside.any(axis=2).all(axis=0))
            if len(rows):
                shown[rows] = self._edge_in(eye, inward[:, rows])
            if len(rows := rows[~shown[rows]]):
                shown[rows] = self._on_axis(eye, forward[rows])
        return shown

    def _edge_in(self, eye: Floats, inward: Floats) -> Bools:
        """Each side cuts a part off an edge. It is in the picture if something is left."""
        start, end = (inward @ (points - eye).T for points in self._edges)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = start / (start - end)
        enters = np.where(start >= 0, 0, np.where(end >= 0, crossing, np.inf)).max(axis=0)
        leaves = np.where(end >= 0, 1, crossing).min(axis=0)
        return np.asarray((enters <= leaves).any(axis=-1))

    def _on_axis(self, eye: Floats, forward: Floats) -> Bools:
        corners = self.floor.corners - eye[:2]
        (x, y), (along_x, along_y) = corners.T, (np.roll(corners, -1, axis=0) - corners).T
        ahead_x, ahead_y, ahead_z = forward.T[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = ahead_x * along_y - ahead_y * along_x
            distance = (x * along_y - y * along_x) / crossing
            share = (x * ahead_y - y * ahead_x) / crossing
            z = eye[2] + distance * ahead_z
            to_lid = (np.clip(eye[2], 0, self.height) - eye[2]) / ahead_z
            on_lid = (to_lid[:, 0] >= 0) & self.floor.contains(eye + to_lid * forward)
        on_side = (distance > 0) & (share >= 0) & (share <= 1) & (z >= 0) & (z <= self.height)
        return np.asarray(on_side.any(axis=1) | on_lid)
