"""What can be known of a site's own cameras before a run."""

import math
from collections.abc import Iterable
from pathlib import Path

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.perception.access import check_access
from ptz_coverage.perception.detectors.external import MotFile
from ptz_coverage.perception.pipeline import CameraPipeline, check_size
from ptz_coverage.perception.video import FrameSource, FramesWithoutPictures, VideoFile, still_frame


def real_cameras(site: Site) -> list[str]:
    """Those that have pictures, or boxes from another node."""
    return [
        name
        for name, wiring in site.wiring.items()
        if wiring.video or (wiring.detector and wiring.detector.topic)
    ]


def check_detectors(site: Site) -> None:
    """Loads each model and plug-in, and fetches a model that is not here yet."""
    for name, wiring in site.wiring.items():
        if wiring.detector is not None and wiring.detector.type != "external":
            CameraPipeline(site, name)


def check_cameras(site: Site, names: Iterable[str]) -> None:
    """Raises ``InputError`` for a file or a model that cannot be used. A stream may come later."""
    if not real_cameras(site):
        raise InputError("no camera has 'video', so the sensing cannot be 'cameras'", site.path)
    for name in set(names) & set(real_cameras(site)):
        CameraPipeline(site, name)  # reads the model or the boxes
        video = site.wiring[name].video
        shown = video.view_of if video and video.view_of else name
        video = site.wiring[shown].video
        if video is not None and video.file is not None:
            check_size(site, shown, still_frame(video), site.cameras[shown].size_px)
        elif video is not None and video.stream is not None:
            try:
                check_access(video)
            except InputError as error:
                raise InputError(str(error), site.path, f"camera {name}, video") from None


def check_files(site: Site) -> None:
    """For a run that is not in real time."""
    for name in real_cameras(site):
        if _played_file(site, name) is None:
            cause = "is live, so only 'ptz up' can use it; give --people or another --sensing"
            raise InputError(cause, site.path, f"camera {name}, video")
    check_cameras(site, site.cameras)


def video_file(site: Site, name: str) -> FrameSource | None:
    """What a camera plays. For a head with ``view_of``, that is the fixed camera's file."""
    path, video = _played_file(site, name), site.wiring[name].video
    if path is None or video is None:
        return None
    if video.view_of is not None:
        return video_file(site, video.view_of)
    if video.file is not None:
        return VideoFile(path, video.fps)
    assert video.fps is not None
    if not (count := MotFile(path, 0).frame_count):
        raise InputError("has no boxes, and there is no video to go by", path)
    return FramesWithoutPictures(path, count, video.fps)


def video_end(site: Site) -> float:
    """When the last file ends; never, if some camera is live or its file is on another computer."""
    ends = []
    for name in real_cameras(site):
        path = _played_file(site, name)
        video = video_file(site, name) if path and path.is_file() else None
        ends.append(video.duration if video else math.inf)
    return max(ends, default=math.inf)


def _played_file(site: Site, name: str) -> Path | None:
    """A video, or else a file of boxes."""
    video, detector = site.wiring[name].video, site.wiring[name].detector
    if video is None or video.is_live:
        return None
    if video.view_of is not None:
        return _played_file(site, video.view_of)
    return video.file or (detector.file if detector else None)
