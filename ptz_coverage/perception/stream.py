"""Pictures from a device or a URL, with the times of their exposures.

One thread takes packets as they arrive and another decodes them. So a slow decoder can neither
hide how old its frames are, nor keep the newest behind a queue.
"""

import math
import threading
import time as clock
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2

from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import VideoSettings
from ptz_coverage.perception.access import StreamError, address, open_stream
from ptz_coverage.perception.decoding import Converter, pyav, video_stream

STALL = 2.0  # seconds without a frame

_BACK_OFF = (0.25, 5.0)
_LOGIN_PAUSES = (5.0, 300.0, 600.0, 1800.0)  # cameras lock an account after a few failed logins
_BACKLOG = 0.4  # FFmpeg buffers while it connects, and then hands those old frames over at once
_SKIP_AFTER = (0.3, 1.0)  # of waiting: to a key frame that has come, and to one that is to come
_LATE, _LATE_FOR = 2.0, 3.0  # a stream that stays so far behind its own clock is opened again
_DRIFT = 1e-3  # by which two clocks may differ in rate
_WARNING_TIME = 10.0
# FFmpeg makes up the stamps of these formats, at 25 frames a second.
_WITHOUT_CLOCK = ("mpjpeg", "mjpeg", "jpeg_pipe", "image2", "image2pipe", "h264", "hevc")


class StreamClock:
    """From a stream's stamps to this computer's time. The packet that came soonest after its stamp
    tells the offset, so one that was held up on its way keeps its true time."""

    def __init__(self) -> None:
        self.offset, self._updated, self._on_time = math.inf, 0.0, 0.0

    def add(self, stamp: float, arrival: float) -> None:
        self.offset = min(self.offset + _DRIFT * (arrival - self._updated), arrival - stamp)
        if arrival - stamp - self.offset < _LATE or arrival > self._updated + _LATE_FOR:
            self._on_time = arrival  # the second case is a stream that comes in bursts
        self._updated = arrival

    @property
    def left_behind(self) -> bool:
        return self._updated > self._on_time + _LATE_FOR


