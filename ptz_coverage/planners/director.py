"""From tracks and offers to a setpoint for every camera. ``simulate`` and the nodes run this."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ptz_coverage.geometry.motion import group_rates
from ptz_coverage.planners.closeup import Closeup
from ptz_coverage.planners.contract import Aim, Budget, Offer, Plan, Planner, Problem
from ptz_coverage.planners.idle import IdleViews
from ptz_coverage.relevance.sources import Relevance
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_driver.control.follower import Setpoint
from ptz_driver.head import Pose, Rates

# Plans that a driver may miss before its head stops.
_MISSED_PLANS = 2
_PATIENCE = 0.2
_RUN_BUDGET_VIEWS = 200
_RUN_BUDGET_NODES = 50


class Director:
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
        self, tracks: Targets, offers: Sequence[Offer], sources: Collection[str] = ()
    ) -> tuple[Plan, dict[str, Setpoint]]:
        self.relevance.learn(tracks)
        pool = self.pool
        own = [offer for offer in offers if offer.camera.name not in pool]
        plan = self.planner.plan(Problem(tracks, own, self._budget, sources, self.relevance))
        idle = self._idle.poses([o.camera for o in offers if o.camera.name not in plan.aims])
        aims = {name: Aim(pose, np.zeros(0, int)) for name, pose in idle.items()} | dict(plan.aims)
        return plan, {o.camera.name: self._setpoint(tracks, o, aims[o.camera.name]) for o in offers}

    def _setpoint(self, tracks: Targets, offer: Offer, aim: Aim) -> Setpoint:
        camera, sight = offer.camera, self._site.sight
        expires = offer.time + _MISSED_PLANS * self._site.planning.period + _PATIENCE
        pose, rates = aim.pose, aim.rates
        if rates is None:
            start = (offer.pose or camera.head.home).axes
            pose, rates = Pose.from_axes(camera.head.reach(pose.axes, start)), Rates()
            if len(aim.members):
                group = np.isin(np.arange(len(tracks)), aim.members)[None]
                rates = Rates(*group_rates(camera, sight, tracks.at(offer.time), group)[0].tolist())
        # Half of the slack may go to rest, and half is left for what people do.
        tolerance = aim.slack / 2 / (2 * sight.half_width(camera.head.lens))
        return Setpoint(offer.time, pose, expires, rates, tolerance)
