"""Image files."""

import struct
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.text import read_bytes
from ptz_coverage.model.errors import InputError

Image = NDArray[Any]

_LIMIT_MB = 200
MOST_PIXELS = 150_000_000


def read_image(path: Path, flags: int = cv2.IMREAD_COLOR) -> Image:
    data = read_bytes(path, _LIMIT_MB)
    too_large = InputError(f"has more than the limit of {MOST_PIXELS:,} pixels", path)
    if data.startswith(b"\x89PNG") and len(data) >= 24:  # a small PNG can unpack to gigabytes
        width, height = struct.unpack(">II", data[16:24])
        if width * height > MOST_PIXELS:
            raise too_large
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        image = None
    if image is None:
        raise InputError("is not a whole image in a known format, such as PNG, JPEG or PGM", path)
    if image.shape[0] * image.shape[1] > MOST_PIXELS:
        raise too_large
    return image


def write_image(path: Path, image: Image) -> None:
    """As PNG, unless the name asks for JPEG."""
    kind = ".jpg" if path.suffix.lower() in (".jpg", ".jpeg") else ".png"
    with replacing(path) as file:
        file.write(cv2.imencode(kind, image)[1].tobytes())
