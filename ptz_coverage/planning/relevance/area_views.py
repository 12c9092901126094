"""From a relevance map to poses that real heads can take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.allowed_poses import in_reach, nearest_allowed
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.planning.relevance.mixture import Mixture, RelevanceMap
from ptz_driver.model.head import Pose
from ptz_driver.model.projection import angles_of

_FIRST_STEPS, _LATER_STEPS = 100, 3


@dataclass(frozen=True)
class AreaViews:
    poses: dict[str, Pose]  # a camera that sees none of the map has none
    importance: dict[str, float]
    total_coverage: float  # the share of the map that is in one of these pictures


class AreaCoverage:
    """Keeps iterating, so the views move along as the map changes."""

    def __init__(self, visibility: Visibility) -> None:
        self._visibility = visibility.alone
        self._cameras: list[PtzCamera] = []
        self._mixture: Mixture | None = None

    def views(self, cameras: Sequence[PtzCamera], relevance: RelevanceMap) -> AreaViews:
        if not cameras or not len(relevance.points):
            return AreaViews({}, {}, 0.0)
        steps = _LATER_STEPS
        if self._mixture is None or self._cameras != list(cameras):
            self._mixture = Mixture(np.array([camera.mount.position for camera in cameras]))
            self._cameras, steps = list(cameras), _FIRST_STEPS
        points = relevance.points
        # A camera explains only the points that it could show sharply at its tele end.
        feet = points - self._visibility.middles(np.zeros(3))
        in_sight = np.array([in_reach(self._visibility, camera, feet) for camera in cameras])
        self._mixture.revive()
        self._mixture.fit(relevance, in_sight, steps)

        cones, poses, pictured = self._mixture.cones(), {}, np.zeros(len(points), bool)
        for index, camera in enumerate(cameras):
            if self._mixture.importance[index] > 1e-9 and in_sight[index].any():
                x, y, z = cones.axes[index] @ camera.mount.rotation
                pose = _holding(camera, x, y, z, cones.half_widths[index])
                pose = poses[camera.name] = nearest_allowed(self._visibility, camera, pose)
                pictured |= in_sight[index] & camera.frustum(pose).contains(points)
        importance = dict(zip((c.name for c in cameras), self._mixture.importance, strict=True))
        total = min(float(np.average(pictured, weights=relevance.weights)), 1.0)  # by rounding
        return AreaViews(poses, {name: float(importance[name]) for name in poses}, total)


def _holding(camera: PtzCamera, x: float, y: float, z: float, half_width: float) -> Pose:
    """The picture whose shorter side holds a cone, as far as the head's limits allow."""
    head = camera.head
    spread = math.tan(min(half_width, 1.5)) / min(head.lens.aspect, 1)
    axes = np.append(angles_of(np.array([x, y, z])), -math.log(spread))
    return Pose.from_axes(head.reach(axes, head.home.axes))
