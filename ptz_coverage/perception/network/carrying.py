"""A network that is slower than the video, whose boxes are carried forward between its answers.

A box follows the camera's own turn and zoom, and then the median optical flow within it, as in the
Median Flow tracker.
"""

import threading
import time as clock
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.distortion import scaled, to_pixels, to_rays
from ptz_coverage.perception.boxes import middles, sizes
from ptz_coverage.perception.contract import Detections, Picture

# From a picture and the tiles to look at, to the people and the tiles that were looked at.
Search = Callable[[Picture, Ints], tuple[Detections, Ints]]

_PATIENCE = 0.08  # seconds that a picture waits for its own answer
_LONGEST_CARRY = 10.0
_LONGEST_GAP = 1.0  # between two pictures, for flow to mean anything
_WIDTH_PX = 800
_MOST_PICTURES = 150
_LEAST_POINTS = 5
_SAMPLES = np.stack(np.meshgrid([-0.15, 0, 0.15], np.linspace(-0.35, 0.1, 5)), -1).reshape(-1, 2)
_NOBODY = Detections(np.zeros((0, 4)), np.zeros(0))


class CarriedSearch:
    """Runs one search at a time on a thread of its own, and answers for every picture."""

    def __init__(self, search: Search, patience: float = _PATIENCE) -> None:
        self._search, self._patience = search, patience
        self._job: Future[tuple[Detections, Ints]] | None = None
        self._took = 0.0
        self._since: deque[Picture] = deque(maxlen=_MOST_PICTURES)  # the job's picture, and later
        self._found, self._tiles, self._found_at = _NOBODY, np.zeros((0, 4), int), -np.inf

    def __call__(self, picture: Picture, tiles: Ints) -> tuple[Detections, Ints]:
        """Raises what the search raised."""
        self._since.append(_small_grey(picture))
        size = picture.intrinsics.size_px
        if not self._collect(size) and len(self._since) > 1:
            self._found = carried(self._found, self._since[-2], self._since[-1], size)
        if self._job is None:
            self._since = deque([self._since[-1]], _MOST_PICTURES)
            self._job = job = Future[tuple[Detections, Ints]]()
            threading.Thread(target=self._work, args=(job, picture, tiles)).start()
            wait([job], self._patience if self._took < self._patience else 0)
            self._collect(size)
        if picture.time > self._found_at + _LONGEST_CARRY:
            return _NOBODY, self._tiles[:0]
        return self._found, self._tiles

    def _collect(self, size_px: tuple[int, int]) -> bool:
        """Take a finished job's boxes, and bring them up to the newest picture."""
        if self._job is None or not self._job.done():
            return False
        job, self._job, pictures = self._job, None, list(self._since)
        found, self._tiles = job.result()
        found = found if len(pictures) < _MOST_PICTURES else _NOBODY
        for before, after in pairwise(pictures):
            found = carried(found, before, after, size_px)
        self._found, self._found_at = found, pictures[0].time
        return True

    def _work(self, job: "Future[tuple[Detections, Ints]]", picture: Picture, tiles: Ints) -> None:
        started = clock.monotonic()
        try:
            result = self._search(picture, tiles)
        except Exception as error:
            job.set_exception(error)
        else:
            self._took = clock.monotonic() - started
            job.set_result(result)


def carried(
    found: Detections, before: Picture, after: Picture, size_px: tuple[int, int]
) -> Detections:
    """The boxes are in pixels of that size. Whoever cannot be followed is left out."""
    if not len(found) or abs(after.time - before.time) > _LONGEST_GAP:
        return _NOBODY
    assert before.image is not None
    assert after.image is not None
    scale = np.tile(np.divide(before.intrinsics.size_px, size_px), 2)
    boxes = found.boxes * scale
    points = (middles(boxes)[:, None] + sizes(boxes)[:, None] * _SAMPLES).reshape(-1, 2)
    expected = _turned(points, before, after)
    seen, tracked, _ = cv2.calcOpticalFlowPyrLK(
        before.image,
        after.image,
        points.astype(np.float32),
        expected.astype(np.float32),
        winSize=(11, 11),
        maxLevel=2,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    flows = np.where(tracked, seen - expected, np.nan).reshape(len(boxes), -1, 2)
    followed = np.isfinite(flows[..., 0]).sum(axis=1) >= _LEAST_POINTS
    if not followed.any():
        return _NOBODY
    boxes = _turned(boxes[followed].reshape(-1, 2), before, after).reshape(-1, 4)
    boxes = (boxes + np.tile(np.nanmedian(flows[followed], axis=1), 2)) / scale
    moved = replace(found[followed], boxes=boxes.clip(0, np.tile(size_px, 2)))
    return moved[sizes(moved.boxes).min(axis=1) > 1]


def _turned(pixels: Floats, before: Picture, after: Picture) -> Floats:
    """Where what stood still shows after the camera's move."""
    turn = before.optical.rotation.T @ after.optical.rotation
    return to_pixels(after.intrinsics, to_rays(before.intrinsics, pixels) @ turn)


def _small_grey(picture: Picture) -> Picture:
    assert picture.image is not None
    lens = scaled(picture.intrinsics, min(_WIDTH_PX / picture.intrinsics.width_px, 1))
    grey = cv2.resize(cv2.cvtColor(picture.image, cv2.COLOR_BGR2GRAY), lens.size_px)
    return replace(picture, intrinsics=lens, image=grey)
