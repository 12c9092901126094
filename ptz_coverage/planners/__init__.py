"""Choosing among the cameras' views. To add a planner, write one file and add one line here."""

from collections.abc import Callable

import numpy as np

from ptz_coverage.planners.contract import Planner
from ptz_coverage.planners.lpg import LinearProductionGame
from ptz_coverage.site import Site

PLANNERS: dict[str, Callable[[Site, np.random.Generator], Planner]] = {
    "lpg": lambda site, random: LinearProductionGame(),
}
FOR_STILL_TARGETS = "lpg"
FOR_RUNS = "lpg"
