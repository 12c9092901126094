"""Angular Relaxation, from the same paper as Angular Sweep.

Covering a target becomes a smooth bump, exp(-sharpness · (1 - cos offset)), in the direction of
the camera. Each camera climbs the mean bump of the targets that are left in its reach, the
camera that gets highest is fixed, and so on. The paper has one tilt and one zoom. Here the bump
has a factor for tilt too, a climb is made at each target's zoom, and the fullest one stands.
"""

import math
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.allowed_poses import solo_axes
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.keep_out import nearest_free
from ptz_coverage.model.site import Site
from ptz_coverage.model.visibility import Sightlines, Visibility
from ptz_coverage.planning.contract import Aim, Plan, Problem
from ptz_driver.model.head import Pose, poses_of
from ptz_driver.model.projection import angles_of

# The paper's sharpness is 4 for a 45° picture. This keeps its bump as high at any picture's edge.
_DROP_AT_EDGE = 4 * (1 - math.cos(math.pi / 8))
_CLIMBING_STEPS = 10


class _Summit(NamedTuple):
    height: float
    pose: Pose
    members: Ints


class Relax:
    def __init__(self, site: Site) -> None:
        self._visibility = site.visibility

    def plan(self, problem: Problem) -> Plan:
        waiting = {
            candidates.camera.name: (
                self._visibility.lines(candidates.camera, problem.targets.at(candidates.time).feet),
                candidates.own_side,
            )
            for candidates in problem.camera_views
        }
        weights = problem.targets.weights
        left = np.ones(len(problem.targets)) if weights is None else weights.astype(float)
        summits = {name: _climb(self._visibility, *seen, left) for name, seen in waiting.items()}
        aims = {}
        while reached := {name: summit for name, summit in summits.items() if summit is not None}:
            name = max(reached, key=lambda name: reached[name].height)
            _, pose, members = reached[name]
            aims[name], left[members] = Aim(pose, members), 0
            del summits[name]
            for other in summits:
                if waiting[other][0].widest[members].any():
                    summits[other] = _climb(self._visibility, *waiting[other], left)
        return Plan(aims, "feasible")


def _climb(
    visibility: Visibility, lines: Sightlines, camera: PtzCamera, left: Floats
) -> _Summit | None:
    """``left`` is each target's weight, or 0 once a camera has it."""
    head, targets = camera.head, np.flatnonzero(left * lines.widest)
    if not len(targets):
        return None
    directions = angles_of(lines.ends[:, targets].mean(axis=0)).T
    sines, cosines, spreads = np.sin(directions), np.cos(directions), lines.widest[targets]
    half_angles = np.arctan(spreads * lines.usable * np.array([[1], [head.lens.aspect]]))
    sharpness = _DROP_AT_EDGE / (1 - np.cos(half_angles))
    sharpness[1] *= head.tilt_range[0] < head.tilt_range[1]

    def bumps(axes: Floats, starts: Ints) -> Floats:
        aims = axes.T[:2, :, None]
        closeness = np.cos(aims) * cosines[:, None] + np.sin(aims) * sines[:, None]
        heights = np.exp((sharpness[:, starts, None] * (closeness - 1)).sum(axis=0))
        return np.asarray(heights * (spreads >= spreads[starts, None]) * left[targets])

    # For each zoom, start at the target where the mean bump is highest.
    on_targets = head.reach(np.column_stack([*directions, -np.log(spreads)]), head.home.axes)
    by_height = np.argsort(-bumps(on_targets, np.arange(len(targets))).sum(axis=1), kind="stable")
    starts = by_height[np.unique(spreads[by_height], return_index=True)[1]]
    axes = on_targets[starts]
    for _ in range(_CLIMBING_STEPS):  # along the gradient, as far as to the bumps' mean direction
        weights = bumps(axes, starts)
        axes[:, :2] = np.arctan2(weights @ sines.T, weights @ cosines.T)
        axes = head.reach(axes, head.home.axes)

    poses = np.column_stack([axes[:, :2], 2 * np.arctan(spreads[starts])])
    if visibility.restricts(camera):
        # A summit may be forbidden, so each target's own framings compete with those that are not.
        axes = np.concatenate([nearest_free(head, axes), *solo_axes(lines, head, targets)])
        starts = np.append(starts, np.resize(np.arange(len(targets)), len(axes) - len(starts)))
        allowed = visibility.allowed(camera, poses_of(axes))
        axes, starts, poses = axes[allowed], starts[allowed], poses_of(axes[allowed])
        if not lines.shown(poses, head.lens.aspect, targets).any():
            return None
    shown = lines.shown(poses, head.lens.aspect, np.arange(len(left)))
    heights = bumps(axes, starts).mean(axis=1)
    best = (shown @ left + heights / 2 * left[targets].min() / left[targets].mean()).argmax()
    return _Summit(float(heights[best]), Pose(*poses[best].tolist()), np.flatnonzero(shown[best]))
