"""Giving a known value to the axes that a camera does not report."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ptz_driver.model.head import Head, Pose
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import MoveKind
from ptz_driver.protocols.link.contract import Move
from ptz_driver.protocols.settings import DriverSettings

_SPARE = 1.1


class Homing(NamedTuple):
    """After this move has run for so long, the unknown axes are at ``axes``."""

    move: Move | None
    seconds: float
    axes: Floats


def stated_start(settings: DriverSettings) -> Homing | None:
    if not settings.start_deg:
        return None
    return Homing(None, 0.0, Pose(*np.radians(settings.start_deg)).axes)


def plan_homing(
    head: Head, settings: DriverSettings, kinds: Collection[MoveKind], axes: Floats, home: Floats
) -> Homing | None:
    """For the axes that are NaN. None if no safe move would make them known."""
    unknown = np.isnan(axes)
    turns = unknown[:2].any()
    if turns and settings.keep_out_deg:  # from an unknown place, any way may cross a sector
        return None
    stops = head.limits.copy()
    for axis, travel in enumerate([settings.pan_travel_deg, settings.tilt_travel_deg]):
        stops[:, axis] = np.radians(travel) if travel else stops[:, axis]

    def seconds(distances: Floats) -> float:
        return _SPARE * float((distances / head.speeds)[unknown].max()) + 2 * head.latency

    if "absolute" in kinds:
        goal = np.where(unknown, home, axes)
        goal[:2] = goal[:2] if turns else math.nan
        farthest = np.abs(stops - home).max(axis=0)
        farthest[np.isinf(farthest)] = math.tau
        return Homing(Move("absolute", tuple(goal.tolist())), seconds(farthest), home)
    has_stops = np.isfinite(stops[0, unknown]).all()
    if "velocity" in kinds and (not turns or (settings.find_end_stops and has_stops)):
        rates = np.where(unknown, -head.speeds, 0.0)
        return Homing(
            Move("velocity", tuple(rates.tolist())), seconds(stops[1] - stops[0]), stops[0]
        )
    return None
