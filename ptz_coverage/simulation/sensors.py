"""What each camera of a run makes of the crowd, or of its own video file."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import scaled
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.signature import Signature
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.checks import real_cameras, video_file
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.detectors.motion import working_lens
from ptz_coverage.perception.detectors.registry import usual_detector
from ptz_coverage.perception.pipeline import CameraPipeline, Exposure, searchers
from ptz_coverage.perception.video import FrameSource
from ptz_coverage.simulation.boxes import BoxDetector
from ptz_coverage.simulation.rendering import Renderer
from ptz_coverage.simulation.sensing import Looking, Sensing, SimulatedDetector, misplaced
from ptz_coverage.simulation.virtual_head import VirtualHeadSensor

# Where a camera looked at a time, if that is known.
Optics = Callable[[float], Looking | None]

_HEAD_WIDTH_PX = 640
_WARM_UP = 6.0


class TrueCamera(NamedTuple):
    optics: Optics
    video_delay: float = 0.0


class Sensor(Protocol):
    searches: bool  # it finds people for the tracker, and so is always at work

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        """``sought`` is given while a close-up is under way, even if it is empty."""


def make_sensor(
    site: Site, name: str, sensing: Sensing, seed: int, truth: TrueCamera | None = None
) -> Sensor | None:
    """None for a camera that is off, or that has no file to play. With ``truth``, the camera sees
    from where it truly is, while what it sees is placed by the optics that are believed."""
    if sensing.pictures == "real":
        video, settings = video_file(site, name), site.wiring[name].video
        if video and settings and settings.view_of:
            return VirtualHeadSensor(site, name, settings.view_of, video)
        return None if video is None else FileSensor(site, name, video)
    if sensing.pictures == "rendered":
        return RenderedSensor(site, name, seed, truth)
    if not sensing.uses(site.cameras[name]):
        return None
    if sensing.boxes:
        return BoxSensor(site, name, seed, truth)
    return ProjectedSensor(site, name, sensing, seed, truth)


class ProjectedSensor:
    searches = True

    def __init__(
        self, site: Site, name: str, sensing: Sensing, seed: int, truth: TrueCamera | None
    ) -> None:
        self._detector = SimulatedDetector(site.visibility, sensing, random_for(seed, name))
        self._painter = _Painter(site, name, seed) if site.closeups.folder else None
        self._truth, self._height = truth, person_height(site)
        self._box_error, self._random = sensing.box_error, random_for(seed, f"{name}'s boxes")

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        believed = optics(time)
        looking = self._truth.optics(time) if self._truth else believed
        if believed is None or looking is None:
            return None
        scan = self._detector.scan(time, *looking, people.feet)
        if self._box_error:
            heights = scan.boxes[:, 3:] - scan.boxes[:, 1:2]
            errors = self._random.normal(0, self._box_error, scan.boxes.shape) * heights
            corners = np.sort((scan.boxes + errors).reshape(-1, 2, 2), axis=1)
            scan = replace(scan, boxes=np.clip(corners, 0, looking[1].size_px).reshape(-1, 4))
        if self._truth:
            scan = misplaced(scan, looking, believed, self._height)
        picture = Picture(time, *believed, None)
        if sought is not None and self._painter is not None:  # to have something to record
            picture = self._painter.picture(time, believed, looking, people)
        scale = picture.intrinsics.width_px / looking[1].width_px
        return Exposure(picture, Detections(scan.boxes * scale, scan.scores), scan)


class BoxSensor:
    """Boxes come late by the true video delay, and take the way of an external detector's."""

    searches = True

    def __init__(self, site: Site, name: str, seed: int, truth: TrueCamera | None) -> None:
        looks, luck = random_for(seed, "the people's looks"), random_for(seed, name)
        self._detector = BoxDetector(site.visibility.walls, person_height(site), looks, luck)
        self._pipeline = CameraPipeline(site, name, DetectorSettings("external"))
        self._truth, self._delay = truth, truth.video_delay if truth else 0.0
        self._on_their_way = deque[tuple[float, tuple[Floats, Floats]]]()

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        if looking := (self._truth.optics if self._truth else optics)(time):
            self._on_their_way.append((time + self._delay, self._detector.detect(*looking, people)))
        arrived = None
        while self._on_their_way and self._on_their_way[0][0] <= time + 1e-6:
            arrived = self._on_their_way.popleft()
        if arrived is None or (believed := optics(arrived[0])) is None:
            return None
        return self._pipeline.look(Picture(arrived[0], *believed, None, given=arrived[1]))


class RenderedSensor:
    def __init__(self, site: Site, name: str, seed: int, truth: TrueCamera | None) -> None:
        self._truth = truth
        self.searches = name in searchers(site, list(site.cameras))
        settings = site.wiring[name].detector
        if settings is None or settings.type == "external":  # its boxes are of other pictures
            settings = usual_detector(site.cameras[name])
        self._painter, self._pipeline = (
            _Painter(site, name, seed),
            CameraPipeline(site, name, settings),
        )
        if isinstance(camera := site.cameras[name], FixedCamera):
            # As a real one would, it has seen the floor before the crowd came.
            nobody = People(0.0, np.zeros(0, int), np.zeros((0, 3)))
            believed = camera.mount.optical(), camera.intrinsics
            looking = (truth and truth.optics(0.0)) or believed
            for time in np.arange(-_WARM_UP, 0):
                self._pipeline.look(self._painter.picture(time, believed, looking, nobody))

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        believed = optics(time)
        looking = self._truth.optics(time) if self._truth else believed
        if believed is None or looking is None:
            return None
        picture = self._painter.picture(time, believed, looking, people)
        return self._pipeline.look(replace(picture, sought=sought), self.searches)


class FileSensor:
    def __init__(self, site: Site, name: str, video: FrameSource) -> None:
        self.searches = name in searchers(site, real_cameras(site))
        self._video, self._pipeline = video, CameraPipeline(site, name)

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
        return self._pipeline.look(replace(picture, sought=sought), self.searches)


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

    def picture(self, time: float, believed: Looking, true: Looking, people: People) -> Picture:
        image = self._renderer.render(true[0], scaled(true[1], self._scale), people)
        return Picture(time, believed[0], scaled(believed[1], self._scale), image)
