"""What a detector is given, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.cameras import Camera
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Image, Signature, histogram
from ptz_driver.model.lens import Intrinsics

_SAMPLES_ALONG = 40


@dataclass(frozen=True, eq=False)
class Picture:
    time: float  # of the exposure
    optical: Frame  # in the map, at that time
    intrinsics: Intrinsics
    image: Image | None  # None where boxes come without their picture
    number: int = 0  # in a file, from 0
    given: tuple[Floats, Floats] | None = None  # boxes and scores that another node sent
    sought: Signature | None = None  # during a close-up, the colours of its subject


@dataclass(frozen=True, eq=False)
class Detections:
    """The people in one picture."""

    boxes: Floats  # (n, 4): left, top, right, bottom in raw pixels
    scores: Floats  # (n,), the chance that a person is really there
    signatures: Floats | None = None  # (n, 1024)
    guessed: Bools | None = None  # (n, 4): the edges that were hidden, and stand by a model
    # (m, 4), from a detector whose boxes lean on the calibration: boxes of lone people that do not.
    measured: Floats | None = None

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, rows: Bools | Ints) -> "Detections":
        signatures = None if self.signatures is None else self.signatures[rows]
        guessed = None if self.guessed is None else self.guessed[rows]
        return Detections(self.boxes[rows], self.scores[rows], signatures, guessed, self.measured)

    @classmethod
    def in_boxes(cls, image: Image | None, boxes: Floats, scores: Floats) -> "Detections":
        """With signatures from the middle of each box, where there is least background."""
        if image is None:
            return cls(boxes, scores)
        middles, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, boxes[:, 2:] - boxes[:, :2]
        spread = np.linspace(-1, 1, _SAMPLES_ALONG)
        offsets = np.stack(np.meshgrid(0.22 * spread[::4], 0.35 * spread), axis=-1).reshape(-1, 2)
        places = (middles[:, None] + sizes[:, None] * offsets).astype(int)
        columns, rows = np.clip(places, 0, np.array(image.shape[1::-1]) - 1).transpose(2, 0, 1)
        signatures = [histogram(pixels) for pixels in image[rows, columns]]
        return cls(boxes, scores, np.array(signatures) if signatures else None)


class Detector(Protocol):
    def detect(self, picture: Picture) -> Detections:
        """Called with one camera's pictures in order, so a detector may remember."""


@dataclass(frozen=True, eq=False)
class DetectorSetup:
    """What a detector is told once, when it is made. Each camera gets a detector of its own."""

    camera: Camera  # as the site file describes it; each picture has the present pose and lens
    person_height: float
    options: Mapping[str, Any]  # the site file's ``detector.options``, unchecked
    folder: Path  # the site file's, to which paths in the options are relative


# What an entry point in the group ``ptz_coverage.detectors`` names: a class or a function.
DetectorFactory = Callable[[DetectorSetup], Detector]
