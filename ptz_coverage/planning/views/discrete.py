"""DISCRETE: the views on a grid of pans, tilts and zooms."""

import math
from collections.abc import Iterator

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.views.intervals import Bearings, peaks
from ptz_coverage.planning.views.sets import best_of
from ptz_driver.model.head import Head

# The MaxFoV paper pairs a degree with a millimetre, on a lens that is 3.5 mm at its wide end.
_WIDE_FOCAL_MM = 3.5


def grid(head: Head, step: float) -> tuple[Floats, Floats, Floats]:
    """The pans, tilts and spreads, each from its least pan, least tilt or widest zoom."""

    def steps(least: float, greatest: float, step: float) -> Floats:
        return least + step * np.arange(math.floor((greatest - least) / step + 1e-9) + 1)

    least, greatest = head.pan_range or (-math.pi, math.pi)
    pans = steps(least, min(greatest, least + math.tau - step / 2), step)
    tele, wide = np.tan(np.array(head.lens.hfov_range) / 2)
    magnifications = steps(1, wide / tele, math.degrees(step) / _WIDE_FOCAL_MM)
    return pans, steps(*head.tilt_range, step), wide / magnifications


def discrete(lines: Sightlines, head: Head, step: float) -> tuple[Floats, Bools]:
    """A grid pose for each set that no other grid pose outdoes. Dropping the rest loses nothing."""
    return best_of(_by_zoom(lines, head, step), len(lines.widest))


def _by_zoom(lines: Sightlines, head: Head, step: float) -> Iterator[tuple[Floats, Bools]]:
    pans, tilts, spreads = grid(head, step)
    for spread in spreads:
        sharp = np.flatnonzero(lines.widest >= spread)
        if not len(sharp):
            continue
        pan, slot = np.indices((len(pans), len(sharp))).reshape(2, -1)
        bearings = Bearings(lines.rays(sharp).take(slot, 2), np.cos(pans)[pan], np.sin(pans)[pan])
        inner = np.array(spread * lines.usable)
        low, high = bearings.tilts(inner, np.arctan(inner * head.lens.aspect))
        # Each interval shrinks to the grid's tilts in it, padded so that one tilt is an interval.
        first, last = np.searchsorted(tilts, low), np.searchsorted(tilts, high, "right") - 1
        pad = min(step / 4, 0.01)
        low, high = tilts[0] + first * step - pad, tilts[0] + last * step + pad
        found = peaks(pan, sharp[slot], low, high, len(lines.widest))
        tilt = tilts[np.round((found.low[found.example] - tilts[0]) / step).astype(int)]
        hfov = np.full(len(tilt), 2 * math.atan(spread))
        yield np.column_stack([pans[found.group[found.example]], tilt, hfov]), found.sets
