"""At one pan and zoom, a target is in the true picture for an exact interval of tilts.

docs/maths.md derives the interval, and the bound that widens it to a range of pans.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_driver.model.projection import panned

# Keeps a target off the very edge, by more than single precision's rounding.
_EDGE = 2e-6
_TILT_BITS = 25
_TILT_STEP = 4 / 2**_TILT_BITS  # covers ±2 radians


class Bearings:
    """Unit rays (3, ends, n) to targets, each seen at its own pan and zoom."""

    def __init__(self, rays: Floats, cos_pan: Floats, sin_pan: Floats) -> None:
        x, y, z = rays
        ahead, left = panned(x, y, cos_pan, sin_pan)
        self._aside = np.abs(left)
        self._level = np.sqrt(x * x + y * y)
        self._upright = np.maximum(np.sqrt(ahead * ahead + z * z), _EDGE)
        self._centre = np.arctan2(z, ahead)

    def tilts(
        self, spread: Floats, half_vfov: Floats, pan_leeway: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The least and greatest tilt that show all ends; least > greatest where none does.

        With a leeway, the interval holds every tilt that works at some pan that near.
        """
        aside = self._aside + _EDGE
        if pan_leeway is not None:
            swing = pan_leeway * self._level
            aside = aside - swing * np.sqrt(1 + spread * spread)
            lift = pan_leeway * (self._aside + swing / 2) / self._upright
            half_vfov = half_vfov + lift * (np.pi / 2)  # at least the arcsine
        cosine = aside / (spread * self._upright)
        room = np.minimum(np.arccos(np.clip(cosine, -1, 1)), half_vfov) - _EDGE
        return (self._centre - room).max(axis=0), (self._centre + room).min(axis=0)


@dataclass(frozen=True, eq=False)
class Peaks:
    """The stretches of tilt where the most intervals of a group overlap, locally."""

    group: Ints
    low: Floats
    high: Floats
    set_index: Ints  # which of the distinct sets each peak shows
    sets: Bools  # (distinct sets, targets)
    example: Ints  # a peak for each distinct set


def peaks(group: Ints, target: Ints, low: Floats, high: Floats, target_count: int) -> Peaks:
    """Sweep the tilt through every group's intervals at once.

    A set is maximal within its group where an interval's start is followed by an end.
    """
    shown = np.flatnonzero(high - low > 2 * _TILT_STEP)
    # An event is one integer, which sorts several times faster than a table: from the top bit
    # down, its group, its tilt, whether it is a start, and its target.
    tilt_shift = target_count.bit_length() + 1
    is_start = 1 << (tilt_shift - 1)
    label = group[shown] << (_TILT_BITS + tilt_shift) | target[shown]
    steps = (np.stack([low[shown], high[shown]]).astype(float) + 2) / _TILT_STEP
    events = steps.astype(np.int64) << tilt_shift | label
    events[0] |= is_start
    events = np.sort(events.ravel())
    starts = (events & is_start) != 0
    at = np.flatnonzero(starts[:-1] & ~starts[1:])

    # Each event flips its target's bit in the open set, and a hash that tells the sets apart.
    flips = _flips(target_count).take(events & (is_start - 1), axis=1)
    opened = np.bitwise_xor.accumulate(flips, axis=1)
    _, example, set_index = np.unique(opened[0, at], return_index=True, return_inverse=True)
    words = np.ascontiguousarray(opened[1:, at[example]].T)
    sets = np.unpackbits(words.view(np.uint8), axis=1, count=target_count).view(bool)
    tilts = (events[[at, at + 1]] >> tilt_shift & (2**_TILT_BITS - 1)) * _TILT_STEP - 2
    return Peaks(
        events[at] >> (_TILT_BITS + tilt_shift), tilts[0], tilts[1], set_index, sets, example
    )


@lru_cache(maxsize=16)
def _flips(count: int) -> Ints:
    """A column for each target: a random hash, then the words of a set that holds only it."""
    words = np.packbits(np.eye(count, -(-count // 64) * 64, dtype=bool), axis=1).view(np.int64)
    return np.vstack([np.random.default_rng(0).integers(2**63, size=count), words.T])
