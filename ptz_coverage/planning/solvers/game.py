"""The cameras' game. A camera's utility is what it adds to the whole, so every best response
raises the whole, and play ends where none can gain."""

import numpy as np

from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import Aim, Plan, Problem
from ptz_coverage.planning.solvers.candidates import CandidateTable
from ptz_driver.model.head import Rates


class Game:
    """Cameras take turns, in random order, until none can gain. They start where they are."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random

    def plan(self, problem: Problem) -> Plan:
        table = CandidateTable.of(problem)
        if not len(table):
            return Plan({}, "feasible")
        choice = table.best_rows(-table.costs)
        while True:
            worth = table.worth(choice)
            responses = table.best_rows(worth)
            restless = np.flatnonzero(worth[responses] > worth[choice])
            if not len(restless):
                return table.plan(problem, choice, "feasible")
            player = self._random.choice(restless)
            choice[player] = responses[player]


class Song:
    """SONG: in each step one random camera plays its best response, and the others hold still.

    Still targets wait for any number of steps, so for them this is the whole game.
    """

    def __init__(self, site: Site, random: np.random.Generator) -> None:
        self._visibility, self._random = site.visibility, random
        self._held: dict[str, Aim] = {}

    def plan(self, problem: Problem) -> Plan:
        if all(candidates.pose is None for candidates in problem.camera_views):
            return Game(self._random).plan(problem)
        player = problem.camera_views[int(self._random.integers(len(problem.camera_views)))]
        aims, taken = {}, np.zeros(len(problem.targets), bool)
        for candidates in problem.camera_views:
            held = self._held.get(candidates.camera.name)
            if held is not None and candidates is not player:
                feet = problem.targets.at(candidates.time).feet
                covered = self._visibility.covered(candidates.camera, held.pose, feet)
                aims[candidates.camera.name] = Aim(
                    held.pose, np.flatnonzero(covered), rates=Rates()
                )
                taken |= covered
        if len(player.views):
            aims[player.camera.name] = player.aim(player.best_row(~taken, problem.targets.weights))
        self._held = aims
        return Plan(aims, "feasible")
