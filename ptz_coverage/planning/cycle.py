"""One round of planning: each camera lists its views, and each head gets a setpoint.

``simulate`` and the nodes both run this.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.allowed_poses import restricted
from ptz_coverage.model.arrays import Ints
from ptz_coverage.model.cameras import Camera, PtzCamera
from ptz_coverage.model.motion import group_rates
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import (
    PIPELINE_DELAY,
    Aim,
    Budget,
    CameraViews,
    Plan,
    Planner,
    Problem,
)
from ptz_coverage.planning.fairness import Fairness
from ptz_coverage.planning.idle import IdleViews
from ptz_coverage.planning.looks import assign_looks, look_aim
from ptz_coverage.planning.priorities import InForce, Priorities, looks_of, weights_by
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.solvers.closeup import Closeup
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.views import Views
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose, Rates

# G-EFA's intervals. A crowd that needs more, such as 250 people in reach, gets coarser pans.
_VIEW_WORK = 60_000

# Plans that a driver may miss before its head stops.
_MISSED_PLANS = 2
_PATIENCE = 0.2
_RUN_BUDGET_VIEWS = 200
_RUN_BUDGET_NODES = 50


def round_of(site: Site, time: float) -> int:
    """Cameras and planner agree, without talking, to plan on the first tracks of each round."""
    return math.floor(time / site.planning.period + 1e-6)


def no_views(camera: PtzCamera, pose: Pose, tracks: Targets) -> CameraViews:
    """For a camera that waits for a close-up, and needs only somewhere to look meanwhile."""
    views = Views(np.zeros((0, 3)), np.zeros((0, len(tracks)), bool), np.zeros(0))
    return CameraViews(camera, pose, tracks.time + PIPELINE_DELAY + camera.head.latency, views)


def list_views(
    site: Site, maker: ViewMaker, camera: PtzCamera, pose: Pose, tracks: Targets
) -> CameraViews:
    """Views for the middle of the time in which a plan on these tracks will steer this head."""
    period = site.planning.period
    then = tracks.time + PIPELINE_DELAY + camera.head.latency + period / 2
    able = (
        replace(camera, head=camera.head.within(period, pose)) if site.planning.one_step else camera
    )
    views = replace(maker, work=_VIEW_WORK).views(site, able, tracks.at(then).feet)
    return CameraViews(camera, pose, then, views).attainable()


class Players(NamedTuple):
    """What a cycle that steers one head in the decentralised game knows of them all."""

    heads: Sequence[PtzCamera]
    claims: Mapping[str, Ints]  # the tracks that each other's view is for


class PlanningCycle:
    def __init__(self, site: Site, planner: Planner, time_limit: float | None = None) -> None:
        self._site, self.planner = site, planner
        self._budget = Budget(time_limit, _RUN_BUDGET_VIEWS, _RUN_BUDGET_NODES)
        self.relevance = Relevance(site)
        self._idle = IdleViews(site, self.relevance)
        self.priorities = Priorities()
        self.unshown_looks = 0  # those for which the last round found no head
        self._fairness = Fairness() if site.planning.fairness else None

    def limit(self, seconds: float) -> None:
        self._budget = replace(self._budget, seconds=seconds)

    @property
    def pool(self) -> list[str]:
        """The cameras that take close-ups, and so are not the planner's to aim."""
        everyone = isinstance(self.planner, Closeup)
        names = [camera.name for camera in self._site.ptz_cameras]
        return [name for name in names if everyone or name in self._site.closeups.cameras]

    def pool_without_looks(self, heads: Sequence[PtzCamera], now: float) -> list[str]:
        """Those of the pool that may begin another close-up, since no look waits for them."""
        pool, looks = self.pool, looks_of(self.priorities.in_force(now))
        wanted = assign_looks(self._site, looks, heads, pool) if pool else {}
        return [name for name in pool if name not in wanted]

    def direct(
        self,
        tracks: Targets,
        camera_views: Sequence[CameraViews],
        sources: Collection[str] = (),
        cameras: Mapping[str, Camera] | None = None,
        players: Players | None = None,
    ) -> tuple[Plan, dict[str, Setpoint]]:
        """``cameras`` are those whose calibration is no longer the site file's, or all of them."""
        self.relevance.learn(tracks)
        in_force = self.priorities.update(tracks)
        tracks = self._weighted(tracks, in_force, camera_views, players)
        looking = self._looking(tracks, in_force, camera_views, players)
        taken = {*self.pool, *looking}
        own = [each.attainable() for each in camera_views if each.camera.name not in taken]
        problem = Problem(tracks, own, self._budget, sources, self.relevance, cameras or {})
        plan = self.planner.plan(problem)
        if looking:
            plan = replace(plan, aims={**plan.aims, **looking})
        idle = self._idle.poses(
            [o.own_side for o in camera_views if o.camera.name not in plan.aims]
        )
        aims = {name: Aim(pose, np.zeros(0, int)) for name, pose in idle.items()} | dict(plan.aims)
        return plan, {
            o.camera.name: self._setpoint(tracks, o, aims[o.camera.name]) for o in camera_views
        }

    def _weighted(
        self,
        tracks: Targets,
        in_force: Sequence[InForce],
        camera_views: Sequence[CameraViews],
        players: Players | None,
    ) -> Targets:
        weights = weights_by(in_force, len(tracks))
        if self._fairness is not None:
            covered = dict(players.claims) if players else {}
            for each in camera_views:
                if each.pose is not None:
                    rows = self._site.visibility.covered(each.camera, each.pose, tracks.feet)
                    covered[each.camera.name] = tracks.ids[rows]
            weights = self._fairness.weights(tracks, covered, weights)
        return replace(tracks, weights=weights) if (weights != 1).any() else tracks

    def _looking(
        self,
        tracks: Targets,
        in_force: Sequence[InForce],
        camera_views: Sequence[CameraViews],
        players: Players | None,
    ) -> dict[str, Aim]:
        looks, own = looks_of(in_force), {each.camera.name: each for each in camera_views}
        heads = players.heads if players else [each.camera for each in camera_views]
        assigned = assign_looks(self._site, looks, heads, () if players else self.pool)
        self.unshown_looks = len(looks) - len(assigned)
        return {
            name: look_aim(self._site, own[name], look, tracks)
            for name, look in assigned.items()
            if name in own
        }

    def _setpoint(self, tracks: Targets, candidates: CameraViews, aim: Aim) -> Setpoint:
        camera, visibility = candidates.camera, self._site.visibility
        expires = candidates.time + _MISSED_PLANS * self._site.planning.period + _PATIENCE
        pose, rates = aim.pose, aim.rates
        if rates is None:
            start = (candidates.pose or camera.head.home).axes
            pose, rates = Pose.from_axes(camera.head.reach(pose.axes, start)), Rates()
            if len(aim.members):
                group = np.isin(np.arange(len(tracks)), aim.members)[None]
                rates = Rates(
                    *group_rates(camera, visibility, tracks.at(candidates.time), group)[0].tolist()
                )
        # Half of the slack may go to rest, and half is left for what people do.
        tolerance = aim.slack / 2 / (2 * visibility.half_width(camera.head.lens))
        setpoint = Setpoint(candidates.time, pose, expires, rates, tolerance)
        return restricted(visibility, camera, candidates.pose, setpoint)
