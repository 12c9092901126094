"""One head's side of the close-ups: its agent, its gaze map, and the clip that it is taking."""

from collections.abc import Callable

import numpy as np

from ptz_coverage.closeups.agent import UNBROKEN, Agent
from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.framing import FrameBoxes
from ptz_coverage.closeups.gaze_map import GazeMap
from ptz_coverage.closeups.geometry import filling_axes
from ptz_coverage.files.gaze_map import gaze_path, read_gaze
from ptz_coverage.model.allowed_poses import restricted
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.frustum import boxes_of
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.pipeline import Exposure
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose


class CloseupCamera:
    def __init__(
        self, site: Site, camera: PtzCamera, keep: Callable[[Clip], None] | None, simulated: bool
    ) -> None:
        """``keep`` gets each finished close-up. Without it, no picture is held at all."""
        self.camera, self._height, self._keep = camera, person_height(site), keep
        gaze_map = GazeMap(self._guess, read_gaze(gaze_path(site, camera.name, simulated)))
        self.agent = Agent(camera.head, gaze_map, site.closeups.height_share)
        self._clip: Clip | None = None
        self._visibility = site.visibility

    def see(self, exposure: Exposure, pose: Pose) -> Setpoint | None:
        picture, found, agent = exposure.picture, exposure.found, self.agent
        boxes = found.boxes / np.tile(picture.intrinsics.size_px, 2)
        setpoint = agent.see(FrameBoxes(picture.time, pose, boxes, found.signatures))
        if self._clip is not None and (
            self._clip.serial != agent.progress.serial or agent.progress.state == "searching"
        ):
            self._clip = None
        private = self._visibility.shows_private(self.camera, np.array(pose))
        if self._keep is not None and agent.framed_box is not None and not private:
            request = agent.request
            self._clip = self._clip or Clip(request.serial, request.person, self.camera.name)
            distance = np.linalg.norm(
                request.position_at(picture.time) - self.camera.mount.position
            )
            px_per_m = picture.intrinsics.focal_px[0] / float(distance)
            self._clip.add(picture.time, picture.image, agent.framed_box, px_per_m)
            self._clip.companions = request.companions
        self.tick(picture.time)
        return setpoint and restricted(self._visibility, self.camera, pose, setpoint)

    def imagine(self, time: float, pose: Pose) -> Exposure:
        """For a head without pictures: what it would see, if its mount and the track are right."""
        middle, optics = self.agent.request.position_at(time)[None], self.camera.optics(pose)
        feet = middle[self.camera.frustum(pose).contains(middle)] - (0, 0, self._height / 2)
        found = Detections(boxes_of(*optics, feet, self._height), np.ones(len(feet)))
        return Exposure(Picture(time, *optics, None), found, None)

    def tick(self, now: float) -> None:
        """Hand over what was taken, once the agent is done. Someone who was lost after a good
        stretch of a long observation is worth keeping too."""
        self.agent.give_up_if_due(now)
        self.agent.forget_colours()
        if self._clip is not None and self._keep is not None and not self.agent.progress.busy:
            if (
                self.agent.progress.outcome == "recorded"
                or self.agent.progress.recorded >= UNBROKEN
            ):
                self._keep(self._clip)
            self._clip = None

    def _guess(self, points: Floats) -> Floats:
        return filling_axes(self.camera, self._height, points)
