"""One plan for targets that stand still, with the motors ignored."""

import math

import numpy as np

from ptz_coverage.planners.contract import Aim, Budget, Offer, Plan, Planner, Problem
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_coverage.views.gefa import gefa
from ptz_coverage.views.wide import wide_view

# Still targets are known exactly, so even a sliver of slack is of use.
_TOLERANCE = math.radians(0.001)


def plan_still(site: Site, targets: Targets, planner: Planner, budget: Budget) -> Plan:
    """Every PTZ camera gets an aim, whose members are all that its pose covers."""
    sight, feet = site.sight, targets.feet
    offers = [
        Offer(camera, None, targets.time, gefa(sight, camera, feet, _TOLERANCE))
        for camera in site.ptz_cameras
    ]
    plan = planner.plan(Problem(targets, offers, budget))
    aims = {}
    for camera in site.ptz_cameras:
        aim = plan.aims.get(camera.name)
        pose = aim.pose if aim else wide_view(site.floor, sight, camera)
        members = np.flatnonzero(sight.covered(camera, pose, feet))
        aims[camera.name] = Aim(pose, members, aim.slack if aim else 0.0)
    return Plan(aims, plan.status)
