"""Centring: move each view to where its members have the most slack.

An extreme view has targets on its very edges. Slack is the distance in metres that any member
may stray before it leaves the picture or is too far for the zoom. The paper's two steps, bring
the group to the middle and zoom in until all slacks are equal, are repeated here for all views
at once. On a true picture, tilting can cost slack at the sides. So a step that loses is taken back,
and the view goes on with a more modest one.
"""

import ctypes
from functools import partial

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, starts_of
from ptz_coverage.model.kernels import copied, kernels, pointer
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.views.views import Views
from ptz_driver.model.head import Head, axes_of, poses_of
from ptz_driver.model.projection import panned, tilted

_STEPS = 8
_TIGHT = 0.002  # a metre of slack in range then counts as much as 2 mm at an edge


def centre(
    lines: Sightlines, head: Head, poses: Floats, members: Bools, tight: bool = False
) -> Views:
    """Each pose must already cover its members. A tight view zooms in nearly as far as it can."""
    if not len(poses):
        return Views.none(members.shape[1])
    axes, library = np.ascontiguousarray(head.clamp(axes_of(poses)), float), kernels()
    move = _move if library is None else partial(_move_in_c, library)
    slacks = move(lines, head, axes, members, *((_TIGHT, 3 * _STEPS) if tight else (1.0, _STEPS)))
    poses = poses_of(head.clamp(axes))
    return (
        as_they_are(lines, head, poses, members) if tight else Views(poses, members, slacks.clip(0))
    )


def _move(
    lines: Sightlines, head: Head, axes: Floats, members: Bools, range_weight: float, steps: int
) -> Floats:
    """Changes the axes, and returns the slacks."""
    groups = _Groups(lines, head, members, range_weight)
    slacks, step, modest_step = groups.measure(axes)
    modest = np.zeros((len(axes), 1), bool)
    for _ in range(steps):
        trial = head.clamp(axes + np.where(modest, modest_step, step))
        trial_slacks, next_step, next_modest_step = groups.measure(trial)
        better = trial_slacks > slacks
        axes[better], slacks[better] = trial[better], trial_slacks[better]
        better = better[:, None]
        step = np.where(better, next_step, np.where(modest, step, step / 3))
        modest_step = np.where(
            better, next_modest_step, np.where(modest, modest_step / 3, modest_step)
        )
        modest ^= ~better
    return slacks


def _move_in_c(
    library: ctypes.CDLL,
    lines: Sightlines,
    head: Head,
    axes: Floats,
    members: Bools,
    range_weight: float,
    steps: int,
) -> Floats:
    slacks = np.zeros(len(axes))
    library.centre_views(
        copied([lines.half_width, range_weight, lines.usable, head.lens.aspect, *head.limits.flat]),
        *(steps, *members.shape, len(lines.ends)),
        *(copied(lines.ends), copied(lines.distances), copied(members, bool)),
        *(pointer(axes), pointer(slacks), pointer(np.zeros(lines.ends.shape))),
    )
    return slacks


def as_they_are(lines: Sightlines, head: Head, poses: Floats, members: Bools) -> Views:
    """Views at these very poses, with the slack that they happen to have."""
    if not len(poses):
        return Views.none(members.shape[1])
    return Views(poses, members, _Groups(lines, head, members).measure(axes_of(poses))[0].clip(0))


class _Groups:
    """The members of all views, end to end."""

    def __init__(
        self, lines: Sightlines, head: Head, members: Bools, range_weight: float = 1.0
    ) -> None:
        self._view, target = np.nonzero(members)
        self._starts = starts_of(np.bincount(self._view))
        self._ends = np.moveaxis(lines.ends, -1, 0).take(target, axis=2)
        self._farthest = range_weight * np.maximum.reduceat(lines.distances[target], self._starts)
        self._half_width = range_weight * lines.half_width
        self._usable = lines.usable
        self._aspect = head.lens.aspect

    def measure(self, axes: Floats) -> tuple[Floats, Floats, Floats]:
        """Each view's slack, the move that would balance it, and a modest move that turns only
        about the axis with less slack."""
        view, (x, y, z) = self._view, self._ends
        (cos_pan, cos_tilt), (sin_pan, sin_tilt) = np.cos(axes.T[:2]), np.sin(axes.T[:2])
        ahead, left = panned(x, y, cos_pan[view], sin_pan[view])
        depth, up = tilted(ahead, z, cos_tilt[view], sin_tilt[view])
        spread = np.exp(-axes[:, 2])
        across = self._balance(depth, left, ahead, spread * self._usable)
        upright = self._balance(depth, up, depth, spread * self._usable * self._aspect)
        in_range = self._half_width / spread - self._farthest

        # Zooming in trades the slack at the edges for slack in range.
        now, turns, balanced, losses = np.array([across, upright]).swapaxes(0, 1)
        trade = self._half_width / spread + losses
        tighter = now <= now[::-1]
        steps = [
            np.vstack(
                [turns * turning, ((np.where(turning, balanced, now) - in_range) / trade).min(0)]
            )
            for turning in (True, tighter)
        ]
        step, modest_step = np.clip(steps, -0.5, 0.5).swapaxes(1, 2)
        return np.minimum(now.min(axis=0), in_range), step, modest_step

    def _balance(
        self, depth: Floats, offset: Floats, lever: Floats, spread: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """For two opposite edges: the slack, the turn that evens it out, the slack after that
        turn, and the slack that a unit of zoom costs."""
        cosine = 1 / np.sqrt(1 + spread * spread)
        edge = depth * spread[self._view]
        slacks, levers, depths = [], [], []
        for gaps in (edge - offset, edge + offset):
            nearest = np.minimum.reduceat(gaps.min(axis=0), self._starts)
            is_nearest = gaps == nearest[self._view]
            slacks.append(nearest * cosine)
            levers.append(self._greatest(np.abs(lever) * is_nearest))
            depths.append(self._greatest(depth * is_nearest))
        total = levers[0] + levers[1] + 1e-9
        turn = (slacks[1] - slacks[0]) * cosine / total
        balanced = (slacks[0] * levers[1] + slacks[1] * levers[0]) / total
        return np.minimum(*slacks), turn, balanced, (depths[0] + depths[1]) / 2 * spread * cosine

    def _greatest(self, values: Floats) -> Floats:
        return np.asarray(np.maximum.reduceat(values.max(axis=0), self._starts))
