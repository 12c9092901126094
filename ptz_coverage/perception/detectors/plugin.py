"""A detector from another package, held to the contract so that its faults are named as its own."""

from collections.abc import Callable

import numpy as np

from ptz_coverage.perception.contract import Detections, Detector, Picture


class PluginDetector:
    def __init__(
        self, detector: Detector, min_score: float, blame: Callable[[str], Exception]
    ) -> None:
        self._detect, self._min_score, self._blame = detector.detect, min_score, blame

    def detect(self, picture: Picture) -> Detections:
        try:
            found = self._detect(picture)
        except (Exception, SystemExit) as error:
            raise self._blame(f"failed: {type(error).__name__}: {error}") from error
        try:
            found = _checked(found)
        except (TypeError, ValueError) as error:
            raise self._blame(f"gave a wrong answer: {error}") from None
        has_area = (found.boxes[:, 2:] > found.boxes[:, :2]).all(axis=1)
        found = found[has_area & (found.scores >= self._min_score)]
        if found.signatures is None:
            coloured = Detections.in_boxes(picture.image, found.boxes, found.scores)
            return Detections(found.boxes, found.scores, coloured.signatures, found.guessed)
        return found


def _checked(found: object) -> Detections:
    if not isinstance(found, Detections):
        raise TypeError(f"it must be Detections, not {type(found).__name__}")
    boxes, scores = np.asarray(found.boxes, float), np.asarray(found.scores, float)
    if not boxes.size and not scores.size:
        return Detections(np.zeros((0, 4)), np.zeros(0))
    if scores.ndim != 1 or boxes.shape != (len(scores), 4):
        raise ValueError(f"boxes are {boxes.shape} and scores {scores.shape}, not (n, 4) and (n,)")
    if not np.isfinite(boxes).all() or (boxes[:, 2:] < boxes[:, :2]).any():
        raise ValueError("each box must be left, top, right and bottom, in pixels")
    if not ((scores >= 0) & (scores <= 1)).all():
        raise ValueError("each score must be from 0 to 1")
    signatures = None if found.signatures is None else np.asarray(found.signatures, float)
    guessed = None if found.guessed is None else np.asarray(found.guessed, bool)
    for name, part, columns in (("signatures", signatures, 1024), ("guessed", guessed, 4)):
        if part is not None and part.shape != (len(scores), columns):
            raise ValueError(f"'{name}' is {part.shape}, not (n, {columns})")
    return Detections(boxes, scores, signatures, guessed)
