"""One plan for targets that stand still, with the motors ignored."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ptz_coverage.model.allowed_poses import nearest_allowed
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets, on_floor
from ptz_coverage.planning.contract import Aim, Budget, CameraViews, Plan, Planner, Problem
from ptz_coverage.planning.idle import IdleViews
from ptz_coverage.planning.registry import FOR_STILL_TARGETS, make_planner
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.views.maker import (
    DEFAULT_STEP_DEG,
    STEP_RANGE_DEG,
    VIEW_KINDS,
    ViewMaker,
)

# Still targets are known exactly, so even a sliver of slack is of use.
_TOLERANCE = math.radians(0.001)
_MOST_IN_REACH = 1000
_LARGEST_NUMBER = 1e12


class CrowdedError(InputError):
    """More targets are in one camera's reach than its exact views can be listed for."""


def plan(
    site: Site,
    targets: Targets | ArrayLike,
    planner: str | Planner = FOR_STILL_TARGETS,
    *,
    views: str = "gefa",
    step_deg: float = DEFAULT_STEP_DEG,
    seed: int = 0,
    time_limit_s: float = 30.0,
) -> Plan:
    """Aim every PTZ camera so that together they cover the most targets, as ``ptz plan`` does.

    ``targets`` are rows of x, y or x, y, z in metres, or the ``Targets`` of a tracker. ``planner``
    is a name, or an object of your own. Each aim's members are the rows that its pose covers.
    Raises ``InputError`` for a bad argument.
    """
    if views not in VIEW_KINDS:
        raise InputError(f"views: there is no {views!r}; {suggest(str(views), VIEW_KINDS)}")
    for name, value, (least, greatest) in (
        ("step_deg", step_deg, STEP_RANGE_DEG),
        ("seed", seed, (0, 2**31 - 1)),
        ("time_limit_s", time_limit_s, (0.001, 1e9)),
    ):
        if not least <= value <= greatest:
            raise InputError(f"{name} must be from {least:g} to {greatest:g}, not {value:g}")
    targets = _checked(targets)
    if views != "discrete":
        _check_crowding(site, targets)
    if isinstance(planner, str):
        planner = make_planner(planner, site, seed)
    maker = ViewMaker(views, math.radians(step_deg))
    return plan_still(site, still_problem(site, targets, maker, Budget(time_limit_s)), planner)


def still_problem(site: Site, targets: Targets, maker: ViewMaker, budget: Budget) -> Problem:
    maker = replace(maker, tolerance=_TOLERANCE)
    camera_views = [
        CameraViews(camera, None, targets.time, maker.views(site, camera, targets.feet))
        for camera in site.ptz_cameras
    ]
    return Problem(targets, camera_views, budget)


def plan_still(site: Site, problem: Problem, planner: Planner) -> Plan:
    """Every PTZ camera gets an aim, whose members are all that its pose covers."""
    chosen = planner.plan(problem)
    idle = [camera for camera in site.ptz_cameras if camera.name not in chosen.aims]
    idle_poses, aims = IdleViews(site, Relevance(site)).poses(idle), {}
    for camera in site.ptz_cameras:
        aim = chosen.aims.get(camera.name) or Aim(idle_poses[camera.name], np.zeros(0, int))
        aim = replace(aim, pose=nearest_allowed(site.visibility, camera, aim.pose))
        covered = site.visibility.covered(camera, aim.pose, problem.targets.feet)
        aims[camera.name] = replace(aim, members=np.flatnonzero(covered))
    return replace(chosen, aims=aims)


def _checked(targets: Targets | ArrayLike) -> Targets:
    try:
        feet = np.array(targets.feet if isinstance(targets, Targets) else targets, float)
    except (TypeError, ValueError):
        feet = np.zeros(1)
    if feet.shape == (0,):
        feet = feet.reshape(0, 3)
    if feet.ndim != 2 or feet.shape[1] not in (2, 3):
        raise InputError("targets must be rows of x, y or of x, y, z")
    if len(wrong := np.flatnonzero(~(np.abs(feet) <= _LARGEST_NUMBER).all(axis=1))):
        raise InputError(f"targets: row {wrong[0]} is {feet[wrong[0]].tolist()}, which is no place")
    feet = on_floor(feet) if feet.shape[1] == 2 else feet
    return replace(targets, feet=feet) if isinstance(targets, Targets) else Targets.still(feet)


def _check_crowding(site: Site, targets: Targets) -> None:
    """A camera's exact views take time and memory by the cube of the targets in its reach."""
    for camera in site.ptz_cameras if len(targets) > _MOST_IN_REACH else []:
        count = len(site.visibility.alone.lines(camera, targets.feet).farthest_first())
        if count > _MOST_IN_REACH:
            cause = f"{count:,} targets are in reach of '{camera.name}', beyond the limit of "
            raise CrowdedError(f"{cause}{_MOST_IN_REACH:,}; give fewer, or --views discrete")
