"""A planner from another package, whose answers are checked before they steer a head."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_coverage.model.errors import InputError
from ptz_coverage.planning.contract import Aim, Plan, Planner, Problem
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.plugins import PluginError, Registry


class PluginPlanner:
    """Raises ``InputError`` when the plug-in fails, or answers with something unusable."""

    def __init__(self, registry: Registry[Any], name: str, *arguments: Any) -> None:
        self._registry, self._name = registry, name
        with _as_input_error():
            self._planner: Planner = registry[name](*arguments)

    def plan(self, problem: Problem) -> Plan:
        with _as_input_error(), self._registry.blaming(self._name, "failed to plan"):
            plan = self._planner.plan(problem)
            if not isinstance(plan, Plan):
                raise TypeError(f"plan() returned a {type(plan).__name__}, not a Plan")
            heads = {each.camera.name: each.camera.head for each in problem.camera_views}
            aims = {}
            for camera, aim in plan.aims.items():
                if camera not in heads:
                    raise ValueError(f"it aims {camera!r}, which is not a camera of the problem")
                aims[camera] = _checked(aim, heads[camera], len(problem.targets))
        return replace(plan, aims=aims)


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except PluginError as error:
        raise InputError(str(error)) from error


def _checked(aim: Aim, head: Head, target_count: int) -> Aim:
    """With its pose brought within the head's limits, so that a plan claims no impossible view."""
    pose, members = Pose(*aim.pose), np.asarray(aim.members)
    rates = None if aim.rates is None else Rates(*aim.rates)
    if not np.isfinite([*pose, *(rates or ()), aim.slack]).all():
        raise ValueError("an aim holds a number that is not finite")
    if not 0 < pose.hfov < np.pi:
        raise ValueError(f"an aim's hfov is {pose.hfov:g}, which is not an angle in radians")
    rows = members.dtype != bool and np.isin(members, np.arange(target_count)).all()
    if members.ndim != 1 or not rows:
        raise ValueError("an aim's members are not rows of the targets")
    reachable = head.reach(pose.axes, pose.axes)
    if not np.allclose(reachable, pose.axes, rtol=0, atol=1e-9):
        pose = Pose.from_axes(reachable)
    return replace(aim, pose=pose, members=members.astype(np.int64), rates=rates)
