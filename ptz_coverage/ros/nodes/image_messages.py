"""Between pictures and boxes, and the standard ROS messages for them."""

import array
from typing import Any

import cv2
import numpy as np
from sensor_msgs import msg

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.box_audit import score_doubts
from ptz_coverage.perception.detectors.external import class_name, is_person
from ptz_driver.ros.fields import BadMessageError
from ptz_driver.ros.messages import header

# Bytes in a pixel, and the way to blue, green and red. OpenCV names a mosaic by its second row.
_ENCODINGS = {
    "bgr8": (3, None),
    "8UC3": (3, None),
    "rgb8": (3, cv2.COLOR_RGB2BGR),
    "bgra8": (4, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, cv2.COLOR_RGBA2BGR),
    "mono8": (1, cv2.COLOR_GRAY2BGR),
    "8UC1": (1, cv2.COLOR_GRAY2BGR),
    "uyvy": (2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422": (2, cv2.COLOR_YUV2BGR_UYVY),
    "yuyv": (2, cv2.COLOR_YUV2BGR_YUY2),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2BGR_YUY2),
    "bayer_rggb8": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": (1, cv2.COLOR_BayerGB2BGR),
}
_SCORES_KEPT = 100
_MOST_CLASSES = 20


def image_message(time: float, camera: str, image: Image) -> msg.Image:
    rows, columns, _ = image.shape
    return msg.Image(
        header=header(time, f"{camera}_optical"),
        height=rows,
        width=columns,
        encoding="bgr8",
        step=3 * columns,
        data=array.array("B", image.tobytes()),
    )


def image_from(message: msg.Image | msg.CompressedImage) -> Image:
    data = np.frombuffer(message.data, np.uint8)
    try:
        image = (
            _raw(message, data)
            if isinstance(message, msg.Image)
            else cv2.imdecode(data, cv2.IMREAD_COLOR)
        )
    except cv2.error:
        image = None
    if image is None:
        raise BadMessageError("its picture cannot be decoded")
    return image


def _raw(message: msg.Image, data: Image) -> Image:
    if message.encoding not in _ENCODINGS:
        raise BadMessageError(
            f"its encoding is {message.encoding!r}; use one of {', '.join(_ENCODINGS)}"
        )
    (depth, conversion), rows, columns = _ENCODINGS[message.encoding], message.height, message.width
    if not len(data) or len(data) != rows * message.step or message.step < columns * depth:
        raise BadMessageError("its size, step and data do not agree")
    pixels = data.reshape(rows, -1)[:, : columns * depth].reshape(rows, columns, depth)
    return np.ascontiguousarray(pixels) if conversion is None else cv2.cvtColor(pixels, conversion)


def boxes_from(message: Any, settings: DetectorSettings) -> tuple[Floats, Floats]:
    """The people's boxes and scores in a ``vision_msgs/Detection2DArray``."""
    rows, wanted = [], settings.person_class
    for detection in message.detections:
        guesses = [result.hypothesis for result in detection.results]
        scores = [guess.score for guess in guesses if is_person(guess.class_id, wanted)]
        box = detection.bbox
        score = max(scores, default=-1.0) if guesses else 1.0
        rows.append([box.center.position.x, box.center.position.y, box.size_x, box.size_y, score])
    table = np.reshape(rows, (-1, 5))
    if not np.isfinite(table).all():
        raise BadMessageError("a number is not finite")
    table = table[(table[:, 4] >= settings.min_score) & (table[:, 2:4] > 0).all(axis=1)]
    middles, halves = table[:, :2], table[:, 2:4] / 2
    return np.column_stack([middles - halves, middles + halves]), table[:, 4].clip(0, 1)


class ClassCensus:
    """Notices a node whose boxes keep coming, and are never of a person."""

    def __init__(self, person_class: str | None, min_score: float = 0.0) -> None:
        self._wanted, self._has_people = person_class, False
        self._others: set[str] = set()
        self._min_score, self._scores = min_score, list[float]()  # until one is high enough

    def count(self, message: Any) -> None:
        if max(self._scores, default=-np.inf) < self._min_score:
            guesses = [r.hypothesis for each in message.detections for r in each.results]
            scores = [guess.score for guess in guesses if is_person(guess.class_id, self._wanted)]
            self._scores = self._scores[-_SCORES_KEPT:] + scores
        for detection in () if self._has_people else message.detections:
            ids = [result.hypothesis.class_id for result in detection.results]
            self._has_people |= not ids or any(is_person(each, self._wanted) for each in ids)
            if len(self._others) < _MOST_CLASSES:
                self._others.update(class_name(each)[:40] for each in ids)

    def warning(self) -> str | None:
        if self._has_people or not self._others:
            return "".join(score_doubts(np.array(self._scores), self._min_score)) or None
        classes = ", ".join(map(repr, sorted(self._others)[:_MOST_CLASSES]))
        return f"no box has been a person, only {classes}; if one is, give it as 'person_class'"
