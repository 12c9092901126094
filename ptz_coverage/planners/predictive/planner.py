"""Plan for the next seconds, not for one instant.

1. *Propose*: annealing picks a few good combinations of the cameras' maximal views.
2. *Judge*: each proposed view, moving with its members, competes with the course that the head is
   on, by the coverage that can be expected along the way there and after.
3. *Refine*: small random changes to the winners compete in the same way.

Every step leaves a whole plan, so a step for which there is no time is left out.
"""

import math
from collections.abc import Sequence

import numpy as np

from ptz_coverage.arrays import Floats
from ptz_coverage.geometry.motion import group_rates
from ptz_coverage.planners.annealing import Annealer
from ptz_coverage.planners.contract import PIPELINE_DELAY, Aim, Limits, Offer, Plan, Problem
from ptz_coverage.planners.predictive.contest import Contest
from ptz_coverage.planners.predictive.newcomers import Newcomers
from ptz_coverage.planners.predictive.outlook import Forecast, Outlook
from ptz_coverage.planners.predictive.rig import Rig
from ptz_coverage.site import Site
from ptz_driver.head import Pose, Rates, axes_of, wrap

# Seconds after a command takes effect, and how much each moment counts.
HORIZON = np.array([0.2, 0.7, 1.5, 2.8])
EMPHASIS = np.array([0.3, 0.27, 0.23, 0.2])
_LEAST_DOUBT = 0.07  # metres: the driver's dead band, and the motors' timing
_DOUBT_PER_SECOND = 0.1
_TURN_COST = 0.15  # people for each radian
_TRAVEL_COST = 0.1  # the share of a view's members for each second of travel to it
_PLACES_PER_CAMERA = 6
_ENTRY_WORTH = 1.0
_GLIMPSE_WORTH = 0.3
_LEAVER_WORTH = 0.3

# The work of one plan is bounded, so that its time grows slowly with the number of cameras.
_ANNEALING_TURNS = 100
_MOST_SWEEPS = 8
_CONTEST_TURNS = 80
_REFINEMENTS = 3
_VARIATIONS = 24
_VARIATION = np.array([0.05, 0.035, 0.04, 0.035, 0.02, 0.025])  # in picture widths


