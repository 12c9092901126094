"""One plan for targets that stand still, with the motors ignored."""

import math
from dataclasses import replace

import numpy as np

from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Aim, Budget, CameraViews, Plan, Planner, Problem
from ptz_coverage.planning.idle import IdleViews
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.views.maker import ViewMaker

# Still targets are known exactly, so even a sliver of slack is of use.
_TOLERANCE = math.radians(0.001)


def still_problem(site: Site, targets: Targets, maker: ViewMaker, budget: Budget) -> Problem:
    maker = replace(maker, tolerance=_TOLERANCE)
    camera_views = [
        CameraViews(camera, None, targets.time, maker.views(site, camera, targets.feet))
        for camera in site.ptz_cameras
    ]
    return Problem(targets, camera_views, budget)


def plan_still(site: Site, problem: Problem, planner: Planner) -> Plan:
    """Every PTZ camera gets an aim, whose members are all that its pose covers."""
    plan = planner.plan(problem)
    idle = [camera for camera in site.ptz_cameras if camera.name not in plan.aims]
    idle_poses, aims = IdleViews(site, Relevance(site)).poses(idle), {}
    for camera in site.ptz_cameras:
        aim = plan.aims.get(camera.name) or Aim(idle_poses[camera.name], np.zeros(0, int))
        covered = site.visibility.covered(camera, aim.pose, problem.targets.feet)
        aims[camera.name] = replace(aim, members=np.flatnonzero(covered))
    return replace(plan, aims=aims)