class Backlog:
    """Packets that wait for the decoder. It can only skip to a key frame."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, Any]] = deque()
        self._needs_key = False
        self.skipped_at = -math.inf

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, arrival: float, packet: Any) -> None:
        waited = arrival - self._waiting[0][0] if self._waiting else 0.0
        if waited > _SKIP_AFTER[0 if packet.is_keyframe else 1]:
            self._waiting.clear()
            self._needs_key, self.skipped_at = True, arrival
        self._needs_key = self._needs_key and not packet.is_keyframe
        if not self._needs_key:
            self._waiting.append((arrival, packet))

    def pop(self) -> tuple[float, Any]:
        return self._waiting.popleft()


class LiveStream:
    """It connects again whenever the source fails, for as long as it is open."""

    def __init__(self, settings: VideoSettings) -> None:
        self._source, self.label = address(settings)
        self._settings = settings
        pyav()  # loaded here, so that its absence is not lost in a thread
        self._newest: tuple[float, Callable[[], Image]] | None = None
        self._changed, self._closed = threading.Condition(), threading.Event()
        self._last_frame, self._left_behind = clock.monotonic(), -math.inf
        self._failure: str | None = None
        self._backlog, self._refusals = Backlog(), 0
        self.connections = 0
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)
        self._reader.start()

    def __enter__(self) -> "LiveStream":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()
        self._reader.join(0.5)  # a reader that waits for a dead source is not worth waiting for

    def take(self, wait: float = 0.0) -> tuple[float, Image] | None:
        """The newest frame, once, with the seconds since its exposure."""
        with self._changed:
            self._changed.wait_for(lambda: self._newest is not None, wait)
            newest, self._newest = self._newest, None
        return newest and (clock.monotonic() - newest[0] + self._settings.latency, newest[1]())

    @property
    def refused(self) -> bool:
        """The camera has turned the login down, and has not taken it since."""
        return self._refusals > 0

    def trouble(self) -> str | None:
        if self._failure:
            return f"cannot open {self.label}: {self._failure}"
        silence = clock.monotonic() - self._last_frame
        if silence > STALL:
            why = self.warning()
            return f"no frame from {self.label} for {silence:.0f} s" + (f"; {why}" if why else "")
        return None

    def warning(self) -> str | None:
        since = clock.monotonic() - _WARNING_TIME
        if self._backlog.skipped_at > since:
            return f"{self.label} decodes too slowly, so frames are skipped; use a smaller stream"
        if self._left_behind > since:
            return f"{self.label} fell seconds behind its own clock; is the network too slow?"
        return None

    def _keep_reading(self) -> None:
        pause = back_off = 0.0
        while not self._closed.wait(pause):
            before = self._last_frame
            try:
                if isinstance(self._source, int) or self._source.startswith("/dev/"):
                    self._read_device(self._source)
                else:
                    self._read_url(self._source)
            except StreamError as error:
                self._failure = str(error)
                if error.refused:
                    pause = _LOGIN_PAUSES[min(self._refusals, len(_LOGIN_PAUSES) - 1)]
                    self._failure += f". Tries are {pause / 60:g} minutes apart" * (pause >= 60)
                    self._refusals += 1
                    continue
            back_off = 0.0 if self._last_frame > before else back_off
            pause = back_off = min(max(2 * back_off, _BACK_OFF[0]), _BACK_OFF[1])

    def _connected(self) -> float:
        """When its frames begin to count."""
        self._failure, self._refusals = None, 0
        self.connections += 1
        return clock.monotonic() + _BACKLOG

    def _offer(self, exposure: float, image: Callable[[], Image], counts: bool) -> None:
        with self._changed:
            self._last_frame = clock.monotonic()
            if counts:
                self._newest = exposure, image
                self._changed.notify_all()

    def _read_device(self, device: int | str) -> None:
        getattr(cv2.utils, "logging", cv2).setLogLevel(0)
        capture = cv2.VideoCapture(device)
        if not capture.isOpened():
            raise StreamError("there is no such device, or it is in use")
        start = self._connected()
        while not self._closed.is_set() and capture.grab():
            arrival, (decoded, image) = clock.monotonic(), capture.retrieve()
            if decoded:
                self._offer(arrival, image.view, arrival > start)
        capture.release()

    def _read_url(self, url: str) -> None:
        with open_stream(url, self._settings.ca_file) as container:
            if (stream := video_stream(container)) is None:
                raise StreamError("it has no video that can be decoded")
            own_clock = None if container.format.name in _WITHOUT_CLOCK else StreamClock()
            self._backlog, over = Backlog(), threading.Event()
            work = partial(self._decode, stream, own_clock, self._connected(), over)
            decoder = threading.Thread(target=work, daemon=True)
            decoder.start()
            try:
                self._receive(container, stream, own_clock)
            except (pyav().FFmpegError, IndexError):
                pass  # it has stalled or ended
            finally:
                over.set()
                decoder.join()

    def _receive(self, container: Any, stream: Any, own_clock: StreamClock | None) -> None:
        for packet in container.demux(stream):
            arrival = clock.monotonic()
            if self._closed.is_set() or not packet.size:
                return
            if own_clock is not None and packet.pts is not None:
                own_clock.add(float(packet.pts * stream.time_base), arrival)
                if own_clock.left_behind:
                    self._left_behind = arrival
                    return
            with self._changed:
                self._backlog.add(arrival, packet)
                self._changed.notify_all()

    def _decode(
        self, stream: Any, own_clock: StreamClock | None, start: float, over: threading.Event
    ) -> None:
        converter = Converter(stream)
        stream.codec_context.thread_type = "SLICE"  # a thread for each frame would add delay
        while not over.is_set():
            with self._changed:
                if not self._changed.wait_for(lambda: bool(self._backlog), 0.1):
                    continue
                arrival, packet = self._backlog.pop()
            for frame in _frames_of(stream, packet):
                exposure = arrival
                if own_clock is not None and frame.pts is not None:
                    exposure = min(float(frame.pts * stream.time_base) + own_clock.offset, arrival)
                # Only a frame that is taken is converted.
                self._offer(exposure, partial(converter.image, frame), arrival > start)


def _frames_of(stream: Any, packet: Any) -> list[Any]:
    try:
        return list(stream.codec_context.decode(packet))
    except pyav().FFmpegError:  # a damaged packet; the next key frame mends the picture
        return []
