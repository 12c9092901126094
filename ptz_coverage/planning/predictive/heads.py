"""All heads as arrays, so that one numpy call serves every camera.

A *trajectory* is six numbers: the axes of a goal at the moment when a new command takes effect, and
their rates. The head chases the goal as fast as each axis can.
"""

from collections.abc import Sequence

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.planning.contract import PIPELINE_DELAY
from ptz_driver.model.projection import wrap


class HeadArray:
    def __init__(
        self, cameras: Sequence[PtzCamera], visibility: Visibility, sights: Floats | float = np.inf
    ) -> None:
        """``sights`` is how far walls let each see."""
        heads = [camera.head for camera in cameras]
        self.cameras = list(cameras)
        self.positions = np.array([camera.mount.position for camera in cameras])
        self.rotations = np.array([camera.mount.rotation for camera in cameras])
        self.least = np.array([head.limits[0] for head in heads])
        self.greatest = np.array([head.limits[1] for head in heads])
        self.speeds = np.array([head.speeds for head in heads])
        # From the tracks' stamp until a command that is made from them takes effect.
        self.leads = PIPELINE_DELAY + np.array([head.latency for head in heads])
        self.aspects = np.array([head.lens.aspect for head in heads])
        self.half_widths = np.array([visibility.half_width(head.lens) for head in heads])
        self.visibility, self.usable = visibility, visibility.usable
        self.restricted = [i for i, camera in enumerate(cameras) if visibility.restricts(camera)]
        self.reaches = self.half_widths * np.exp(self.greatest[:, 2])
        self.ranges = np.minimum(self.reaches, sights)

    def __len__(self) -> int:
        return len(self.cameras)

    def nearest_turn(self, pans: Floats, start: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """Pans (cameras, n), each moved by whole turns to be near the start, if limits allow.
        ``rows`` names the camera of each row, if they are not one for each."""
        origin, least, greatest = (axes[rows, :1] for axes in (start, self.least, self.greatest))
        near = origin + wrap(pans - origin)
        return np.where((least <= near) & (near <= greatest), near, pans)

    def follow(self, start: Floats, trajectories: Floats, times: Floats) -> Floats:
        """Axes (cameras, times, n, 3), that long into trajectories (cameras, n, 6).

        The last time stands for all later ones too, so by then every head has arrived. Otherwise
        a move that takes longer than the horizon would never begin.
        """
        seconds = times[..., None, None]
        goals = trajectories[:, None, :, :3] + trajectories[:, None, :, 3:] * seconds
        goals = np.minimum(
            np.maximum(goals, self.least[:, None, None]), self.greatest[:, None, None]
        )
        origin, farthest = start[:, None, None], self.speeds[:, None, None] * seconds
        farthest[:, -1] = np.inf
        return np.asarray(np.minimum(np.maximum(goals, origin - farthest), origin + farthest))
