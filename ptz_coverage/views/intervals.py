"""At one pan and zoom, a target is in the true picture for an exact interval of tilts.

docs/maths.md derives the interval, and the bound that widens it to a range of pans.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ptz_coverage.arrays import Bools, Floats, Ints, runs, starts_of

# Keeps a target off the very edge, so that anyone's rounding finds it inside.
_EDGE = 1e-8


class Bearings:
    """Unit rays (3, ends, n) to targets, each seen at its own pan and zoom."""

    def __init__(self, rays: Floats, cos_pan: Floats, sin_pan: Floats) -> None:
        x, y, z = rays
        ahead = x * cos_pan + y * sin_pan
        self._aside = np.abs(y * cos_pan - x * sin_pan)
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
    """Sweep the tilt through every group's intervals at once. ``group`` must be ascending.

    A set is maximal within its group where an interval's start is followed by an end.
    """
    shown = low < high
    group, target, low, high = group[shown], target[shown], low[shown], high[shown]
    tilts = np.concatenate([low, high])
    # Tilts are within ±π/2, so this sorts by group, then by tilt; a start stays before its end.
    order = np.argsort(np.concatenate([low + 4 * group, high + 4 * group]), kind="stable")
    is_start = order < len(low)
    at = np.flatnonzero(is_start[:-1] & ~is_start[1:])
    peak_group, peak_low, peak_high = group[order[at]], tilts[order[at]], tilts[order[at + 1]]

    # Most peaks repeat a set. A running hash finds the distinct ones before any is written out.
    hashes = np.bitwise_xor.accumulate(np.tile(_hashes(target_count)[target], 2)[order])[at]
    _, example, set_index = np.unique(hashes, return_index=True, return_inverse=True)
    lengths = np.bincount(group)
    entry, row = runs(starts_of(lengths)[peak_group[example]], lengths[peak_group[example]])
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    moment = at[example][row]
    is_open = (position[entry] <= moment) & (moment < position[entry + len(low)])
    sets = np.zeros((len(example), target_count), bool)
    sets[row[is_open], target[entry[is_open]]] = True
    return Peaks(peak_group, peak_low, peak_high, set_index, sets, example)


@cache
def _hashes(count: int) -> Ints:
    return np.random.default_rng(0).integers(2**63, size=count)
