"""The view of a camera that has nobody to watch."""

import numpy as np

from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.geometry.floor import Floor
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.targets import on_floor
from ptz_driver.head import Pose, angles_of

_FLOOR_SAMPLES = 1500
_AIMS = 100
_OUT_OF_REACH_WORTH = 0.01


def wide_view(floor: Floor, sight: Sight, camera: PtzCamera) -> Pose:
    """Fully wide, at as much floor as possible, above all floor that its zoom could cover."""
    head, feet = camera.head, on_floor(floor.grid(_FLOOR_SAMPLES)[0])
    feet = feet[~sight.walls.block(camera.mount.position, sight.middles(feet))]
    if not len(feet):
        return head.home
    in_reach = sight.alone.lines(camera, feet).widest > 0
    worth, middles = np.where(in_reach, 1, _OUT_OF_REACH_WORTH), sight.middles(feet)
    aims = middles[in_reach] if in_reach.any() else middles
    poses = [head.home]
    for pan, tilt in angles_of(camera.mount.to_local(aims[:: -(-len(aims) // _AIMS)])):
        pose = Pose(pan, tilt, head.home.hfov)
        poses.append(Pose.from_axes(head.reach(pose.axes, head.home.axes)))
    return max(poses, key=lambda pose: float(worth @ camera.frustum(pose).contains(middles)))
