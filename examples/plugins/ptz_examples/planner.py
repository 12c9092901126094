"""A planner: ``ptz simulate SITE --planner take-turns``."""

import numpy as np

from ptz_coverage import Plan, Problem, Site


class TakeTurns:
    """Each camera in turn takes the view that holds the most people whom no other has taken."""

    def __init__(self, site: Site, random: np.random.Generator) -> None:
        """Draw all random numbers from ``random``, so that a seed repeats a run."""

    def plan(self, problem: Problem) -> Plan:
        uncovered, aims = np.ones(len(problem.targets), bool), {}
        for offered in problem.camera_views:
            if (offered.views.members & uncovered).any():  # a camera without an aim is idle
                aim = offered.aim(offered.best_row(uncovered))
                aims[offered.camera.name] = aim
                uncovered[aim.members] = False
        return Plan(aims, "feasible")
