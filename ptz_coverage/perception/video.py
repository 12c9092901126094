"""Pictures from a video file, and a single one from any source."""

import math
import os
import time as clock
from pathlib import Path

import cv2

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import VideoSettings
from ptz_coverage.perception.stream import LiveStream, silence_decoders

_LONGEST_WAIT = 10.0
# A container's count of frames may be an estimate.
_COUNT_TOLERANCE = 0.02


class VideoFile:
    """Frame ``n`` was exposed at ``n / fps``. Every failure is an ``InputError``."""

    def __init__(self, path: Path, fps: float | None = None) -> None:
        if not os.path.isfile(path):
            raise InputError("there is no such video file", path)
        silence_decoders()
        self.path, self.frames_read = path, 0
        self._capture = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
        if not self._capture.grab():
            raise InputError("has no frame that can be decoded: damaged, or not a video", path)
        self._own_fps = self._capture.get(cv2.CAP_PROP_FPS)
        self.fps = fps or self._own_fps
        if not 0 < self.fps <= 1000:
            raise InputError("does not say its frame rate; give 'fps' beside 'source'", path)
        self.frame_count = max(int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)  # 0: unknown
        self._has_next, self._stamp = True, 0.0

    @property
    def duration(self) -> float:
        """The time of the last frame, by the file's own word."""
        return (self.frame_count - 1) / self.fps if self.frame_count else math.inf

    @property
    def next_time(self) -> float:
        """Infinite at the end."""
        return self.frames_read / self.fps if self._has_next else math.inf

    def read(self, until: float) -> tuple[float, Image] | None:
        """The newest unread frame up to that time, with its own time. Older ones are skipped."""
        newest = None
        while self.next_time <= until + 1e-6:
            if (self.frames_read + 1) / self.fps > until + 1e-6:
                decoded, image = self._capture.retrieve()
                newest = (self.next_time, image) if decoded else None
            self._stamp = max(self._stamp, self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000)
            self.frames_read += 1
            self._has_next = self._capture.grab()
        return newest

    def check_whole(self) -> None:
        """Once the frames have run out: were they all that the file promised?"""
        reached = max(self.frames_read, self._stamp * self._own_fps)
        if not self._has_next and reached < (1 - _COUNT_TOLERANCE) * self.frame_count - 2:
            cause = f"is cut short or damaged: it should have {self.frame_count} frames"
            raise InputError(cause, self.path, f"after frame {self.frames_read}")


def still_frame(settings: VideoSettings) -> Image:
    """A file's first picture, or a stream's present one."""
    if settings.file is not None:
        frame = VideoFile(settings.file, settings.fps).read(0.0)
        if frame is None:
            raise InputError("its first frame cannot be decoded", settings.file)
        return frame[1]
    if settings.stream is None:
        raise InputError("this camera's pictures come from a ROS topic; save one to a file")
    with LiveStream(settings) as stream:
        deadline = clock.monotonic() + _LONGEST_WAIT
        while (frame := stream.take(wait=0.1)) is None:
            if clock.monotonic() > deadline:
                raise InputError(stream.trouble() or f"{stream.label} sends no pictures")
    return frame[1]
