"""How a head must move to go along with people."""

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.targets import Targets
from ptz_coverage.model.visibility import Visibility

# Near the pan axis a small step is a great turn, which would spin the picture for little.
_LEAST_LEVEL = 0.3


def group_rates(
    camera: PtzCamera, visibility: Visibility, targets: Targets, groups: Bools
) -> Floats:
    """For each group (groups, targets), the pan, tilt and zoom rates that keep it in the middle
    of the picture and its farthest member as sharp. No group may be empty."""
    rows = np.flatnonzero(groups.any(axis=0))
    groups = groups[:, rows]
    x, y, z = camera.mount.to_local(visibility.middles(targets.feet[rows])).T
    dx, dy, dz = (targets.velocities[rows] @ camera.mount.rotation).T
    squares = np.maximum(x * x + y * y + z * z, 1e-6)
    level_squares = np.maximum(x * x + y * y, _LEAST_LEVEL**2 * squares)
    receding = (x * dx + y * dy + z * dz) / squares
    turning = np.array(
        [(x * dy - y * dx) / level_squares, (dz - z * receding) / level_squares**0.5]
    )
    mean_turning = groups @ turning.T / groups.sum(axis=1, keepdims=True)
    return np.column_stack([mean_turning, receding[(groups * squares).argmax(axis=1)]])
