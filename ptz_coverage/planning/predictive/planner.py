"""Plan for the next seconds, not for one instant.

Each head has a trajectory, which is scored by the coverage that can be expected on the way there
and after. The last plan's trajectories are the first answer, and a search can only better it, so
it may stop at any time. The search is that of search.py. That knows nothing of keep-out sectors
and private areas, and needs a compiler, so otherwise there are three steps in numpy:

1. *Propose*: annealing picks a few good combinations of the cameras' maximal views.
2. *Score*: each proposed view, moving with its members, competes with the head's trajectory.
3. *Refine*: small random changes to the winners compete in the same way.
"""

from itertools import compress

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.kernels import kernels
from ptz_coverage.model.reach import sight_range
from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import Aim, Plan, Problem, SearchLimits
from ptz_coverage.planning.predictive.forecast import HORIZON, ProjectedForecast, forecast
from ptz_coverage.planning.predictive.heads import HeadArray
from ptz_coverage.planning.predictive.newcomers import Newcomers
from ptz_coverage.planning.predictive.proposals import (
    poses_to_try,
    through_views,
    towards_newcomers,
)
from ptz_coverage.planning.predictive.scoring import MOTION_COST, TrajectoryScorer
from ptz_coverage.planning.predictive.search import search
from ptz_coverage.planning.solvers.annealing import Annealer
from ptz_driver.model.head import Pose, Rates, axes_of

# Rounds of work, times the number of cameras; so a large network does fewer rounds.
_RESTART_WORK, _POLISHING_WORK, _REFINING_WORK = 80, 50, 120
_MOST_ROUNDS = 6
_SWEEPS_WITHOUT_MOTORS = 100
_IDLE_BELOW = 0.005  # people


