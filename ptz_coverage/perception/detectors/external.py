"""Another program's boxes: from a ROS topic, or from a detection file of the MOT challenge."""

import math
import re
from pathlib import Path

import numpy as np

from ptz_coverage.files.text import read_text
from ptz_coverage.model.doubts import warn
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.box_audit import score_doubts
from ptz_coverage.perception.contract import Detections, Detector, Picture

_LIMIT_MB = 200
_MOST_FRAMES = 10_000_000
_USUAL_PERSON_CLASSES = ("person", "0", "")
_COLUMNS = "frame,id,left,top,width,height,score"


def external_detector(settings: DetectorSettings) -> Detector:
    return GivenBoxes() if settings.file is None else MotFile(settings.file, settings.min_score)


def class_name(class_id: str) -> str:
    """One spelling of a class. Some nodes write a number as "0.0", or as the character of that
    code."""
    if len(class_id) == 1 and class_id < " ":
        return str(ord(class_id))
    name = class_id.strip().lower()
    return str(int(whole[1])) if (whole := re.fullmatch(r"(\d{1,9})(\.0*)?", name)) else name


def is_person(class_id: str, person_class: str | None) -> bool:
    if person_class is not None:
        return class_name(class_id) == class_name(person_class)
    # The node that writes characters runs SSD by default, for which a person is 1.
    return class_name(class_id) in _USUAL_PERSON_CLASSES or class_id == "\x01"


class GivenBoxes:
    def detect(self, picture: Picture) -> Detections:
        assert picture.given is not None
        return Detections.in_boxes(picture.image, *picture.given)


class MotFile:
    """The file counts frames from 1. A score of -1 means that it gives none."""

    def __init__(self, path: Path, min_score: float) -> None:
        lines = enumerate(read_text(path, _LIMIT_MB).split("\n"), 1)
        table = np.reshape([_row(path, *line) for line in lines if line[1].strip(" \t,;")], (-1, 7))
        table[table[:, 6] == -1, 6] = 1
        self.frame_count = int(table[:, 0].max(initial=0))
        warn(score_doubts(table[:, 6], min_score) if len(table) else ["has no boxes"], path)
        self._table = table[table[:, 6] >= min_score]

    def detect(self, picture: Picture) -> Detections:
        rows = self._table[self._table[:, 0] == picture.number + 1]
        boxes = np.column_stack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6]])
        return Detections.in_boxes(picture.image, boxes, rows[:, 6].clip(0, 1))


def _row(path: Path, line: int, text: str) -> list[float]:
    separator = next((each for each in ";\t," if each in text), None)
    try:
        row = [float(cell.strip('" ').replace(",", ".")) for cell in text.split(separator)[:7]]
    except ValueError:
        row = []
    if len(row) < 7 or not math.isfinite(sum(row)):
        raise InputError(f"must begin with seven numbers: {_COLUMNS}", path, f"line {line}")
    if not 1 <= row[0] <= _MOST_FRAMES or row[0] % 1 or min(row[4:6]) <= 0:
        cause = "frames count from 1 to ten million, and a box's width and height must be positive"
        raise InputError(cause, path, f"line {line}")
    return row
