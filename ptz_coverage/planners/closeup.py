"""One close-up for each camera, for targets that stand still.

In a run, naming this planner gives every camera to the close-up scheduler, whose agents aim the
heads themselves; see ``ptz_coverage.closeups``.
"""

import numpy as np

from ptz_coverage.closeups.dispatcher import make_policy
from ptz_coverage.closeups.ledger import Ledger
from ptz_coverage.closeups.sightings import Closeups
from ptz_coverage.planners.contract import Aim, Plan, Problem
from ptz_coverage.site import Site
from ptz_driver.head import Pose


class Closeup:
    def __init__(self, site: Site) -> None:
        self._site, self._closeups = site, Closeups(site)

    def plan(self, problem: Problem) -> Plan:
        targets, ledger, aims = problem.targets, Ledger(), {}
        offers = {offer.camera.name: offer for offer in problem.offers}
        heads = {name: (o.camera, o.pose or o.camera.head.home) for name, o in offers.items()}
        ledger.register(targets)
        for name, person in make_policy(self._site).assign(ledger, targets, heads).items():
            feet = targets.at(offers[name].time).feet
            axes, _ = self._closeups.axes(*heads[name], feet[targets.ids == person])
            pose = Pose.from_axes(axes[0])
            covered = self._site.sight.covered(offers[name].camera, pose, feet)
            aims[name] = Aim(pose, np.flatnonzero(covered))
        return Plan(aims, "feasible")
