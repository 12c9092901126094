"""The planners by name. To add one, write one file and add one line here."""

from collections.abc import Callable

import numpy as np

from ptz_coverage.errors import InputError
from ptz_coverage.planners.closeup import Closeup
from ptz_coverage.planners.contract import Planner
from ptz_coverage.planners.em import ExpectationMaximisation
from ptz_coverage.planners.exhaustive import exhaustive
from ptz_coverage.planners.game import Game, Song
from ptz_coverage.planners.greedy import cfa, cga, dga, each_for_itself
from ptz_coverage.planners.lim import Lim
from ptz_coverage.planners.linear import linear
from ptz_coverage.planners.lpg import LinearProductionGame
from ptz_coverage.planners.menu import ByRule
from ptz_coverage.planners.predictive import Predictive
from ptz_coverage.planners.relax import Relax
from ptz_coverage.planners.sweep import Sweep
from ptz_coverage.planners.virtual_views import VirtualViews
from ptz_coverage.seeds import random_for
from ptz_coverage.site import Site

PLANNERS: dict[str, Callable[[Site, np.random.Generator], Planner]] = {
    "predictive": Predictive,
    "lpg": lambda site, _: LinearProductionGame(site.zoom_bonus),
    "lpg-literal": lambda site, _: VirtualViews(site.zoom_bonus),
    "lpg-linear": lambda *_: ByRule(linear),
    "exhaustive": lambda *_: ByRule(exhaustive, "optimal"),
    "game": lambda _, random: Game(random),
    "song": Song,
    "lim": lambda *_: Lim(),
    "cga": lambda *_: ByRule(cga),
    "cfa": lambda *_: ByRule(cfa),
    "dga": lambda *_: ByRule(dga),
    "greedy": lambda *_: ByRule(each_for_itself),
    "sweep": lambda site, _: Sweep(site),
    "relax": lambda site, _: Relax(site),
    "em": lambda site, _: ExpectationMaximisation(site),
    "closeup": lambda site, _: Closeup(site),
}
FOR_STILL_TARGETS = "lpg"
FOR_RUNS = "predictive"


def make_planner(name: str, site: Site, seed: int = 0) -> Planner:
    return PLANNERS[name](site, random_for(seed, "the planner"))


def choose_planner(asked: str | None, decentralised: bool) -> str:
    """The planner of a run."""
    if decentralised and asked not in (None, "game"):
        raise InputError(f"a decentralised run plays 'game', and cannot use the planner '{asked}'")
    return asked or ("game" if decentralised else FOR_RUNS)
