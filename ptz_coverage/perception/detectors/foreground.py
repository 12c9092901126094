"""Which pixels of a fixed camera's picture are not the scene behind the people.

Each method gives evidence: 1 for a person's pixel, -1 for the background's, and 0 for doubt.
"""

import math
from collections import deque
from typing import Protocol

import cv2
import numpy as np

from ptz_coverage.model.signature import Image

_SUM = np.ones((1, 3), np.float32)
_LEAST_CHANGE = 36.0  # summed over the three colours
_NOISE_MULTIPLE = 4.0
_SHADOW_LIGHT = (0.55, 0.98)  # the share of the light that a shadow leaves
_SHADOW_TINT = 0.06  # and the change of colour that it may bring, as a share of the brightness
# Seconds until the background takes in a change of light, a thing, and a person who stays.
_LEARNING_TIMES = (4.0, 12.0, 1200.0)
_UPSET = 0.5  # so much of the picture changes only when the light or the camera does
_LONGEST_STEP = 1.0  # the first picture after an outage must not become the background
_DIFFERENCE_GAP = 0.3


class Foreground(Protocol):
    def evidence(self, image: Image, time: float) -> Image:
        """An array of float32, one for each pixel."""

    def is_ghost(self, window: tuple[slice, slice]) -> bool:
        """Whether the change there is somebody's having left."""

    def learn(self, people: Image) -> None:
        """The last picture is done with, and this mask covers the people in it."""


class Background:
    """A running mean and deviation for each pixel, which do not take in people who stand still."""

    def __init__(self) -> None:
        self._time = self._start = self._elapsed = 0.0
        self._mean: Image = np.zeros(0)

    def evidence(self, image: Image, time: float) -> Image:
        self._picture = picture = image.astype(np.float32)
        if self._mean.shape != picture.shape:
            self._begin(time)
        self._elapsed, self._time = min(max(time - self._time, 0.0), _LONGEST_STEP), time
        # Automatic exposure and white balance change every pixel at once.
        ratios = (picture[::12, ::12] + 4) / (self._mean[::12, ::12] + 4)
        self._mean = cv2.transform(self._mean, np.diag(np.median(ratios, axis=(0, 1))))
        self._change = cv2.transform(cv2.absdiff(picture, self._mean), _SUM)
        self._changed = self._change > _LEAST_CHANGE + _NOISE_MULTIPLE * self._deviation
        if self._changed.mean() > _UPSET:
            self._begin(time)
            self._changed[:] = False
        evidence = np.full(self._changed.shape, -1, np.float32)
        places = np.flatnonzero(self._changed)
        shadow = _shaded(picture.reshape(-1, 3)[places], self._mean.reshape(-1, 3)[places])
        evidence.ravel()[places] = ~shadow
        return evidence

    def is_ghost(self, window: tuple[slice, slice]) -> bool:
        """A ghost's outline is in the background and not in the picture. It is learned at once."""
        changed = self._changed[window].astype(np.uint8)
        outline = _outlines(changed) > 0
        now, before = (
            _outlines(each[window])[outline].sum() for each in (self._picture, self._mean)
        )
        if now < 0.6 * before:
            self._mean[window] = self._picture[window]
        return bool(now < 0.6 * before)

    def learn(self, people: Image) -> None:
        # At first a plain average, so that the first picture's noise does not linger.
        age = self._time - self._start + self._elapsed
        changed = self._changed.astype(np.uint8)
        calm = (changed | people) ^ 1
        times = (min(_LEARNING_TIMES[0], age), *_LEARNING_TIMES[1:])
        rates = [-math.expm1(-self._elapsed / max(time, 1e-3)) for time in times]
        for rate, mask in zip(rates, (calm, changed & (people ^ 1), people), strict=True):
            cv2.accumulateWeighted(self._picture, self._mean, rate, mask)
        limited = np.minimum(self._change, _LEAST_CHANGE + 2 * self._deviation)
        cv2.accumulateWeighted(limited, self._deviation, rates[0], people ^ 1)

    def _begin(self, time: float) -> None:
        self._mean, self._start, self._time = self._picture.copy(), time, time
        self._deviation = np.full(self._picture.shape[:2], 4, np.float32)


class Difference:
    """The frame differencing of the linear-production-game paper. It needs no time to learn and
    ignores slow changes of light, but loses whoever stands still."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Image]] = deque()

    def evidence(self, image: Image, time: float) -> Image:
        self._recent.append((time, image))
        while len(self._recent) > 3 and self._recent[1][0] <= time - 2 * _DIFFERENCE_GAP:
            self._recent.popleft()
        # One difference also shows where a person was. Two agree only on where they are.
        earlier = self._recent[0][1], self._recent[(len(self._recent) - 1) // 2][1]
        changes = [cv2.transform(cv2.absdiff(image, each), _SUM) for each in earlier]
        moved = (np.minimum(*changes) > 1.5 * _LEAST_CHANGE).astype(np.uint8)
        return 2 * cv2.morphologyEx(moved, cv2.MORPH_CLOSE, np.ones((3, 3))).astype(np.float32) - 1

    def is_ghost(self, window: tuple[slice, slice]) -> bool:
        return False

    def learn(self, people: Image) -> None:
        """The earlier pictures are all that it knows."""


def _shaded(seen: Image, behind: Image) -> Image:
    """A shadow darkens the background and keeps its colour."""
    light = (seen * behind).sum(axis=1) / ((behind * behind).sum(axis=1) + 1)
    tint = np.abs(seen - light[:, None] * behind).sum(axis=1) / (seen.sum(axis=1) + 1)
    return np.asarray(
        (light > _SHADOW_LIGHT[0]) & (light < _SHADOW_LIGHT[1]) & (tint < _SHADOW_TINT)
    )


def _outlines(image: Image) -> Image:
    return cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((3, 3)))
