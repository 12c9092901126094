"""Plan for the next seconds, not for one instant.

1. *Propose*: annealing picks a few good combinations of the cameras' maximal views.
2. *Judge*: each proposed view, moving with its members, competes with the course that the head is
   on, by the coverage that can be expected on the way there and after.
3. *Refine*: small random changes to the winners compete in the same way.

The last plan's courses are the first answer, and each step can only better it. So a step for
which there is no time is left out.
"""

from itertools import compress

import numpy as np

from ptz_coverage.arrays import Floats
from ptz_coverage.planners.annealing import Annealer
from ptz_coverage.planners.contract import Aim, Limits, Plan, Problem
from ptz_coverage.planners.predictive.forecast import HORIZON, forecast
from ptz_coverage.planners.predictive.judge import Judge
from ptz_coverage.planners.predictive.newcomers import Newcomers
from ptz_coverage.planners.predictive.outlook import Outlook
from ptz_coverage.planners.predictive.proposals import lookouts, through_views
from ptz_coverage.planners.predictive.rig import Rig
from ptz_coverage.site import Site
from ptz_driver.head import Pose, Rates, axes_of

# Rounds of work, times the number of cameras; so a large network does fewer rounds.
_OPENING_WORK, _POLISHING_WORK, _REFINING_WORK = 80, 50, 120
_MOST_ROUNDS = 6
_SWEEPS_WITHOUT_MOTORS = 100
_IDLE_BELOW = 0.005  # people


class Predictive:
    def __init__(self, site: Site, random: np.random.Generator) -> None:
        self._site, self._random = site, random
        self._annealer = Annealer(random)
        self._newcomers = Newcomers(site)
        self._rig: Rig | None = None
        self._courses: dict[str, tuple[float, Floats]] = {}  # by camera: when it began, and what

    def plan(self, problem: Problem) -> Plan:
        limits, site, tracks = Limits(problem.budget), self._site, problem.targets
        cameras = [offer.camera for offer in problem.offers]
        poses = [offer.pose for offer in problem.offers if offer.pose is not None]
        if not poses:
            return self._plan_without_motors(problem, limits)
        if self._rig is None or self._rig.cameras != cameras:
            self._rig = Rig(cameras, site.sight)
        rig = self._rig
        pictures = (camera.frustum(pose) for camera, pose in zip(cameras, poses, strict=True))
        self._newcomers.update(tracks, problem.sources, pictures)
        expected = forecast(tracks, self._newcomers, site.floor, float(rig.leads.mean()), len(rig))
        outlook = Outlook.of(rig, site.sight, expected, rig.leads[:, None] + HORIZON)
        start, courses = self._present_courses(rig, axes_of(np.array(poses)), tracks.time)
        judge = Judge(outlook, expected, start)

        if limits.seconds_left > 0 and outlook.who.size:
            courses = self._reconsider(problem, judge, courses, limits)
        judge = judge.around(courses)
        rounds = min(max(_REFINING_WORK // len(rig), 1), _MOST_ROUNDS)
        return self._adopt(problem, judge, judge.refine(courses, rounds, self._random, limits))

    def _plan_without_motors(self, problem: Problem, limits: Limits) -> Plan:
        costs = [np.zeros(len(offer.views)) for offer in problem.offers]
        chains = self._annealer.choose(problem, costs, _SWEEPS_WITHOUT_MOTORS, limits)
        return Plan.choosing(problem, chains[0], "feasible")

    def _present_courses(self, rig: Rig, axes: Floats, now: float) -> tuple[Floats, Floats]:
        """Where each head will be when a new command takes effect, and its course from then on."""
        courses = np.column_stack([axes, np.zeros_like(axes)])
        for index, camera in enumerate(rig.cameras):
            if camera.name in self._courses:
                began, courses[index] = self._courses[camera.name]
                courses[index, :3] += courses[index, 3:] * (now + rig.leads[index] - began)
        courses[:, :1] = rig.nearest_turn(courses[:, :1], axes)
        courses[:, :3] = np.clip(courses[:, :3], rig.least, rig.greatest)
        farthest = rig.speeds * rig.leads[:, None]
        return np.clip(courses[:, :3], axes - farthest, axes + farthest), courses

    def _reconsider(self, problem: Problem, judge: Judge, held: Floats, limits: Limits) -> Floats:
        rig, sight = judge.outlook.rig, self._site.sight
        proposed = through_views(
            self._annealer, problem, sight, rig, judge.start, held, limits.half()
        )
        # The held courses have been refined many times. Unrefined, a rival would seldom win.
        if rounds := min(_POLISHING_WORK // len(rig), _MOST_ROUNDS):
            rival = proposed[:, 0]
            proposed[:, 0] = judge.around(rival).refine(rival, rounds, self._random, limits)
        looks = lookouts(judge.outlook, judge.expected, judge.start, self._random)
        openings = range(1 + min(_OPENING_WORK // len(rig), proposed.shape[1]))
        return judge.best(np.concatenate([held[:, None], proposed, looks], axis=1), openings)

    def _adopt(self, problem: Problem, judge: Judge, courses: Floats) -> Plan:
        outlook, rig = judge.outlook, judge.outlook.rig
        begins = problem.targets.time + rig.leads
        # A site's own relevance map goes before the entrances that were learned here.
        has_map = problem.relevance is not None and problem.relevance.in_site_file
        busy = judge.yields(courses, with_doors=not has_map) > _IDLE_BELOW

        def goals(seconds: Floats | float) -> Floats:
            return np.clip(courses[:, :3] + courses[:, 3:] * seconds, rig.least, rig.greatest)

        slacks = outlook.slacks(goals(HORIZON[0])[:, None, None])[:, 0, 0]
        covered = (slacks > 0) & (outlook.who < len(problem.targets))
        axes = goals((np.array([offer.time for offer in problem.offers]) - begins)[:, None])
        aims, self._courses = {}, {}
        for index, camera in compress(enumerate(rig.cameras), busy):
            self._courses[camera.name] = begins[index], courses[index]
            members, rates = outlook.who[index, covered[index]], Rates(*courses[index, 3:].tolist())
            aims[camera.name] = Aim(Pose.from_axes(axes[index]), np.sort(members), rates=rates)
        return Plan(aims, "feasible")
