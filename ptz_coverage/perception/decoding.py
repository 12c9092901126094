"""What reading a file and reading a stream share of FFmpeg."""

from typing import Any

import av
import av.logging
import numpy as np
from av.video.reformatter import VideoReformatter

from ptz_coverage.model.signature import Image

FFmpegError = av.error.FFmpegError


def open_container(source: str, options: dict[str, str], timeout: float | None = None) -> Any:
    av.logging.set_level(av.logging.PANIC)  # its messages quote the URL, password and all
    return av.open(source, options=options, timeout=timeout, metadata_errors="ignore")


def video_stream(container: Any) -> Any:
    """The first that is not a cover picture, or None."""
    cover = 0x400  # AV_DISPOSITION_ATTACHED_PIC
    for stream in container.streams.video:
        flags = getattr(stream, "disposition", 0)
        if stream.codec_context is not None and not getattr(flags, "value", flags) & cover:
            return stream
    return None


class Converter:
    """Makes decoded frames upright pictures of blue, green and red."""

    def __init__(self, stream: Any) -> None:
        self._reformatter = VideoReformatter()  # kept, because setting one up takes a while
        # Before version 14, PyAV has the rotation on the stream.
        self._rotation = getattr(stream, "side_data", {}).get("DISPLAYMATRIX", 0)

    def image(self, frame: Any) -> Image:
        quarters = round(getattr(frame, "rotation", self._rotation) / 90)  # anticlockwise
        pixels = self._reformatter.reformat(frame, format="bgr24").to_ndarray()
        return np.ascontiguousarray(np.rot90(pixels, quarters))
