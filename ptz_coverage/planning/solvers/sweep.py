"""Angular Sweep, from Abdelkader, Mokhtar and El-Alfy, "Angular Heuristics for Coverage
Maximization in Multi-Camera Surveillance".

Panning one way meets every grouping, each just before a target leaves the picture. The cameras
are then fixed greedily, by the share that they take of what is left in their reach. The paper
has one tilt and one zoom. Here each target in turn sets the zoom, and up to three tilts.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.site import Site
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.contract import Plan, Problem
from ptz_coverage.planning.solvers.candidates import ByRule
from ptz_coverage.planning.solvers.greedy import cfa
from ptz_coverage.planning.views.centring import centre
from ptz_coverage.planning.views.restricted import allowed_views
from ptz_coverage.planning.views.sets import best_of
from ptz_coverage.planning.views.views import Views
from ptz_driver.model.head import Head
from ptz_driver.model.projection import head_axes

_JUST_BEFORE = 1e-6


class Sweep:
    def __init__(self, site: Site) -> None:
        self._visibility = site.visibility

    def plan(self, problem: Problem) -> Plan:
        camera_views = []
        for candidates in problem.camera_views:
            lines = self._visibility.lines(
                candidates.camera, problem.targets.at(candidates.time).feet
            )
            views = allowed_views(
                self._visibility, candidates.camera, lines, partial(_views, lines)
            )
            camera_views.append(replace(candidates, views=views).attainable())
        return ByRule(cfa).plan(replace(problem, camera_views=camera_views))


def _views(lines: Sightlines, head: Head) -> Views:
    return centre(lines, head, *best_of(_sweeps(lines, head), len(lines.widest)))


def _sweeps(lines: Sightlines, head: Head) -> Iterator[tuple[Floats, Bools]]:
    in_reach, aspect = lines.farthest_first(), head.lens.aspect
    rays = lines.rays(in_reach)
    pan_only = np.ptp(head.limits[:, 1:], axis=0).max() == 0
    for anchor in range(min(len(in_reach), 1) if pan_only else len(in_reach)):
        spread = lines.widest[in_reach[anchor]]
        inner = spread * lines.usable
        diagonal = 2 * math.atan(inner * math.hypot(1, aspect))
        near = pan_only | (rays[:, 0, anchor] @ rays[:, 0, anchor:] >= math.cos(diagonal))
        company = anchor + np.flatnonzero(near)
        # The anchor near the top of the picture, in the middle, and near the bottom.
        elevations = np.arcsin(rays[2, :, anchor])
        room = max(math.atan(inner * aspect) - np.ptp(elevations) / 2, 0)
        tilts = np.clip(elevations.mean() + np.array([-0.85, 0, 0.85]) * room, *head.tilt_range)
        poses = np.concatenate(
            [_last_pans(rays[..., company], tilt, inner, head) for tilt in np.unique(tilts)]
        )
        poses[:, 2] = 2 * math.atan(spread)
        if not pan_only:
            poses = poses[lines.shown(poses, aspect, in_reach[[anchor]])[:, 0]]
        members = np.zeros((len(poses), len(lines.widest)), bool)
        members[:, in_reach[company]] = lines.shown(poses, aspect, in_reach[company])
        yield poses, members


def _last_pans(rays: Floats, tilt: float, spread: float, head: Head) -> Floats:
    """Axes just before a ray crosses one of the picture's four edges, as the head pans left."""
    forward, left, up = head_axes(0.0, tilt)
    upright = spread * head.lens.aspect * forward
    inward = np.array(
        [spread * forward + left, spread * forward - left, upright + up, upright - up]
    )
    x, y, z = rays.reshape(3, -1, 1)
    # A ray is inside an edge while amplitude · cos(pan - phase) + constant ≥ 0.
    amplitude = np.hypot(x, y) * np.hypot(inward[:, 0], inward[:, 1])
    phase, constant = np.arctan2(y, x) - np.arctan2(inward[:, 1], inward[:, 0]), z * inward[:, 2]
    crosses = np.abs(constant) < amplitude
    pans = phase[crosses] + np.arccos(-constant[crosses] / amplitude[crosses]) - _JUST_BEFORE
    pans = np.append(pans, head.pan_range[1] if head.pan_range else 0.0)
    axes = np.column_stack([pans, np.full(len(pans), tilt), np.zeros(len(pans))])
    return head.reach(axes, head.home.axes)
