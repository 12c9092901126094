"""The planners by name: ours, and those of the entry-point group ``ptz_coverage.planners``."""

from collections.abc import Callable

import numpy as np

from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import Planner
from ptz_coverage.planning.plugin import PluginPlanner
from ptz_coverage.planning.predictive import Predictive
from ptz_coverage.planning.solvers.candidates import ByRule
from ptz_coverage.planning.solvers.closeup import Closeup
from ptz_coverage.planning.solvers.em import ExpectationMaximisation
from ptz_coverage.planning.solvers.exhaustive import exhaustive
from ptz_coverage.planning.solvers.game import Game, Song
from ptz_coverage.planning.solvers.greedy import cfa, cga, dga, each_for_itself
from ptz_coverage.planning.solvers.lim import Lim
from ptz_coverage.planning.solvers.lpg import LinearProductionGame, linear
from ptz_coverage.planning.solvers.relax import Relax
from ptz_coverage.planning.solvers.sweep import Sweep
from ptz_coverage.planning.solvers.virtual_views import VirtualViews
from ptz_driver.plugins import Registry

Factory = Callable[[Site, np.random.Generator], Planner]

_BUILT_IN: dict[str, Factory] = {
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
PLANNERS = Registry("ptz_coverage.planners", _BUILT_IN, Planner)
FOR_STILL_TARGETS = "lpg"
FOR_RUNS = "predictive"


def make_planner(name: str, site: Site, seed: int = 0) -> Planner:
    if name not in PLANNERS:
        raise InputError(f"there is no planner '{name}'; {suggest(name, PLANNERS)}")
    random = random_for(seed, "the planner")
    if name in _BUILT_IN:
        return _BUILT_IN[name](site, random)
    return PluginPlanner(PLANNERS, name, site, random)


def choose_planner(asked: str | None, decentralised: bool) -> str:
    """The planner of a run."""
    if decentralised and asked not in (None, "game"):
        raise InputError(f"a decentralised run plays 'game', and cannot use the planner '{asked}'")
    return asked or ("game" if decentralised else FOR_RUNS)
