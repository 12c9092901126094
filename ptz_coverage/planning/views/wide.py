"""The view of a camera that has nobody to watch."""

from itertools import compress

import numpy as np

from ptz_coverage.model.allowed_poses import in_reach, nearest_allowed
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.targets import on_floor
from ptz_coverage.model.visibility import Visibility
from ptz_driver.model.head import Pose
from ptz_driver.model.projection import angles_of

_FLOOR_SAMPLES = 1500
_AIMS = 100
_CHANGED_AIMS = 8  # of those that are not allowed as they are
_OUT_OF_REACH_WORTH = 0.01


def wide_view(floor: Floor, visibility: Visibility, camera: PtzCamera) -> Pose:
    """Fully wide, at as much floor as possible, above all floor that its zoom could cover."""
    head, feet = camera.head, on_floor(floor.grid(_FLOOR_SAMPLES)[0])
    feet = feet[~visibility.walls.block(camera.mount.position, visibility.middles(feet))]
    if not len(feet):
        return nearest_allowed(visibility, camera, head.home)
    reached = in_reach(visibility.alone, camera, feet)
    worth, middles = np.where(reached, 1, _OUT_OF_REACH_WORTH), visibility.middles(feet)
    aims = middles[reached] if reached.any() else middles
    poses = [head.home]
    for pan, tilt in angles_of(camera.mount.to_local(aims[:: -(-len(aims) // _AIMS)])):
        pose = Pose(pan, tilt, head.home.hfov)
        poses.append(Pose.from_axes(head.reach(pose.axes, head.home.axes)))
    if visibility.restricts(camera):
        allowed = visibility.allowed(camera, np.array(poses))
        changed = list(compress(poses, ~allowed))
        changed = changed[:: len(changed) // _CHANGED_AIMS + 1]
        poses = [
            *compress(poses, allowed),
            *(nearest_allowed(visibility, camera, p) for p in changed),
        ]
    return max(poses, key=lambda pose: float(worth @ camera.frustum(pose).contains(middles)))
