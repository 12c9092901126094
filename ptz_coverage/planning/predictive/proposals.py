"""Trajectories worth trying: through the cameras' maximal views, and towards people yet to come."""

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.keep_out import travel_time
from ptz_coverage.model.motion import group_rates
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.planning.contract import Problem, SearchLimits
from ptz_coverage.planning.predictive.forecast import Forecast, ProjectedForecast
from ptz_coverage.planning.predictive.heads import HeadArray
from ptz_coverage.planning.predictive.scoring import TrajectoryScorer
from ptz_coverage.planning.solvers.annealing import Annealer, sweeps_for
from ptz_driver.model.head import axes_of
from ptz_driver.model.projection import angles_of

_TRAVEL_COST = 0.1  # the share of a view's members for each second of travel to it
_PROPOSALS = 8
_ZOOM_SLACK = 2.0  # metres beyond what a look for newcomers aims at


def through_views(
    annealer: Annealer,
    problem: Problem,
    visibility: Visibility,
    heads: HeadArray,
    start: Floats,
    held: Floats,
    limits: SearchLimits,
) -> Floats:
    """A trajectory for each camera and each chain of annealing, the best chain first. It goes
    through the view, moving with its members. A camera without views keeps its present one."""
    tracks, costs = problem.targets, []
    for candidates, axes in zip(problem.camera_views, start, strict=True):
        travel = travel_time(candidates.camera.head, axes, axes_of(candidates.views.poses))
        travel = np.where(np.isfinite(travel), travel, 1 / _TRAVEL_COST)  # no way, and so no gain
        costs.append(_TRAVEL_COST * travel * candidates.views.weigh(tracks.weights))
    chains = annealer.choose(problem, costs, sweeps_for(problem), limits)[:_PROPOSALS]
    trajectories = np.repeat(held[:, None], len(chains), axis=1)
    for index, (candidates, rows) in enumerate(zip(problem.camera_views, chains.T, strict=True)):
        if len(candidates.views):
            rates = group_rates(
                candidates.camera, visibility, tracks, candidates.views.members[rows]
            )
            since_start = candidates.time - tracks.time - heads.leads[index]
            trajectories[index, :, :3] = axes_of(candidates.views.poses[rows]) - rates * since_start
            trajectories[index, :, 3:] = rates
    trajectories[..., 0] = heads.nearest_turn(trajectories[..., 0], start)
    return trajectories


def poses_to_try(
    problem: Problem, scorer: TrajectoryScorer, random: np.random.Generator
) -> list[Floats]:
    """For each camera, the axes of its two looks towards newcomers, and then of its views."""
    heads = scorer.projected.heads
    looks = towards_newcomers(scorer.projected, scorer.expected, scorer.start, random)
    counts = [len(candidates.views) for candidates in problem.camera_views]
    owner = np.repeat(np.arange(len(heads)), counts)
    axes = axes_of(np.concatenate([candidates.views.poses for candidates in problem.camera_views]))
    axes[:, :1] = heads.nearest_turn(axes[:, :1], scorer.start, owner)
    by_camera = zip(looks[..., :3], np.split(axes, np.cumsum(counts)[:-1]), strict=True)
    return [np.concatenate(parts) for parts in by_camera]


def towards_newcomers(
    projected: ProjectedForecast, expected: Forecast, start: Floats, random: np.random.Generator
) -> Floats:
    """Two still trajectories for each camera, to what its views cannot hold: someone who is about
    to come into its reach, and a place where someone may be."""
    heads, reaches = projected.heads, projected.heads.reaches[:, None]
    is_place, distances = projected.who >= expected.track_count, projected.distances
    promise = expected.worth[-1, projected.who] * (distances[:, -1] < reaches)
    promise *= random.random(promise.shape)
    arriving = ~is_place & (distances[:, 0] >= reaches)
    slot = np.column_stack([(promise * kind).argmax(axis=1) for kind in (arriving, is_place)])
    camera = np.arange(len(heads))[:, None]
    angles = angles_of(projected.ends[camera, -1, :, :, slot].mean(axis=2))
    zoom = np.log((distances[camera, -1, slot] + _ZOOM_SLACK) / heads.half_widths[:, None])
    axes = [heads.nearest_turn(angles[..., 0], start), angles[..., 1], zoom]
    return np.stack([*axes, *np.zeros((3, *zoom.shape))], axis=-1)
