"""One round of planning: each camera lists its views, and each head gets a setpoint.

``simulate`` and the nodes both run this.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ptz_coverage.model.allowed_poses import restricted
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
from ptz_coverage.planning.idle import IdleViews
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


class PlanningCycle:
    def __init__(self, site: Site, planner: Planner, time_limit: float | None = None) -> None:
        self._site, self.planner = site, planner
        self._budget = Budget(time_limit, _RUN_BUDGET_VIEWS, _RUN_BUDGET_NODES)
        self.relevance = Relevance(site)
        self._idle = IdleViews(site, self.relevance)

    def limit(self, seconds: float) -> None:
        self._budget = replace(self._budget, seconds=seconds)

    @property
    def pool(self) -> list[str]:
        """The cameras that take close-ups, and so are not the planner's to aim."""
        everyone = isinstance(self.planner, Closeup)
        names = [camera.name for camera in self._site.ptz_cameras]
        return [name for name in names if everyone or name in self._site.closeups.cameras]

    def direct(
        self,
        tracks: Targets,
        camera_views: Sequence[CameraViews],
        sources: Collection[str] = (),
        cameras: Mapping[str, Camera] | None = None,
    ) -> tuple[Plan, dict[str, Setpoint]]:
        """``cameras`` are those whose calibration is no longer the site file's, or all of them."""
        self.relevance.learn(tracks)
        pool = self.pool
        own = [each.attainable() for each in camera_views if each.camera.name not in pool]
        problem = Problem(tracks, own, self._budget, sources, self.relevance, cameras or {})
        plan = self.planner.plan(problem)
        idle = self._idle.poses(
            [o.own_side for o in camera_views if o.camera.name not in plan.aims]
        )
        aims = {name: Aim(pose, np.zeros(0, int)) for name, pose in idle.items()} | dict(plan.aims)
        return plan, {
            o.camera.name: self._setpoint(tracks, o, aims[o.camera.name]) for o in camera_views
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
