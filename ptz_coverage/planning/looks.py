"""Sending one head to show a place or a person, whatever the planner would do."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ptz_coverage.model.allowed_poses import nearest_allowed
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Aim, CameraViews
from ptz_coverage.planning.priorities import Look
from ptz_driver.model.head import Pose, Rates
from ptz_driver.model.projection import angles_of

_BORDER = 1.1


def assign_looks(
    site: Site, looks: Iterable[Look], heads: Sequence[PtzCamera], busy: Collection[str] = ()
) -> dict[str, Look]:
    """Each look in turn takes the head that shows it most sharply, and a ``busy`` one only if no
    other can. The heads' poses play no part, so peers agree without talking."""
    assigned: dict[str, Look] = {}
    for look in looks:
        ranked = sorted(heads, key=lambda c: (c.name in busy, *_rank(site, c, look)))
        able = (c.name for c in ranked if c.name not in assigned and _shows(site, c, look))
        if (name := next(able, None)) is not None:
            assigned[name] = look
    return assigned


def look_aim(site: Site, views: CameraViews, look: Look, tracks: Targets) -> Aim:
    """It goes along with people, and stands still on a region."""
    camera, feet = views.own_side, tracks.at(views.time).feet
    start = (views.pose or camera.head.home).axes
    if len(look.rows):
        return Aim(_pose(site, camera, feet[look.rows], start), look.rows)
    pose = _pose(site, camera, look.feet, start)
    return Aim(pose, np.flatnonzero(site.visibility.covered(camera, pose, feet)), rates=Rates())


def _rank(site: Site, camera: PtzCamera, look: Look) -> tuple[bool, float, str]:
    """By where the look began, so that a head keeps its person for as long as they are in reach."""
    eye, reach = camera.mount.position, site.visibility.reach(camera.head.lens)
    beyond = math.dist(eye, look.feet.mean(axis=0)) > reach
    return beyond, round(math.dist(eye, (*look.anchor, 0)) / reach, 3), camera.name


def _shows(site: Site, camera: PtzCamera, look: Look) -> bool:
    middle = _middle(site, look.feet)[None]
    if site.visibility.alone.hidden(camera.mount.position, middle, look.feet)[0]:
        return False
    pose = _pose(site, camera, look.feet, camera.head.home.axes)
    return bool(camera.frustum(pose).contains(middle)[0])


def _pose(site: Site, camera: PtzCamera, feet: Floats, start: Floats) -> Pose:
    """Wide enough for people at all these places, and no closer than a close-up."""
    height, aspect = person_height(site), camera.head.lens.aspect
    sight = camera.mount.to_local(_middle(site, feet))
    pan, tilt = angles_of(sight)
    ends = camera.mount.optical(pan, tilt).to_local(np.vstack([feet, np.add(feet, (0, 0, height))]))
    extents = np.abs(ends[:, :2]) / (1, aspect) / np.maximum(ends[:, 2:], 1e-3)
    closeup = height / site.closeups.height_share / (2 * aspect * math.hypot(*sight, 1e-3))
    axes = np.array([pan, tilt, -math.log(max(_BORDER * extents.max(), closeup))])
    return nearest_allowed(site.visibility, camera, Pose.from_axes(camera.head.reach(axes, start)))


def _middle(site: Site, feet: Floats) -> Floats:
    return np.asarray((feet.min(axis=0) + feet.max(axis=0) + (0, 0, person_height(site))) / 2)