class Predictive:
    def __init__(self, site: Site, random: np.random.Generator) -> None:
        self._site, self._random = site, random
        self._annealer = Annealer(random)
        self._kernels = kernels()
        self._newcomers = Newcomers(site)
        self._heads: HeadArray | None = None
        self._trajectories: dict[str, tuple[float, Floats]] = {}  # by camera, with its beginning
        self._watching: set[str] = set()  # the cameras that have people of their own

    def plan(self, problem: Problem) -> Plan:
        limits, site, tracks = SearchLimits(problem.budget), self._site, problem.targets
        cameras = [candidates.camera for candidates in problem.camera_views]
        poses = [
            candidates.pose for candidates in problem.camera_views if candidates.pose is not None
        ]
        if not poses:
            return self._plan_without_motors(problem, limits)
        if self._heads is None or self._heads.cameras != cameras:
            sights = np.array([sight_range(site, camera) for camera in cameras])
            self._heads = HeadArray(cameras, site.visibility, sights)
        heads = self._heads
        pictures = (camera.frustum(pose) for camera, pose in zip(cameras, poses, strict=True))
        self._newcomers.update(tracks, problem.sources, pictures, problem.cameras)
        expected = forecast(
            tracks, self._newcomers, site.floor, float(heads.leads.mean()), len(heads)
        )
        projected = ProjectedForecast.of(
            heads, site.visibility, expected, heads.leads[:, None] + HORIZON
        )
        start, trajectories = self._present_trajectories(
            heads, axes_of(np.array(poses)), tracks.time
        )
        watching = np.array([camera.name in self._watching for camera in cameras])
        scorer = TrajectoryScorer(projected, expected, start, MOTION_COST * watching)
        if projected.who.size:
            trajectories = self._improve(problem, scorer, trajectories, limits)
        return self._adopt(problem, scorer, trajectories)

    def _improve(
        self, problem: Problem, scorer: TrajectoryScorer, held: Floats, limits: SearchLimits
    ) -> Floats:
        heads = scorer.projected.heads
        if self._kernels is not None and not heads.restricted:
            poses = poses_to_try(problem, scorer, self._random)
            return search(self._kernels, scorer, held, poses, self._random, limits)[0]
        if limits.seconds_left > 0:
            held = self._reconsider(problem, scorer, held, limits)
        rounds = min(max(_REFINING_WORK // len(heads), 1), _MOST_ROUNDS)
        return scorer.around(held).refine(held, rounds, self._random, limits)

    def _plan_without_motors(self, problem: Problem, limits: SearchLimits) -> Plan:
        costs = [np.zeros(len(candidates.views)) for candidates in problem.camera_views]
        chains = self._annealer.choose(problem, costs, _SWEEPS_WITHOUT_MOTORS, limits)
        return Plan.choosing(problem, chains[0], "feasible")

    def _present_trajectories(
        self, heads: HeadArray, axes: Floats, now: float
    ) -> tuple[Floats, Floats]:
        """Where each head will be when a new command takes effect, and its trajectory then."""
        trajectories = np.column_stack([axes, np.zeros_like(axes)])
        for index, camera in enumerate(heads.cameras):
            if camera.name in self._trajectories:
                began, trajectories[index] = self._trajectories[camera.name]
                trajectories[index, :3] += trajectories[index, 3:] * (
                    now + heads.leads[index] - began
                )
        trajectories[:, :1] = heads.nearest_turn(trajectories[:, :1], axes)
        trajectories[:, :3] = np.clip(trajectories[:, :3], heads.least, heads.greatest)
        farthest = heads.speeds * heads.leads[:, None]
        return np.clip(trajectories[:, :3], axes - farthest, axes + farthest), trajectories

    def _reconsider(
        self, problem: Problem, scorer: TrajectoryScorer, held: Floats, limits: SearchLimits
    ) -> Floats:
        heads, visibility = scorer.projected.heads, self._site.visibility
        proposed = through_views(
            self._annealer, problem, visibility, heads, scorer.start, held, limits.half()
        )
        # The held trajectories have been refined many times. Unrefined, a rival would seldom win.
        if rounds := min(_POLISHING_WORK // len(heads), _MOST_ROUNDS):
            rival = proposed[:, 0]
            proposed[:, 0] = scorer.around(rival).refine(rival, rounds, self._random, limits)
        looks = towards_newcomers(scorer.projected, scorer.expected, scorer.start, self._random)
        starts = range(1 + min(_RESTART_WORK // len(heads), proposed.shape[1]))
        return scorer.best(np.concatenate([held[:, None], proposed, looks], axis=1), starts)

    def _adopt(self, problem: Problem, scorer: TrajectoryScorer, trajectories: Floats) -> Plan:
        projected, heads = scorer.projected, scorer.projected.heads
        begins = problem.targets.time + heads.leads
        # A site's own relevance map goes before the entrances that were learned here.
        has_map = problem.relevance is not None and problem.relevance.in_site_file
        busy = scorer.yields(trajectories, with_doors=not has_map) > _IDLE_BELOW

        def goals(seconds: Floats | float) -> Floats:
            return np.clip(
                trajectories[:, :3] + trajectories[:, 3:] * seconds, heads.least, heads.greatest
            )

        slacks = projected.slacks(goals(HORIZON[0])[:, None, None], for_driver=True)[:, 0, 0]
        covered = (slacks > 0) & (projected.who < len(problem.targets))
        # A head that is to move would use up a tolerance first, and then have to catch up.
        still = covered.any(axis=1) & ~trajectories[:, 3:5].any(axis=1)
        least = np.where(still, slacks.min(axis=1, where=covered, initial=np.inf), 0)
        axes = goals(
            (np.array([candidates.time for candidates in problem.camera_views]) - begins)[:, None]
        )
        aims, self._trajectories = {}, {}
        for index, camera in compress(enumerate(heads.cameras), busy):
            self._trajectories[camera.name] = begins[index], trajectories[index]
            members, rates = (
                projected.who[index, covered[index]],
                Rates(*trajectories[index, 3:].tolist()),
            )
            aims[camera.name] = Aim(
                Pose.from_axes(axes[index]), np.sort(members), float(least[index]), rates
            )
        # A head that is handing all its people over must not stop early to save the cost of moving.
        later = projected.slacks(goals(HORIZON[-1])[:, None, None])[:, -1, 0] > 0
        takers = np.bincount(projected.who[later], minlength=len(scorer.expected.feet))
        keeps = (covered & (takers[projected.who] == later)).any(axis=1)
        self._watching = {camera.name for camera in compress(heads.cameras, keeps)}
        return Plan(aims, "feasible")
