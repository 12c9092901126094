"""Pictures from a video file, and a single one from any source."""

import math
import os
import time as clock
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import VideoSettings
from ptz_coverage.perception.decoding import Converter, open_container, pyav, video_stream
from ptz_coverage.perception.stream import LiveStream

_LONGEST_WAIT = 10.0
_TOLERANCE = 0.02  # a container's length may be an estimate
_ROUNDING = 1e-6


class FrameSource(Protocol):
    """Frames that were recorded. Their times count from the first one."""

    path: Path
    frames_read: int
    frame_count: int  # by the file's own word; 0 if it does not say

    @property
    def duration(self) -> float:
        """The time of the last frame."""

    @property
    def next_time(self) -> float:
        """Infinite at the end."""

    def read(self, until: float) -> tuple[float, Image | None] | None:
        """The newest unread frame up to that time, with its own time. Older ones are skipped."""

    def check_whole(self) -> None:
        """Once the frames have run out: were they all that the file promised?"""


class VideoFile:
    """A frame has the file's own stamp, or ``n / fps`` if that is given. Every failure is an
    ``InputError``."""

    def __init__(self, path: Path, fps: float | None = None) -> None:
        if not os.path.isfile(path):
            raise InputError("there is no such video file", path)
        self.path, self.frames_read, self._fps = path, 0, fps
        self._reached, self._damaged = 0.0, 0
        self._container, self._stream = self._open()
        self._converter, self._frames = Converter(self._stream), self._decode()
        self._next = next(self._frames, None)
        if self._next is None:
            raise self._not_video()
        rate = float(self._stream.guessed_rate or self._stream.average_rate or 0)
        if fps is None and self._stamp(self._next) is None and not 0 < rate <= 1000:
            raise InputError("does not say its frame rate; give 'fps' beside 'source'", path)
        self._period, self._start = 1 / (rate or fps or 1000), self._stamp(self._next) or 0.0
        self.frame_count, self.next_time = int(self._stream.frames), 0.0

    @cached_property
    def duration(self) -> float:
        """Of a file that is cut short it is what was promised, so that a run finds that out."""
        container, stream = self._open()
        count, last, reached = 0, -math.inf, 0.0
        with container:
            for packet in _packets(container):
                reached = max(reached, _end(packet))
                if packet.stream.index == stream.index and not getattr(packet, "is_discard", False):
                    count += 1
                    if packet.pts is not None:
                        last = max(last, float(packet.pts * packet.time_base) - self._start)
        if self._is_short(reached):
            last = self._promised - self._period
            count = round(self._promised / self._period)
        if self._fps:
            return (count - 1) / self._fps
        return last if last > 0 else (count - 1) * self._period

    def read(self, until: float) -> tuple[float, Image] | None:
        newest = None
        while self._next is not None and self.next_time <= until + _ROUNDING:
            newest = self.next_time, self._next
            self._advance()
        return newest and (newest[0], self._converter.image(newest[1]))

    def check_whole(self) -> None:
        damaged = self._damaged > _TOLERANCE * self.frames_read + 2
        if self._next is None and (damaged or self._is_short(self._reached)):
            count = self.frame_count
            promise = f"have {count} frames" if count else f"last {self._promised:.1f} s"
            cause = f"is cut short or damaged: it should {promise}"
            raise InputError(cause, self.path, f"after frame {self.frames_read}")

    def _advance(self) -> None:
        self.frames_read += 1
        self._next = next(self._frames, None)
        if self._next is None:
            self.next_time = math.inf
        elif self._fps:
            self.next_time = self.frames_read / self._fps
        elif (stamp := self._stamp(self._next)) is None:
            self.next_time += self._period
        elif stamp - self._start > self.next_time:
            self.next_time = stamp - self._start
        else:  # two recordings that were joined: the stamps begin again
            self.next_time += self._period
            self._start = stamp - self.next_time

    def _stamp(self, frame: Any) -> float | None:
        """AVI stamps its frames in the order of decoding, which is not always that of showing."""
        stamp = frame.dts if self._container.format.name == "avi" else frame.pts
        return None if stamp is None else float(stamp * self._stream.time_base)

    def _decode(self) -> Iterator[Any]:
        for packet in _packets(self._container):
            self._reached = max(self._reached, _end(packet))
            if packet.stream.index == self._stream.index:
                yield from self._decoded(packet)
        yield from self._decoded(None)  # what the decoder has held back

    def _decoded(self, packet: Any) -> list[Any]:
        try:
            return list(self._stream.codec_context.decode(packet))
        except pyav().FFmpegError:
            self._damaged += 1
            return []

    @property
    def _promised(self) -> float:
        """The length of the whole file, whose sound may outlast its pictures."""
        if self._container.format.name == "avi":  # FFmpeg shortens its length to what is there
            return self.frame_count * self._period
        return float(self._container.duration or 0) / 1e6

    def _is_short(self, reached: float) -> bool:
        return reached < (1 - _TOLERANCE) * self._promised - 2 * self._period

    def _open(self) -> tuple[Any, Any]:
        try:
            container = open_container(f"file:{self.path.absolute()}", {})
        except PermissionError:
            raise InputError("cannot be read: permission denied", self.path) from None
        except pyav().FFmpegError:
            raise self._not_video() from None
        if (stream := video_stream(container)) is None:
            raise self._not_video()
        return container, stream

    def _not_video(self) -> InputError:
        return InputError("has no frame that can be decoded: damaged, or not a video", self.path)


def _packets(container: Any) -> Iterator[Any]:
    """Up to the first that cannot be read."""
    try:
        yield from (packet for packet in container.demux() if packet.size)
    except (
        pyav().FFmpegError,
        IndexError,
    ):  # the second is PyAV's, for a stream that begins midway
        return


def _end(packet: Any) -> float:
    stamp = packet.dts if packet.pts is None else packet.pts
    return float(((stamp or 0) + (packet.duration or 0)) * (packet.time_base or 0))


class FramesWithoutPictures:
    """The frames of a file of boxes whose video is not at hand."""

    def __init__(self, path: Path, count: int, fps: float) -> None:
        self.path, self.frames_read, self.frame_count, self._fps = path, 0, count, fps
        self.duration = (count - 1) / fps

    @property
    def next_time(self) -> float:
        return self.frames_read / self._fps if self.frames_read < self.frame_count else math.inf

    def read(self, until: float) -> tuple[float, None] | None:
        newest = None
        while self.next_time <= min(until, self.duration) + _ROUNDING:
            newest = self.next_time, None
            self.frames_read += 1
        return newest

    def check_whole(self) -> None:
        """Such a file promises no length."""


def still_frame(settings: VideoSettings) -> Image:
    """A file's first picture, or a stream's present one."""
    if settings.file is not None:
        frame = VideoFile(settings.file, settings.fps).read(0.0)
        assert frame is not None
        return frame[1]
    if settings.stream is None:
        where = "come from a ROS topic" if settings.topic else "have no 'source'"
        raise InputError(f"this camera's pictures {where}; save one to a file")
    with LiveStream(settings) as stream:
        deadline = clock.monotonic() + _LONGEST_WAIT
        while (frame := stream.take(wait=0.1)) is None:
            if stream.refused or clock.monotonic() > deadline:
                raise InputError(stream.trouble() or f"{stream.label} sends no pictures")
    return frame[1]
