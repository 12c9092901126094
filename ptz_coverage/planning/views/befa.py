"""B-EFA, the MaxFoV paper's basic algorithm: every triple of targets bounds eight views.

One target fixes the zoom, one lies on a side edge and one on the top or bottom edge. Views that
cannot hold their own triple are thrown away, and then those whose set lies within another's.
"""

import math
from collections.abc import Iterator

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.views.sets import best_of
from ptz_driver.model.head import Head
from ptz_driver.model.projection import panned, wrap

_INSET = 1e-5  # of the picture, so that a bounding target is just inside
_ITERATIONS = 8


def befa(lines: Sightlines, head: Head) -> tuple[Floats, Bools]:
    return best_of(_extreme_views(lines, head), len(lines.widest))


def _extreme_views(lines: Sightlines, head: Head) -> Iterator[tuple[Floats, Bools]]:
    in_reach, aspect = lines.farthest_first(), head.lens.aspect
    rays = lines.rays(in_reach)
    nearness = rays[:, 0].T @ rays[:, 0]
    tele = math.tan(head.lens.hfov_range[0] / 2)
    for anchor, widest in enumerate(lines.widest[in_reach]):
        for spread in {widest, tele}:  # the least and the greatest zoom that show it
            inner = spread * lines.usable * (1 - _INSET)
            fits = nearness >= math.cos(2 * math.atan(inner * math.hypot(1, aspect)))
            sideways, upright = np.nonzero(fits & fits[anchor] & fits[anchor, :, None])
            aims = [
                _bounded(rays[..., sideways], rays[..., upright], inner, side, edge, head)
                for side in (1, -1)
                for edge in (1, -1)
            ]
            poses = np.insert(np.concatenate(aims), 2, 2 * math.atan(spread), axis=1)
            poses = poses[lines.shown(poses, aspect, in_reach[[anchor]])[:, 0]]
            company = in_reach[fits[anchor]]
            members = np.zeros((len(poses), len(lines.widest)), bool)
            members[:, company] = lines.shown(poses, aspect, company)
            yield poses, members


def _bounded(
    sideways: Floats, upright: Floats, spread: float, side: int, edge: int, head: Head
) -> Floats:
    """Pans and tilts that put one ray on a side edge and another on the top or bottom edge.

    In the paper's angular box these are two subtractions. On a true picture each depends on the
    other, so they are solved in turn.
    """
    (x, y, z), (other_x, other_y, other_z) = sideways, upright
    azimuth, level = np.arctan2(y, x), np.maximum(np.hypot(x, y), 1e-9)
    half_vfov, pan = math.atan(spread * head.lens.aspect), azimuth[0]
    for _ in range(_ITERATIONS):
        centres = np.arctan2(other_z, panned(other_x, other_y, np.cos(pan), np.sin(pan))[0])
        tilt = np.clip(edge * (edge * centres).max(axis=0) - edge * half_vfov, *head.tilt_range)
        slope = spread * np.cos(tilt)
        sine = spread * z * np.sin(tilt) / (level * np.hypot(1, slope))
        aside = np.arctan(slope) + np.arcsin(np.clip(sine, -1, 1))
        pan = azimuth[0] + side * (side * wrap(azimuth - azimuth[0]) - aside).max(axis=0)
        axes = head.reach(np.column_stack([pan, tilt, np.zeros_like(pan)]), head.home.axes)
        pan = axes[:, 0]
    return axes[:, :2]
