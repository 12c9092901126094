"""Area coverage: watch the places that matter, whether or not anyone there is sharp enough."""

import numpy as np

from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Aim, Plan, Problem
from ptz_coverage.planning.relevance.area_views import AreaCoverage
from ptz_coverage.planning.relevance.mixture import RelevanceMap
from ptz_driver.model.head import Rates


class ExpectationMaximisation:
    def __init__(self, site: Site) -> None:
        self._visibility = site.visibility
        self._coverage = AreaCoverage(site.visibility)

    def plan(self, problem: Problem) -> Plan:
        relevance = problem.relevance.map() if problem.relevance else self._map_of(problem.targets)
        views = self._coverage.views(
            [candidates.own_side for candidates in problem.camera_views], relevance
        )
        aims = {}
        for candidates in problem.camera_views:
            if pose := views.poses.get(name := candidates.camera.name):
                covered = self._visibility.covered(
                    candidates.camera, pose, problem.targets.at(candidates.time).feet
                )
                aims[name] = Aim(
                    pose, np.flatnonzero(covered), 0.0, Rates(), views.importance[name]
                )
        return Plan(aims, "feasible", views.total_coverage)

    def _map_of(self, targets: Targets) -> RelevanceMap:
        weights = np.ones(len(targets)) if targets.weights is None else targets.weights
        ends = self._visibility.ends(targets.feet[weights > 0])
        return RelevanceMap(ends.reshape(-1, 3), np.tile(weights[weights > 0], len(ends)))
