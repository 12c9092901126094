"""Pictures from a device or a URL. A thread drains it, so the newest is never behind a queue."""

import os
import re
import threading
import time as clock
from urllib.parse import quote, unquote

import cv2

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import VideoSettings

STALL = 2.0  # seconds without a frame

_TIME_OUT_MS = 4000
_BACK_OFF = (0.25, 5.0)
_BACKLOG = 0.4  # FFmpeg buffers while it connects, and then hands those old frames over at once
_NO_LOGIN = re.compile(r"(\[[^\]/]*\]|[^:@/]*)(:\d+)?(/.*)?", re.DOTALL)


class LiveStream:
    """It connects again whenever the source fails, for as long as it is open."""

    def __init__(self, settings: VideoSettings) -> None:
        silence_decoders()
        self._source, self.label = address(settings)
        self._latency = settings.latency
        self._newest: tuple[float, Image] | None = None
        self._arrived, self._closed = threading.Condition(), threading.Event()
        self._last_frame, self._unreachable = clock.monotonic(), False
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
        with self._arrived:
            self._arrived.wait_for(lambda: self._newest is not None, wait)
            newest, self._newest = self._newest, None
        return newest and (clock.monotonic() - newest[0] + self._latency, newest[1])

    def trouble(self) -> str | None:
        if self._unreachable:
            return f"cannot open {self.label}: it is off, or the address or the login is wrong"
        silence = clock.monotonic() - self._last_frame
        return f"no frame from {self.label} for {silence:.0f} s" if silence > STALL else None

    def _keep_reading(self) -> None:
        pause = 0.0
        while not self._closed.wait(pause):
            capture, started = self._open(), clock.monotonic()
            self._unreachable = not capture.isOpened()
            self.connections += capture.isOpened()
            while not self._closed.is_set() and capture.grab():
                self._last_frame, pause = clock.monotonic(), 0.0
                decoded, image = capture.retrieve()
                if decoded and self._last_frame > started + _BACKLOG:
                    with self._arrived:
                        self._newest = self._last_frame, image
                        self._arrived.notify()
            capture.release()
            pause = min(max(2 * pause, _BACK_OFF[0]), _BACK_OFF[1])

    def _open(self) -> cv2.VideoCapture:
        if isinstance(self._source, int) or self._source.startswith("/dev/"):
            return cv2.VideoCapture(self._source)
        options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _TIME_OUT_MS]
        options += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, _TIME_OUT_MS]
        if hasattr(cv2, "CAP_PROP_N_THREADS"):  # each decoder thread adds a frame of delay
            options += [cv2.CAP_PROP_N_THREADS, 1]
        return cv2.VideoCapture(self._source, cv2.CAP_FFMPEG, options)


def address(settings: VideoSettings) -> tuple[str | int, str]:
    """What to open, and what to call it. Some cameras take the password in the path or the query,
    so the name ends at the host."""
    source = settings.stream
    if not isinstance(source, str) or "://" not in source:
        return source or 0, f"the device {source}"
    scheme, _, rest = source.partition("://")
    login, _, place = ("", "", rest) if _NO_LOGIN.fullmatch(rest) else rest.rpartition("@")
    user, _, password = (unquote(part) for part in login.partition(":"))
    user = settings.username or user
    if settings.password_env is not None:
        if settings.password_env not in os.environ:
            raise InputError("the environment variable that 'password_env' names is not set")
        password = os.environ[settings.password_env]
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    # With an @ still in it, what looks like a host may be half of a login.
    host = "…" if "@" in place else re.split("[/?#]", place)[0]
    return f"{scheme}://{login}{place}", f"{scheme}://{host}"


def silence_decoders() -> None:
    """Their own messages quote the URL, password and all."""
    os.environ["OPENCV_FFMPEG_LOGLEVEL"] = "-8"
    getattr(cv2.utils, "logging", cv2).setLogLevel(0)
