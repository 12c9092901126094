"""Area coverage: watch the places that matter, whether or not anyone there is sharp enough."""

import numpy as np

from ptz_coverage.planners.contract import Aim, Plan, Problem
from ptz_coverage.relevance.area_views import AreaCoverage
from ptz_coverage.relevance.mixture import RelevanceMap
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_driver.head import Rates


class ExpectationMaximisation:
    def __init__(self, site: Site) -> None:
        self._sight = site.sight
        self._coverage = AreaCoverage(site.sight)

    def plan(self, problem: Problem) -> Plan:
        relevance = problem.relevance.map() if problem.relevance else self._map_of(problem.targets)
        views = self._coverage.views([offer.camera for offer in problem.offers], relevance)
        aims = {}
        for offer in problem.offers:
            if pose := views.poses.get(name := offer.camera.name):
                covered = self._sight.covered(
                    offer.camera, pose, problem.targets.at(offer.time).feet
                )
                aims[name] = Aim(
                    pose, np.flatnonzero(covered), 0.0, Rates(), views.importance[name]
                )
        return Plan(aims, "feasible", views.total_coverage)

    def _map_of(self, targets: Targets) -> RelevanceMap:
        weights = np.ones(len(targets)) if targets.weights is None else targets.weights
        ends = self._sight.ends(targets.feet[weights > 0])
        return RelevanceMap(ends.reshape(-1, 3), np.tile(weights[weights > 0], len(ends)))