class Predictive:
    def __init__(self, site: Site, random: np.random.Generator) -> None:
        self._site, self._random = site, random
        self._annealer = Annealer(random)
        self._newcomers = Newcomers(site)
        self._rig: Rig | None = None
        self._courses: dict[str, tuple[float, Floats]] = {}  # by camera: when it began, and what

    def plan(self, problem: Problem) -> Plan:
        limits, offers = Limits(problem.budget), problem.offers
        poses = [offer.pose for offer in offers if offer.pose is not None]
        if not poses:
            return self._plan_without_motors(problem)
        if self._rig is None or self._rig.cameras != [offer.camera for offer in offers]:
            self._rig = Rig([offer.camera for offer in offers], self._site.sight)
        rig, now = self._rig, problem.targets.time
        leads = PIPELINE_DELAY + rig.latencies
        start, held = self._present_courses(rig, axes_of(np.array(poses)), now, leads)
        forecast = self._forecast(problem, poses, float(leads.mean()))
        outlook = Outlook.of(rig, self._site.sight, forecast, leads[:, None] + HORIZON)

        def compete(outlook: Outlook, courses: Floats, starts: Sequence[int]) -> Floats:
            path = rig.follow(start, courses, HORIZON)
            turns = np.abs(np.diff(path[..., :2], axis=1)).sum(axis=(1, 3))
            turns += np.abs(path[:, 0, :, :2] - start[:, None, :2]).sum(axis=-1)
            sl = outlook.slacks(path)
            if len(starts) > 1:
                sl[:, :, 1:] += _BONUS
            chances = outlook.chances(sl)
            contest = Contest(outlook.who, chances, forecast.worth, _TURN_COST * turns)
            results = [contest.settle(np.full(len(rig), first), 3) for first in starts]
            choice, _ = max(results, key=lambda result: result[1])
            return courses[np.arange(len(rig)), choice]

        proposals = self._proposals(problem, rig, start, held, now + leads)
        for k in range(_POLISH):
            ch = proposals[:, k]
            near = outlook.nearest(outlook.slacks(rig.follow(start, ch[:, None], HORIZON)), 2.0)
            for _ in range(_PSTEPS):
                ch = compete(near, self._variations(rig, ch), [0])
            proposals[:, k] = ch
        options = np.concatenate([held[:, None], proposals, self._glance(rig, start, held)], axis=1)
        starts = range(min(1 + _CONTEST_TURNS // len(rig), 1 + proposals.shape[1]))
        courses = compete(outlook, options, starts)
        nearby = outlook.nearest(outlook.slacks(rig.follow(start, courses[:, None], HORIZON)), 2.0)
        for _ in range(_REFINEMENTS):
            if limits.seconds_left > 0:
                courses = compete(nearby, self._variations(rig, courses), [0])
        return self._plan(problem, rig, nearby, courses, now + leads)

    def _plan_without_motors(self, problem: Problem) -> Plan:
        costs = [np.zeros(len(offer.views)) for offer in problem.offers]
        best = self._annealer.choose(problem, costs, sweeps=60)[0]
        return Plan.choosing(problem, [row if row >= 0 else None for row in best], "feasible")

    def _present_courses(
        self, rig: Rig, axes: Floats, now: float, leads: Floats
    ) -> tuple[Floats, Floats]:
        """Where each head will be when a new command takes effect, and its course from then on."""
        courses = np.column_stack([axes, np.zeros_like(axes)])
        for index, camera in enumerate(rig.cameras):
            if camera.name in self._courses:
                began, course = self._courses[camera.name]
                courses[index] = course
                courses[index, :3] += course[3:] * (now + leads[index] - began)
        courses[:, :1] = rig.nearest_turn(courses[:, :1], axes)
        courses[:, :3] = np.clip(courses[:, :3], rig.least, rig.greatest)
        farthest = rig.speeds * leads[:, None]
        return np.clip(courses[:, :3], axes - farthest, axes + farthest), courses

    def _forecast(self, problem: Problem, poses: Sequence[Pose], lead: float) -> Forecast:
        tracks, newcomers, seconds = problem.targets, self._newcomers, (lead + HORIZON)[:, None]
        watched = newcomers.fixed_sight(problem.sources)
        offers = zip(problem.offers, poses, strict=True)
        pictures = [] if watched.all() else [offer.camera.frustum(pose) for offer, pose in offers]
        newcomers.update(tracks, watched, pictures)

        spread = tracks.covariances
        variances = spread[:, 0, 0] + 2 * seconds * spread[:, 0, 2] + seconds**2 * spread[:, 2, 2]
        doubts = np.sqrt(_LEAST_DOUBT**2 + (_DOUBT_PER_SECOND * seconds) ** 2 + _TRUST * variances)
        future = tracks.feet + tracks.velocities * seconds[..., None]
        floor = self._site.floor
        stays = floor.contains(future.reshape(-1, 3)).reshape(doubts.shape)
        worth = np.where(stays | ~floor.contains(tracks.feet), 1, _LEAVER_WORTH)

        count = _PLACES_PER_CAMERA * len(poses)
        doors, dark = (
            _greatest(newcomers.entry_rates, count),
            _greatest(newcomers.unseen, 4 * count),
        )
        entering = _ENTRY_WORTH * newcomers.entry_rates[doors] * (seconds - lead / 2)
        hidden = _GLIMPSE_WORTH * newcomers.unseen[dark] * np.ones_like(seconds)
        places = newcomers.feet[np.concatenate([doors, dark])]
        return Forecast(
            np.concatenate([tracks.feet, places]),
            np.concatenate([tracks.velocities, np.zeros_like(places)]),
            np.hstack([doubts, np.ones((len(HORIZON), len(places)))]),
            np.hstack([worth, entering, hidden]) * EMPHASIS[:, None],
            np.arange(len(tracks) + len(places)) >= len(tracks) + len(doors),
            len(tracks),
        )

    def _proposals(
        self, problem: Problem, rig: Rig, start: Floats, held: Floats, begins: Floats
    ) -> Floats:
        """Courses (cameras, chains, 6) through the views that annealing likes."""
        costs = []
        for index, offer in enumerate(problem.offers):
            moves = axes_of(offer.views.poses) - start[index]
            moves[:, 0] = np.minimum(np.abs(wrap(moves[:, 0])), np.abs(moves[:, 0]))
            travel = (np.abs(moves) / rig.speeds[index]).max(axis=1, initial=0)
            costs.append(
                _TRAVEL_COST * travel * offer.views.members.sum(axis=1)
                + _TURN_COST * np.abs(moves[:, :2]).sum(axis=1)
            )
        sweeps = min(_ANNEALING_TURNS // len(rig), _MOST_SWEEPS)
        chains = self._annealer.choose(problem, costs, sweeps)
        courses = np.repeat(held[:, None], len(chains), axis=1)
        tracks = problem.targets
        for index, (offer, rows) in enumerate(zip(problem.offers, chains.T, strict=True)):
            if rows[0] >= 0:
                views = offer.views[rows]
                rates = group_rates(offer.camera, self._site.sight, tracks, views.members)
                courses[index, :, :3] = axes_of(views.poses) - rates * (offer.time - begins[index])
                courses[index, :, 3:] = rates
        courses[..., 0] = rig.nearest_turn(courses[..., 0], start)
        return courses

    def _glance(self, rig: Rig, start: Floats, held: Floats) -> Floats:
        """For each camera, a wide look at a place where someone may be."""
        newcomers = self._newcomers
        gaps = np.linalg.norm(newcomers.feet[:, None, :2] - rig.positions[:, :2], axis=-1)
        promise = (newcomers.unseen + newcomers.entry_rates + 1e-9)[:, None] * (gaps < rig.reaches)
        place = (promise * self._random.random(promise.shape)).argmax(axis=0)
        x, y, z = np.einsum("ci,cij->jc", newcomers.feet[place] - rig.positions, rig.rotations)
        courses = np.zeros((len(rig), 1, 6))
        courses[..., 0] = rig.nearest_turn(np.arctan2(y, x)[:, None], start)
        courses[:, 0, 1], courses[:, 0, 2] = np.arctan2(z, np.hypot(x, y)), rig.least[:, 2]
        return courses

    def _variations(self, rig: Rig, courses: Floats) -> Floats:
        """Each course as it is, with its rates stopped, and changed at random."""
        shape = (len(rig), _VARIATIONS, 6)
        changes = self._random.normal(size=shape) * (self._random.random(shape) < 0.5) * _VARIATION
        changes *= self._random.lognormal(-0.3, 0.7, (*shape[:2], 1))
        changes[..., [0, 1, 3, 4]] *= 2 * np.arctan(np.exp(-courses[:, None, 2:3]))
        changes[:, :2] = 0
        changes[:, 1, 3:] = -courses[:, 3:]
        return np.asarray(courses[:, None] + changes)

    def _plan(
        self, problem: Problem, rig: Rig, outlook: Outlook, courses: Floats, begins: Floats
    ) -> Plan:
        soon = courses[:, :3] + courses[:, 3:] * HORIZON[0]
        goals = np.clip(soon, rig.least, rig.greatest)
        slacks = outlook.slacks(goals[:, None, None])[:, 0, 0]
        covered = (slacks > 0) & (outlook.who < len(problem.targets))
        aims, self._courses = {}, {}
        for index, offer in enumerate(problem.offers):
            course, name = courses[index], offer.camera.name
            self._courses[name] = begins[index], course
            axes = offer.camera.head.clamp(course[:3] + course[3:] * (offer.time - begins[index]))
            members = np.sort(outlook.who[index, covered[index]])
            aims[name] = Aim(Pose.from_axes(axes), members, rates=Rates(*course[3:].tolist()))
        return Plan(aims, "feasible")


_TRUST = 0.3
_POLISH = 0
_PSTEPS = 2
_BONUS = 0.0


def _greatest(values: Floats, count: int) -> Floats:
    """The indices of the greatest values that are above 0."""
    order = np.argsort(-values, kind="stable")[:count]
    return order[values[order] > 0]
