"""The cameras' game. A camera's utility is what it adds to the whole, so every best response
raises the whole, and play ends where none can gain."""

import numpy as np

from ptz_coverage.planners.contract import Aim, Plan, Problem
from ptz_coverage.planners.menu import Menu
from ptz_coverage.site import Site
from ptz_driver.head import Rates


class Game:
    """Cameras take turns, in random order, until none can gain. They start where they are."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random

    def plan(self, problem: Problem) -> Plan:
        menu = Menu.of(problem)
        if not len(menu):
            return Plan({}, "feasible")
        choice = menu.best_rows(-menu.costs)
        while True:
            worth = menu.worth(choice)
            responses = menu.best_rows(worth)
            restless = np.flatnonzero(worth[responses] > worth[choice])
            if not len(restless):
                return menu.plan(problem, choice, "feasible")
            player = self._random.choice(restless)
            choice[player] = responses[player]


class Song:
    """SONG: in each step one random camera plays its best response, and the others hold still.

    Still targets wait for any number of steps, so for them this is the whole game.
    """

    def __init__(self, site: Site, random: np.random.Generator) -> None:
        self._sight, self._random = site.sight, random
        self._held: dict[str, Aim] = {}

    def plan(self, problem: Problem) -> Plan:
        if all(offer.pose is None for offer in problem.offers):
            return Game(self._random).plan(problem)
        player = problem.offers[int(self._random.integers(len(problem.offers)))]
        aims, taken = {}, np.zeros(len(problem.targets), bool)
        for offer in problem.offers:
            held = self._held.get(offer.camera.name)
            if held is not None and offer is not player:
                feet = problem.targets.at(offer.time).feet
                covered = self._sight.covered(offer.camera, held.pose, feet)
                aims[offer.camera.name] = Aim(held.pose, np.flatnonzero(covered), rates=Rates())
                taken |= covered
        if len(player.views):
            aims[player.camera.name] = player.aim(player.best_row(~taken))
        self._held = aims
        return Plan(aims, "feasible")
