"""Courses worth trying: through the cameras' maximal views, and towards people yet to come."""

import numpy as np

from ptz_coverage.arrays import Floats
from ptz_coverage.geometry.motion import group_rates
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.planners.annealing import Annealer, sweeps_for
from ptz_coverage.planners.contract import Limits, Problem
from ptz_coverage.planners.predictive.forecast import Forecast
from ptz_coverage.planners.predictive.outlook import Outlook
from ptz_coverage.planners.predictive.rig import Rig
from ptz_driver.head import angles_of, axes_of

_TRAVEL_COST = 0.1  # the share of a view's members for each second of travel to it
_PROPOSALS = 8
_ZOOM_SLACK = 2.0  # metres beyond what a lookout aims at


def through_views(
    annealer: Annealer,
    problem: Problem,
    sight: Sight,
    rig: Rig,
    start: Floats,
    held: Floats,
    limits: Limits,
) -> Floats:
    """A course for each camera and each chain of annealing, the best chain first. It goes through
    the view, moving with its members. A camera without views keeps the course that it holds."""
    tracks, costs = problem.targets, []
    for offer, axes in zip(problem.offers, start, strict=True):
        travel = offer.camera.head.travel_time(axes, axes_of(offer.views.poses))
        costs.append(_TRAVEL_COST * travel * offer.views.sizes)
    chains = annealer.choose(problem, costs, sweeps_for(problem), limits)[:_PROPOSALS]
    courses = np.repeat(held[:, None], len(chains), axis=1)
    for index, (offer, rows) in enumerate(zip(problem.offers, chains.T, strict=True)):
        if len(offer.views):
            rates = group_rates(offer.camera, sight, tracks, offer.views.members[rows])
            since_start = offer.time - tracks.time - rig.leads[index]
            courses[index, :, :3] = axes_of(offer.views.poses[rows]) - rates * since_start
            courses[index, :, 3:] = rates
    courses[..., 0] = rig.nearest_turn(courses[..., 0], start)
    return courses


def lookouts(
    outlook: Outlook, expected: Forecast, start: Floats, random: np.random.Generator
) -> Floats:
    """Two still courses for each camera, to what its views cannot hold: someone who is about to
    come into its reach, and a place where someone may be."""
    rig, reaches = outlook.rig, outlook.rig.reaches[:, None]
    is_place, distances = outlook.who >= expected.track_count, outlook.distances
    promise = expected.worth[-1, outlook.who] * (distances[:, -1] < reaches)
    promise *= random.random(promise.shape)
    arriving = ~is_place & (distances[:, 0] >= reaches)
    seat = np.column_stack([(promise * kind).argmax(axis=1) for kind in (arriving, is_place)])
    camera = np.arange(len(rig))[:, None]
    angles = angles_of(outlook.ends[camera, -1, :, :, seat].mean(axis=2))
    zoom = np.log((distances[camera, -1, seat] + _ZOOM_SLACK) / rig.half_widths[:, None])
    axes = [rig.nearest_turn(angles[..., 0], start), angles[..., 1], zoom]
    return np.stack([*axes, *np.zeros((3, *zoom.shape))], axis=-1)
