"""A site's video files from end to end, every frame, in order of time."""

from collections.abc import Iterator

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.site import Site
from ptz_coverage.perception.checks import video_file
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.pipeline import CameraPipeline, Exposure

_STEPS = np.indices((3, 3)).reshape(2, -1).T - 1.0


class Footage:
    """Of the fixed cameras. A file does not say where a head was pointing."""

    def __init__(self, site: Site) -> None:
        self._site, self._cameras = site, []
        for camera in site.fixed_cameras:
            if (video := video_file(site, camera.name)) is not None:
                self._cameras.append((video, camera, CameraPipeline(site, camera.name)))
        if not self._cameras:
            raise InputError("no fixed camera has a file as its 'video.source'", site.path)
        self.videos = [video for video, _, _ in self._cameras]

    def shows(self, feet: Floats) -> Bools:
        """Who is in some picture, and on the site's floor or within a step of it."""
        seen = [
            self._site.visibility.detectable(camera.frustum, feet) for _, camera, _ in self._cameras
        ]
        near = self._site.floor.contains((feet[:, None, :2] + _STEPS).reshape(-1, 2))
        return np.asarray(np.any(seen, axis=0) & near.reshape(-1, len(_STEPS)).any(axis=1))

    def exposures(self) -> Iterator[tuple[float, dict[str, Exposure]]]:
        """Each time at which some camera has a frame, with what each such camera found."""
        while (time := min(video.next_time for video in self.videos)) < float("inf"):
            exposures = {}
            for video, camera, pipeline in self._cameras:
                if frame := video.read(time):
                    optics = (camera.mount.optical(), camera.intrinsics)
                    picture = Picture(time, *optics, frame[1], video.frames_read - 1)
                    exposures[camera.name] = pipeline.look(picture)
            yield time, exposures

    def moments(self) -> Iterator[tuple[float, list[Scan]]]:
        """The same times, with their scans."""
        for time, exposures in self.exposures():
            yield time, [each.scan for each in exposures.values() if each.scan is not None]
