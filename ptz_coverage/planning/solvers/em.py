"""Area coverage: watch the places that matter, whether or not anyone there is sharp enough."""

import numpy as np

from ptz_coverage.model.arrays import Floats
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
        views = self._coverage.views(
            [candidates.own_side for candidates in problem.camera_views], self._relevance(problem)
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

    def _relevance(self, problem: Problem) -> RelevanceMap:
        """In a run, the map stands for everyone at a weight of 1, and any more is added to it."""
        targets = problem.targets
        weights = np.ones(len(targets)) if targets.weights is None else targets.weights
        if problem.relevance is None:
            return self._map_of(targets, weights)
        usual = problem.relevance.map()
        more = self._map_of(targets, weights - 1)
        if not len(more.points):
            return usual
        person = (
            (usual.weights.sum() or 1.0) / len(targets) / len(self._visibility.ends(targets.feet))
        )
        return RelevanceMap(
            np.concatenate([usual.points, more.points]),
            np.concatenate([usual.weights, person * more.weights]),
        )

    def _map_of(self, targets: Targets, weights: Floats) -> RelevanceMap:
        ends = self._visibility.ends(targets.feet[weights > 0])
        return RelevanceMap(ends.reshape(-1, 3), np.tile(weights[weights > 0], len(ends)))
