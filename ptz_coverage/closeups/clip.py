"""The pictures of one close-up, until they are filed."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.signature import Image

_MOST_BYTES = 200_000_000  # a longer observation keeps its beginning, and its sharpest still
_QUALITY = 90


@dataclass(eq=False)
class Clip:
    serial: int
    person: int
    camera: str
    companions: tuple[int, ...] = ()
    times: list[float] = field(default_factory=list)
    frames: list[bytes] = field(default_factory=list)  # as JPEG; none where there are only boxes
    still: bytes | None = None
    px_per_m: float = 0.0  # in the still
    _sharpness: float = -1.0

    def add(self, time: float, image: Image | None, box: Floats, px_per_m: float) -> None:
        """``box`` is the person's, as shares of the picture."""
        self.times.append(time)
        if image is None:
            self.px_per_m = max(self.px_per_m, px_per_m)
            return
        frame = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()
        if sum(map(len, self.frames)) < _MOST_BYTES:
            self.frames.append(frame)
        if (score := sharpness(image, box)) > self._sharpness:
            self.still, self.px_per_m, self._sharpness = frame, px_per_m, score


def sharpness(image: Image, box: Floats) -> float:
    """The energy of fine detail on the person, so that both blur and smallness count against."""
    left, top, right, bottom = (box * np.tile(image.shape[1::-1], 2)).astype(int)
    grey = cv2.cvtColor(image[top : bottom + 1, left : right + 1], cv2.COLOR_BGR2GRAY)
    return float(cv2.norm(cv2.Laplacian(cv2.GaussianBlur(grey, (3, 3), 0), cv2.CV_32F)))
