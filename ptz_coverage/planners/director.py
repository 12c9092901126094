"""From a plan to a setpoint for every camera. ``simulate`` and the planner node both run this."""

import math
from collections.abc import Sequence

import numpy as np

from ptz_coverage.arrays import Floats
from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.planners.contract import Aim, Budget, Offer, Plan, Planner, Problem
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_coverage.views.wide import wide_view
from ptz_driver.control.follower import Setpoint
from ptz_driver.head import Pose, Rates

# From the tracks' stamp until a driver has the setpoint that was made from them.
PIPELINE_DELAY = 0.1
# Plans that a driver may miss before its head stops.
_MISSED_PLANS = 2
_RUN_BUDGET_VIEWS = 200
_RUN_BUDGET_NODES = 50


def round_of(site: Site, time: float) -> int:
    """Cameras and planner agree, without talking, to plan on the first tracks of each round."""
    return math.floor(time / site.planning.period + 1e-6)


def action_time(site: Site, camera: PtzCamera, tracks_time: float) -> float:
    """The middle of the time in which a plan on these tracks will steer this head."""
    return tracks_time + PIPELINE_DELAY + camera.head.latency + site.planning.period / 2


class Director:
    def __init__(self, site: Site, planner: Planner, time_limit: float | None = None) -> None:
        self._site, self.planner = site, planner
        self._budget = Budget(time_limit, _RUN_BUDGET_VIEWS, _RUN_BUDGET_NODES)
        self._wide_views: dict[str, tuple[PtzCamera, Pose]] = {}

    def direct(self, tracks: Targets, offers: Sequence[Offer]) -> tuple[Plan, dict[str, Setpoint]]:
        plan = self.planner.plan(Problem(tracks, offers, self._budget))
        return plan, {
            offer.camera.name: self._setpoint(tracks, offer, plan.aims.get(offer.camera.name))
            for offer in offers
        }

    def _setpoint(self, tracks: Targets, offer: Offer, aim: Aim | None) -> Setpoint:
        camera, sight = offer.camera, self._site.sight
        expires = offer.time + max(_MISSED_PLANS * self._site.planning.period, 0.5)
        if aim is None:
            return Setpoint(offer.time, self._wide_view(camera), expires)
        start = (offer.pose or camera.head.home).axes
        pose = Pose.from_axes(camera.head.reach(aim.pose.axes, start))
        if aim.rates is not None:
            return Setpoint(offer.time, pose, expires, aim.rates)
        middles = sight.middles(tracks.at(offer.time).feet[aim.members])
        rates = rates_along(camera, pose, middles, tracks.velocities[aim.members])
        # Half of the slack may go to rest, and half is left for what people do.
        picture_width = camera.head.lens.width_px / sight.min_px_per_m
        return Setpoint(offer.time, pose, expires, rates, aim.slack / 2 / picture_width)

    def _wide_view(self, camera: PtzCamera) -> Pose:
        known = self._wide_views.get(camera.name)
        if known is None or known[0] is not camera:  # a new calibration is a new camera
            known = camera, wide_view(self._site.floor, self._site.sight, camera)
            self._wide_views[camera.name] = known
        return known[1]


def rates_along(camera: PtzCamera, pose: Pose, points: Floats, velocities: Floats) -> Rates:
    """The rates that keep a group still in the picture, and its farthest member as sharp."""
    if not len(points):
        return Rates()
    optical = camera.mount.optical(pose.pan, pose.tilt)
    places, motions = optical.to_local(points), velocities @ optical.rotation
    distances = np.maximum(np.linalg.norm(places, axis=1), 1e-3)
    receding = (places * motions).sum(axis=1) / distances**2
    right, down, _ = ((motions - places * receding[:, None]) / distances[:, None]).mean(axis=0)
    # Near straight down, panning spins the picture more than it shifts it.
    level = math.cos(pose.tilt)
    pan = -right * level / max(level**2, 0.1)
    return Rates(float(pan), float(-down), float(receding[distances.argmax()]))
