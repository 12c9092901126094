"""One close-up for each camera, for targets that stand still.

In a run, naming this planner gives every camera to the close-up scheduler, whose agents aim the
heads themselves; see ``ptz_coverage.closeups``.
"""

import numpy as np

from ptz_coverage.closeups.geometry import CloseupGeometry
from ptz_coverage.closeups.scheduler import make_policy
from ptz_coverage.closeups.state import SchedulerState
from ptz_coverage.model.allowed_poses import nearest_allowed
from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import Aim, Plan, Problem
from ptz_driver.model.head import Pose


class Closeup:
    def __init__(self, site: Site) -> None:
        self._site, self._closeups = site, CloseupGeometry(site)

    def plan(self, problem: Problem) -> Plan:
        targets, schedule, aims = problem.targets, SchedulerState(), {}
        camera_views = {candidates.camera.name: candidates for candidates in problem.camera_views}
        heads = {name: (o.camera, o.pose or o.camera.head.home) for name, o in camera_views.items()}
        schedule.register(targets)
        for name, person in make_policy(self._site).assign(schedule, targets, heads).items():
            feet = targets.at(camera_views[name].time).feet
            axes, _ = self._closeups.axes(*heads[name], feet[targets.ids == person])
            pose = nearest_allowed(self._site.visibility, heads[name][0], Pose.from_axes(axes[0]))
            covered = self._site.visibility.covered(camera_views[name].camera, pose, feet)
            aims[name] = Aim(pose, np.flatnonzero(covered))
        return Plan(aims, "feasible")
