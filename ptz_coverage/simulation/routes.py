"""Ways across a floor that keep clear of its walls."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.walls import Walls

_PLACES = 4000


class Routes:
    """A grid of places to stand, joined to their neighbours where no wall is between."""

    def __init__(self, floor: Floor, walls: Walls) -> None:
        self._floor, self._walls = floor, walls
        self.places, self._step = floor.grid(_PLACES)
        first, second = KDTree(self.places).query_pairs(1.5 * self._step, output_type="ndarray").T
        passable = ~walls.cross(self.places[first], self.places[second])
        first, second = first[passable], second[passable]
        # Places beside a wall or the edge have fewer neighbours, and are avoided.
        count = len(self.places)
        cramped = np.bincount(np.concatenate([first, second]), minlength=count) < 8
        cost = np.linalg.norm(self.places[first] - self.places[second], axis=1)
        cost *= 1 + 3 * (cramped[first] | cramped[second])
        self._graph = sparse.csr_matrix((cost, (first, second)), shape=(count, count))
        self.room: Ints = connected_components(self._graph, directed=False)[1]
        beyond = self.places[:, None] + self._step * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
        self.doors = np.flatnonzero(~floor.contains(beyond.reshape(-1, 2)).reshape(-1, 4).all(1))

    def between(self, start: int, goal: int) -> Floats:
        """The corners of a short way between two places in the same room."""
        towards_goal = dijkstra(self._graph, False, goal, return_predecessors=True)[1]
        way = [start]
        while way[-1] != goal:
            way.append(int(towards_goal[way[-1]]))
        points = self.places[way]
        corners = [0]
        while corners[-1] < len(points) - 1:
            # Cut across to the farthest point that can be reached in a straight line.
            ahead = np.arange(len(points) - 1, corners[-1], -1)
            later = (i for i in ahead[:-1:3] if self.walkable(points[[corners[-1], i]]))
            corners.append(int(next(later, ahead[-1])))
        return points[corners]

    def walkable(self, corners: Floats) -> bool:
        """Whether a way stays on the floor and goes through no wall."""
        starts, ends = corners[:-1], corners[1:]
        return not (
            self._walls.cross(starts, ends).any()
            or self._floor.edges.cross(starts, ends).any()
            or not self._floor.contains(corners[:1])[0]
        )
