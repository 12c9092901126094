"""A simulated head that sees real people: its picture is cut from a fixed camera's video.

Two cameras at one place see the same rays, so turning and zooming is an exact warp.
"""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import in_picture, scaled, to_pixels, to_rays
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Image, Signature
from ptz_coverage.model.site import Site
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.pipeline import CameraPipeline, Exposure
from ptz_coverage.perception.video import FrameSource
from ptz_driver.model.lens import Intrinsics

_WIDTH_PX = 640
_CELL_PX = 4  # the warp is smooth, so it is worked out on a grid


class VirtualHeadSensor:
    searches = False  # the tracker has these very pixels from the fixed camera

    def __init__(self, site: Site, name: str, source: str, video: FrameSource) -> None:
        camera = site.cameras[source]
        assert isinstance(camera, FixedCamera)
        self._source, self._video, self._pipeline = camera, video, CameraPipeline(site, name)

    def sense(
        self,
        time: float,
        optics: Callable[[float], tuple[Frame, Intrinsics] | None],
        people: People,
        sought: Signature | None,
    ) -> Exposure | None:
        frame, start = self._video.read(people.time), time - people.time
        if frame is None or frame[1] is None or (looking := optics(start + frame[0])) is None:
            return None
        optical, lens = looking
        lens = scaled(lens, min(_WIDTH_PX / lens.width_px, 1))
        image = warped(frame[1], self._source, optical, lens)
        picture = Picture(start + frame[0], optical, lens, image, self._video.frames_read - 1)
        return self._pipeline.look(replace(picture, sought=sought), self.searches)


def warped(image: Image, source: FixedCamera, optical: Frame, lens: Intrinsics) -> Image:
    """The source's picture as that lens would show it. What the source does not see is black."""
    grid = scaled(lens, 1 / _CELL_PX)
    pixels = np.indices(grid.size_px).T.reshape(-1, 2) + 0.5
    rays = to_rays(grid, pixels) @ optical.rotation.T @ source.mount.optical().rotation
    places = to_pixels(source.intrinsics, rays).clip(-1, source.size_px) - 0.5
    cells = np.column_stack([places, in_picture(source.intrinsics, rays)]).astype(np.float32)
    maps = cv2.resize(cells.reshape(grid.height_px, grid.width_px, 3), lens.size_px)
    across, down, shown = cv2.split(maps)
    across[shown < 0.5] = -10
    return cv2.remap(image, across, down, cv2.INTER_LINEAR)
