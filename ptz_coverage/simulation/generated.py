"""An endless crowd: groups enter at the edge, walk round walls, linger, and leave."""

import itertools
import math

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.crowd import People, positions
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.walls import Walls
from ptz_coverage.simulation.routes import Routes

_GROUP_SIZES = (1, 1, 1, 2, 2, 3, 4)
_SPEEDS = (0.9, 1.6)
_LINGERING_SHARE = 0.4
_LINGERING = (4.0, 15.0)
_SHOULDER_GAP = 0.7
_DENSITY = 0.03  # people per square metre, unless that is outside the range below
_PRESENT = (8, 150)


class GeneratedCrowd:
    end = math.inf

    def __init__(
        self, floor: Floor, walls: Walls, random: np.random.Generator, present: int | None = None
    ) -> None:
        """``present`` is about how many people are there at a time."""
        self._routes, self._random = Routes(floor, walls), random
        self._paths: dict[int, Floats] = {}
        self._numbers = itertools.count()
        mean_stay = 1.2 * math.sqrt(floor.size) / np.mean(_SPEEDS)
        mean_stay += _LINGERING_SHARE * np.mean(_LINGERING)
        count = present or np.clip(_DENSITY * floor.size, *_PRESENT)
        self._mean_gap = float(mean_stay * np.mean(_GROUP_SIZES) / count)
        self._next_arrival = -2 * float(mean_stay)  # so that the floor is busy from the start

    def at(self, time: float) -> Floats:
        return self.people(time).feet

    def people(self, time: float) -> People:
        while self._next_arrival <= time:
            self._paths |= {next(self._numbers): path for path in self._group(self._next_arrival)}
            self._next_arrival += self._random.exponential(self._mean_gap)
        self._paths = {id_: path for id_, path in self._paths.items() if path[-1, 0] >= time}
        here = {id_: path for id_, path in self._paths.items() if path[0, 0] <= time}
        return People(time, np.array(list(here), int), positions(list(here.values()), time))

    def _group(self, arrival: float) -> list[Floats]:
        routes, random = self._routes, self._random
        if not len(routes.doors):
            return []
        entrance = random.choice(routes.doors)
        same_room = routes.room == routes.room[entrance]
        stop = random.choice(np.flatnonzero(same_room))
        way_out = random.choice(routes.doors[same_room[routes.doors]])
        inward, outward = routes.between(entrance, stop), routes.between(stop, way_out)
        corners = np.concatenate([inward, outward])  # the stop is in it twice
        durations = np.linalg.norm(np.diff(corners, axis=0), axis=1) / random.uniform(*_SPEEDS)
        if random.random() < _LINGERING_SHARE:
            durations[len(inward) - 1] = random.uniform(*_LINGERING)
        times = arrival + np.concatenate([[0], np.cumsum(durations + 1e-3)])

        paths = [np.column_stack([times, corners])]
        heading = random.uniform(0, math.tau)
        for rank in range(1, random.choice(_GROUP_SIZES)):
            angle = heading + rank * math.tau / 4
            beside = corners + _SHOULDER_GAP * np.array([math.cos(angle), math.sin(angle)])
            beside[[0, -1]] = corners[[0, -1]]  # through the same doors
            # Where there is no room to walk abreast, a companion follows behind.
            abreast = routes.walkable(beside)
            delay = 0 if abreast else rank * _SHOULDER_GAP
            paths.append(np.column_stack([times + delay, beside if abreast else corners]))
        return paths
