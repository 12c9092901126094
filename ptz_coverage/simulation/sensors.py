"""What each camera of a run makes of the crowd, or of its own video file."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import scaled
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.signature import Signature
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.perception.checks import real_cameras, video_file
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.detectors.motion import working_lens
from ptz_coverage.perception.detectors.registry import usual_detector
from ptz_coverage.perception.pipeline import CameraPipeline, Exposure, searchers
from ptz_coverage.perception.video import FrameSource
from ptz_coverage.simulation.rendering import Renderer
from ptz_coverage.simulation.sensing import Sensing, SimulatedDetector
from ptz_coverage.simulation.virtual_head import VirtualHeadSensor
from ptz_driver.model.lens import Intrinsics

# Where a camera looked at a time, if that is known.
Optics = Callable[[float], tuple[Frame, Intrinsics] | None]

_HEAD_WIDTH_PX = 640
_WARM_UP = 6.0


class Sensor(Protocol):
    searches: bool  # it finds people for the tracker, and so is always at work

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        """``sought`` is given while a close-up is under way, even if it is empty."""


def make_sensor(site: Site, name: str, sensing: Sensing, seed: int) -> Sensor | None:
    """None for a camera that is off, or that has no file to play."""
    if sensing.pictures == "real":
        video, settings = video_file(site, name), site.wiring[name].video
        if video and settings and settings.view_of:
            return VirtualHeadSensor(site, name, settings.view_of, video)
        return None if video is None else FileSensor(site, name, video)
    if sensing.pictures == "rendered":
        return RenderedSensor(site, name, seed)
    return ProjectedSensor(site, name, sensing, seed) if sensing.uses(site.cameras[name]) else None


class ProjectedSensor:
    searches = True

    def __init__(self, site: Site, name: str, sensing: Sensing, seed: int) -> None:
        self._detector = SimulatedDetector(site.visibility, sensing, random_for(seed, name))
        self._painter = _Painter(site, name, seed) if site.closeups.folder else None

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        if (looking := optics(time)) is None:
            return None
        scan = self._detector.scan(time, *looking, people.feet)
        picture = Picture(time, *looking, None)
        if sought is not None and self._painter is not None:  # to have something to record
            picture = self._painter.picture(time, *looking, people)
        scale = picture.intrinsics.width_px / looking[1].width_px
        return Exposure(picture, Detections(scan.boxes * scale, scan.scores), scan)


class RenderedSensor:
    def __init__(self, site: Site, name: str, seed: int) -> None:
        self.searches = name in searchers(site, list(site.cameras))
        settings = site.wiring[name].detector
        if settings is None or settings.type == "external":  # its boxes are of other pictures
            settings = usual_detector(site.cameras[name])
        self._painter, self._eye = _Painter(site, name, seed), CameraPipeline(site, name, settings)
        if isinstance(camera := site.cameras[name], FixedCamera):
            # As a real one would, it has seen the floor before the crowd came.
            nobody = People(0.0, np.zeros(0, int), np.zeros((0, 3)))
            for time in np.arange(-_WARM_UP, 0):
                self._eye.look(
                    self._painter.picture(time, camera.mount.optical(), camera.intrinsics, nobody)
                )

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        if (looking := optics(time)) is None:
            return None
        picture = self._painter.picture(time, *looking, people)
        return self._eye.look(replace(picture, sought=sought), self.searches)


class FileSensor:
    def __init__(self, site: Site, name: str, video: FrameSource) -> None:
        self.searches = name in searchers(site, real_cameras(site))
        self._video, self._eye = video, CameraPipeline(site, name)

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        """Raises ``InputError`` once a damaged file has run out."""
        frame, start = self._video.read(people.time), time - people.time
        if frame is None:
            self._video.check_whole()
        if frame is None or (looking := optics(start + frame[0])) is None:
            return None
        picture = Picture(start + frame[0], *looking, frame[1], self._video.frames_read - 1)
        return self._eye.look(replace(picture, sought=sought), self.searches)


class _Painter:
    """Renders no more pixels than the detector would use."""

    def __init__(self, site: Site, name: str, seed: int) -> None:
        camera, height = site.cameras[name], person_height(site)
        self._renderer = Renderer(
            site.visibility.walls, height, random_for(seed, f"{name}'s sensor")
        )
        width_px = _HEAD_WIDTH_PX
        if isinstance(camera, FixedCamera):
            width_px = working_lens(camera.mount.optical(), camera.intrinsics, height).width_px
        self._scale = min(max(width_px, _HEAD_WIDTH_PX) / camera.size_px[0], 1)

    def picture(
        self, time: float, optical: Frame, intrinsics: Intrinsics, people: People
    ) -> Picture:
        intrinsics = scaled(intrinsics, self._scale)
        return Picture(
            time, optical, intrinsics, self._renderer.render(optical, intrinsics, people)
        )
