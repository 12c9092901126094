"""What reading a file and reading a stream share of FFmpeg."""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ptz_coverage.model.signature import Image


@cache
def pyav() -> Any:
    """It is slow to load, and most commands and nodes have no video."""
    av = import_module("av")
    av.logging.set_level(av.logging.PANIC)  # its messages quote the URL, password and all
    return av


def open_container(source: str, options: dict[str, str], timeout: float | None = None) -> Any:
    return pyav().open(source, options=options, timeout=timeout, metadata_errors="ignore")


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
        # Kept, because setting one up takes a while.
        self._reformatter = pyav().video.reformatter.VideoReformatter()
        # Before version 14, PyAV has the rotation on the stream.
        self._rotation = getattr(stream, "side_data", {}).get("DISPLAYMATRIX", 0)

    def image(self, frame: Any) -> Image:
        quarters = round(getattr(frame, "rotation", self._rotation) / 90)  # anticlockwise
        pixels = self._reformatter.reformat(frame, format="bgr24").to_ndarray()
        return np.ascontiguousarray(np.rot90(pixels, quarters))
