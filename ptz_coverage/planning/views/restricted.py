"""Views for a camera that has keep-out sectors, or that could see a private area."""

from collections.abc import Callable
from itertools import product

import numpy as np

from ptz_coverage.model.allowed_poses import nudged, solo_axes
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.keep_out import free_parts
from ptz_coverage.model.visibility import Sightlines, Visibility
from ptz_coverage.planning.views.centring import as_they_are, centre
from ptz_coverage.planning.views.sets import maximal
from ptz_coverage.planning.views.views import Views
from ptz_driver.model.head import Head, axes_of, poses_of

_SHIFTS = (0, -0.1, 0.1, -0.25, 0.25)
_NUDGES = np.array(list(product(_SHIFTS, _SHIFTS, (0, 0.3, 0.7))))
_MOST_NUDGED = 40


def allowed_views(
    visibility: Visibility, camera: PtzCamera, lines: Sightlines, make: Callable[[Head], Views]
) -> Views:
    """``make`` lists the views within a head's limits.

    Sectors cut the head's range into rectangles, and each is searched as a head of its own, so
    nothing is lost. A view that shows a private area is replaced by the best of some poses near
    it, which may miss a set that could be covered.
    """
    if not visibility.restricts(camera):
        return make(camera.head)
    views = _maximal([make(part) for part in free_parts(camera.head)], len(lines.widest))
    if camera.head.pan_range is None:
        views.poses[:] = poses_of(camera.head.clamp(axes_of(views.poses)))
    allowed = visibility.allowed(camera, views.poses)
    if allowed.all():
        return views
    others = _instead(visibility, camera, lines, views[~allowed])
    return _maximal([views[allowed], others], len(lines.widest))


def _instead(visibility: Visibility, camera: PtzCamera, lines: Sightlines, lost: Views) -> Views:
    head, targets = camera.head, np.flatnonzero(lines.widest)
    fullest = lost[np.argsort(-lost.sizes, kind="stable")[:_MOST_NUDGED]]
    tight = centre(lines, head, fullest.poses, fullest.members, tight=True)
    starts = axes_of(np.concatenate([fullest.poses, tight.poses]))
    alone = solo_axes(lines, head, np.flatnonzero(lost.members.any(axis=0)))
    poses: Floats = poses_of(np.concatenate([*nudged(head, starts, _NUDGES), *alone]))
    poses = poses[visibility.allowed(camera, poses)]
    members = np.zeros((len(poses), len(lines.widest)), bool)
    members[:, targets] = lines.shown(poses, head.lens.aspect, targets)
    filled = members.any(axis=1)
    return as_they_are(lines, head, poses[filled], members[filled])


def _maximal(lists: list[Views], target_count: int) -> Views:
    """Of views with the same members, the one with the most slack stays."""
    columns = ((v.poses, v.members, v.slacks) for v in [Views.none(target_count), *lists])
    views = Views(*map(np.concatenate, zip(*columns, strict=True)))
    views = views[np.argsort(-views.slacks, kind="stable")]
    return views[maximal(views.members)]
