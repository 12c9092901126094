"""Finding poses that keep-out sectors and private areas allow, and ways between them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.keep_out import in_sector, nearest_free
from ptz_coverage.model.visibility import PRIVATE_BERTH, Sightlines, Visibility
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Head, Pose, Rates, poses_of
from ptz_driver.model.projection import angles_of, in_picture

_SHIFTS = (0, -0.05, 0.05, -0.12, 0.12, -0.25, 0.25, -0.5, 0.5, -1, 1)  # in pictures
_NUDGES = np.array(list(product(_SHIFTS, _SHIFTS, (0, 0.15, 0.4, 0.8, 1.5))))
_LEG_SAMPLES = np.linspace(0, 1, 25)[:, None]
_DETOUR_TILTS = 10
_EARLY = 0.2  # seconds before its time, from which a setpoint steers a head


def nudged(head: Head, axes: Floats, nudges: Floats) -> Floats:
    """Each of the axes (n, 3) moved by each nudge, in picture widths, heights and zoom."""
    widths = poses_of(axes)[:, 2]
    units = np.column_stack([widths, widths * head.lens.aspect, np.ones(len(axes))])
    return nearest_free(head, head.clamp(axes[:, None] + units[:, None] * nudges))


def nearest_allowed(visibility: Visibility, camera: PtzCamera, pose: Pose) -> Pose:
    """The pose itself if it is allowed, or else one that has much the same picture. A camera
    that has no allowed pose at all zooms in, to show the least."""
    head = camera.head
    if not visibility.restricts(camera) or visibility.allowed(camera, np.array(pose)):
        return pose
    for options in _alternatives(head, pose.axes):
        if len(options := options[visibility.allowed(camera, poses_of(options))]):
            change = head.offset(pose.axes, options) / (pose.hfov, pose.hfov * head.lens.aspect, 2)
            return Pose.from_axes(options[np.abs(change).sum(axis=1).argmin()])
    return pose._replace(hfov=head.lens.hfov_range[0])


def _alternatives(head: Head, axes: Floats) -> Iterator[Floats]:
    """Those nearby, and then those anywhere."""
    yield nudged(head, axes[None], _NUDGES)[0]
    pans = np.linspace(*(head.pan_range or (-math.pi, math.pi)), 72)
    grid = product(pans, np.linspace(*head.tilt_range, 19), (axes[2], head.limits[1, 2]))
    yield nearest_free(head, head.clamp(np.array(list(grid))))


def solo_axes(lines: Sightlines, head: Head, targets: Ints) -> Iterator[Floats]:
    """Ways to frame each target alone: at three zooms, in the middle and near each edge."""
    rays = lines.rays(targets)
    middles = angles_of(rays.mean(axis=1).T)
    half_height = np.linalg.norm(rays[:, 0] - rays[:, -1], axis=0) / 2
    widest, shape = lines.widest[targets], lines.usable * np.array([1, head.lens.aspect])
    tightest = np.clip(1.15 * half_height / shape[1], math.exp(-head.limits[1, 2]), widest)
    for spread in (widest, tightest, np.sqrt(widest * tightest)):
        room = np.arctan(spread[:, None] * shape) - np.outer(half_height, (0, 1))
        for shift in product((0, -0.85, 0.85), repeat=2):
            axes = np.column_stack([middles + room * shift, -np.log(spread)])
            yield nearest_free(head, head.reach(axes, head.home.axes))


def in_reach(visibility: Visibility, camera: PtzCamera, feet: Floats) -> Bools:
    """Who is near enough and in sight, and is not lost to a sector or a private area."""
    lines, head = visibility.lines(camera, feet), camera.head
    reached = lines.widest > 0
    if visibility.restricts(camera):
        rows = np.flatnonzero(reached)
        rays, left = lines.rays(rows), np.ones(len(rows), bool)
        for axes in solo_axes(lines, head, rows):
            pan, tilt, zoom = axes.T
            inside = in_picture(rays, pan, tilt, np.exp(-zoom) * lines.usable, head.lens.aspect)
            tried = np.flatnonzero(left & inside.all(axis=0))
            left[tried] = ~visibility.allowed(camera, poses_of(axes[tried]))
            if not left.any():
                break
        reached[rows[left]] = False
    return reached


def restricted(
    visibility: Visibility, camera: PtzCamera, pose: Pose | None, setpoint: Setpoint
) -> Setpoint:
    """The setpoint, changed as far as it must be for a head that is now at this pose."""
    if not visibility.restricts(camera):
        return setpoint
    head, goal = camera.head, nearest_allowed(visibility, camera, setpoint.pose)
    rates = setpoint.rates if goal is setpoint.pose else Rates()
    ahead = np.linspace(-_EARLY, setpoint.expires - setpoint.time, 5)[:, None]
    if not visibility.allowed(camera, poses_of(head.clamp(goal.axes + ahead * rates))).all():
        rates = Rates()
    if not visibility.private:  # the driver finds its own way round sectors
        return replace(setpoint, pose=goal, rates=rates)
    if pose is not None and (via := _detour(visibility, camera, pose, goal)) is not None:
        goal, rates = Pose.from_axes(via), Rates()
    # A head may rest as far from its goal as the tolerance says, and the berth must hold that.
    tolerance = min(setpoint.tolerance, PRIVATE_BERTH[0] * head.lens.aspect / 4)
    return replace(setpoint, pose=goal, rates=rates, tolerance=tolerance)


def _detour(visibility: Visibility, camera: PtzCamera, pose: Pose, goal: Pose) -> Floats | None:
    """Where to go first, if the straight move would sweep over a private area and another would
    not. The other moves tilt and zoom, then pan, and then tilt and zoom again."""
    head, start = camera.head, pose.axes
    berth = (PRIVATE_BERTH[0] / 2, PRIVATE_BERTH[1] / 2)
    near = visibility.shows_private(camera, np.array(pose), berth)

    def clear(first: Floats, last: Floats, berth: tuple[float, float]) -> Bools:
        way = _way(head, first, last)
        return ~np.asarray(visibility.shows_private(camera, poses_of(way), berth).any(axis=-1))

    leaving = (0.0, 0.0) if near else berth
    if clear(start, goal.axes, leaving) or visibility.shows_private(camera, np.array(pose)):
        return None
    tilts = [start[1], goal.tilt, *np.linspace(*head.tilt_range, _DETOUR_TILTS)]
    closer = np.linspace(max(start[2], goal.axes[2]), head.limits[1, 2], 4)
    levels = np.array(list(product(tilts, [start[2], *closer])))
    first, second = (np.insert(levels, 0, pan, axis=1) for pan in (pose.pan, goal.pan))
    legs = [(start, first), (first, second), (second, goal.axes)]
    times = sum(head.travel_time(*leg) for leg in legs)
    rows = np.flatnonzero(~in_sector(head, first) & ~in_sector(head, second))
    rows = rows[clear(first[rows], second[rows], PRIVATE_BERTH)]
    rows = rows[clear(start, first[rows], leaving) & clear(second[rows], goal.axes, berth)]
    if not len(rows):
        return None
    best = rows[np.asarray(times)[rows].argmin()]
    return np.asarray(second[best] if clear(start, second[best], leaving) else first[best])


def _way(head: Head, start: Floats, goal: Floats) -> Floats:
    """Axes (..., samples, 3) on a move: with the motors in step, and with each at its top speed."""
    move = head.offset(start, goal)[..., None, :]
    seconds = np.abs(move) / head.speeds
    # The turn is sampled apart, since it is often over long before the zoom is.
    spans = (seconds[..., :2].max(axis=-1, keepdims=True), seconds.max(axis=-1, keepdims=True))
    racing = [
        np.sign(move) * np.minimum(np.abs(move), head.speeds * s * _LEG_SAMPLES) for s in spans
    ]
    return np.asarray(start[..., None, :] + np.concatenate([move * _LEG_SAMPLES, *racing], axis=-2))
