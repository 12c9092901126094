"""What can be known of a site's own cameras before a run."""

import math
from collections.abc import Iterable

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.perception.pipeline import CameraPipeline, check_size
from ptz_coverage.perception.stream import address
from ptz_coverage.perception.video import VideoFile, still_frame


def real_cameras(site: Site) -> list[str]:
    """Those that have pictures, or boxes from another node."""
    return [
        name
        for name, wiring in site.wiring.items()
        if wiring.video or (wiring.detector and wiring.detector.topic)
    ]


def check_cameras(site: Site, names: Iterable[str]) -> None:
    """Raises ``InputError`` for a file or a model that cannot be used. A stream may come later."""
    if not real_cameras(site):
        raise InputError("no camera has 'video', so the sensing cannot be 'cameras'", site.path)
    for name in set(names) & set(real_cameras(site)):
        CameraPipeline(site, name)  # reads the model or the boxes
        video = site.wiring[name].video
        if video is not None and video.file is not None:
            check_size(site, name, still_frame(video), site.cameras[name].size_px)
        elif video is not None and video.stream is not None:
            try:
                address(video)
            except InputError as error:
                raise InputError(str(error), site.path, f"camera {name}, video") from None


def check_files(site: Site) -> None:
    """For a run that is not in real time."""
    for name in real_cameras(site):
        if (video := site.wiring[name].video) is None or video.file is None:
            cause = "is live, so only 'ptz up' can use it; give --people or another --sensing"
            raise InputError(cause, site.path, f"camera {name}, video")
    check_cameras(site, site.cameras)


def video_file(site: Site, name: str) -> VideoFile | None:
    video = site.wiring[name].video
    return VideoFile(video.file, video.fps) if video and video.file else None


def video_end(site: Site) -> float:
    """When the last file ends; never, if some camera is live or its file is on another computer."""
    videos = [site.wiring[name].video for name in real_cameras(site)]
    ends = [
        VideoFile(video.file, video.fps).duration
        if video and video.file and video.file.is_file()
        else math.inf
        for video in videos
    ]
    return max(ends, default=math.inf)
