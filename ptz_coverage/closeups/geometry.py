"""What a close-up is, seen from the map: the head's pose for one, and who is in one."""

import numpy as np

from ptz_coverage.closeups.agent import FRAMED
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.keep_out import nearest_free, travel_time
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.perception.ground import GIRTH
from ptz_driver.model.head import Pose, poses_of
from ptz_driver.model.projection import angles_of, in_picture, wrap


def filling_axes(camera: PtzCamera, height: float, middles: Floats) -> Floats:
    """The pan, tilt and zoom at which a person with each middle fills the picture's height."""
    offsets = middles - camera.mount.position
    distances = np.maximum(np.linalg.norm(offsets, axis=1), 1e-3)
    steepness = np.abs(offsets[:, 2]) / distances
    shown = height * np.sqrt(1 - steepness**2) + 0.6 * GIRTH * height * steepness
    spreads = np.maximum(shown, 2 * GIRTH * height) / (2 * distances * camera.head.lens.aspect)
    return np.column_stack([angles_of(offsets @ camera.mount.rotation), -np.log(spreads)])


class CloseupGeometry:
    def __init__(self, site: Site) -> None:
        self._visibility, self._share = site.visibility, site.closeups.height_share
        self.height = person_height(site)

    def middles(self, feet: Floats) -> Floats:
        return np.add(feet, (0, 0, self.height / 2), dtype=float)

    def axes(self, camera: PtzCamera, pose: Pose, feet: Floats) -> tuple[Floats, Bools]:
        """Where the head would be for each person's close-up, and whether it can take that."""
        wanted = filling_axes(camera, self.height, self.middles(feet)) + (0, 0, np.log(self._share))
        axes = nearest_free(camera.head, camera.head.reach(wanted, pose.axes))
        misses = np.abs(wrap(wanted[:, :2] - axes[:, :2]))
        room = np.exp(-axes[:, 2]) * camera.head.lens.aspect * (1 - self._share) / 2
        possible = (misses.max(axis=1) < room) & (wanted[:, 2] - axes[:, 2] < 0.1)
        possible &= wanted[:, 2] - axes[:, 2] > np.log(self._share)
        if self._visibility.restricts(camera):
            possible &= self._visibility.allowed(camera, poses_of(axes))
            possible &= np.isfinite(travel_time(camera.head, pose.axes, axes))
        hidden = self._visibility.alone.hidden(camera.mount.position, self.middles(feet), feet)
        return axes, possible & ~hidden

    def shown(self, camera: PtzCamera, axes: Floats, feet: Floats) -> Bools:
        """For each of the head's poses (n, 3), who is whole in it and about as large as asked."""
        pan, tilt, spread = axes[:, :1], axes[:, 1:2], np.exp(-axes[:, 2:])
        ends = camera.mount.to_local(np.stack([feet, feet + np.array([0, 0, self.height])]))
        aspect = camera.head.lens.aspect
        inside = in_picture(ends.transpose(2, 0, 1)[:, :, None], pan, tilt, spread, aspect)
        pictures = 2 * spread * aspect * np.linalg.norm(ends[0], axis=1)
        large = self.height >= FRAMED * self._share * pictures
        hidden = self._visibility.hidden(camera.mount.position, self.middles(feet), feet)
        return np.asarray(inside.all(axis=0) & large & ~hidden)
