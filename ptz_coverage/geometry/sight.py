"""What "covered" means: whole in the picture, sharp enough, and not behind a wall."""

from dataclasses import dataclass

import numpy as np

from ptz_coverage.arrays import Bools, Floats
from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.geometry.picture import Frustum
from ptz_coverage.geometry.walls import Walls
from ptz_driver.head import Pose

# A view is often exactly as wide as its farthest target allows; rounding must not lose that one.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Sightlines:
    """Targets as one camera's base sees them, whatever the pose of its head.

    A *spread* is tan(hfov / 2): half the picture's width, one metre away.
    """

    ends: Floats  # (ends, n, 3): foot and head in the base frame; one end for a point
    distances: Floats  # to the middles
    widest: Floats  # the greatest spread that is sharp enough; 0 where no zoom will do
    half_width: float  # spread times distance may not exceed this, in metres


@dataclass(frozen=True, eq=False)
class Sight:
    """A site's rules of visibility."""

    walls: Walls
    target_height: float
    min_px_per_m: float

    def middles(self, feet: Floats) -> Floats:
        return feet + np.array([0, 0, self.target_height / 2], np.float64)

    def ends(self, feet: Floats) -> Floats:
        if self.target_height == 0:
            return feet[None]
        return np.stack([feet, feet + np.array([0.0, 0.0, self.target_height])])

    def lines(self, camera: PtzCamera, feet: Floats) -> Sightlines:
        lens, eye, middles = camera.head.lens, camera.mount.position, self.middles(feet)
        tele, wide = np.tan(np.array(lens.hfov_range) / 2)
        half_width = lens.width_px / (2 * self.min_px_per_m)
        distances = np.maximum(np.linalg.norm(middles - eye, axis=1), _ROUNDING)
        widest = np.minimum(half_width / distances, wide)
        widest[widest < tele] = 0
        in_reach = np.flatnonzero(widest)
        widest[in_reach[self.walls.block(eye, middles[in_reach])]] = 0
        return Sightlines(camera.mount.to_local(self.ends(feet)), distances, widest, half_width)

    def covered(self, camera: PtzCamera, pose: Pose, feet: Floats) -> Bools:
        sharp = np.tan(pose.hfov / 2) <= self.lines(camera, feet).widest + _ROUNDING
        return np.asarray(sharp & camera.frustum(pose).contains(self.ends(feet)).all(axis=0))

    def detectable(self, frustum: Frustum, feet: Floats) -> Bools:
        """Whose middle is in the picture and not behind a wall, however small."""
        middles = self.middles(feet)
        seen = frustum.contains(middles)
        seen[seen] = ~self.walls.block(frustum.optical.position, middles[seen])
        return seen
