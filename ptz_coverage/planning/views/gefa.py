"""G-EFA: the maximal sets of targets that one camera can cover, on its true picture.

After Munishwar, Kolar and Abu-Ghazaleh, "Coverage in Visual Sensor Networks with Pan-Tilt-Zoom
Cameras: the MaxFoV Problem". As there, each target in turn is the *anchor*: the farthest member,
which fixes the zoom and is then eliminated. Tilt is swept exactly. But a picture is no box in pan
and tilt, so no single target bounds the pan. Pan is searched by branch and bound instead: a cell
of pans is split for as long as it might hold a set that lies within none of those found.
"""

import ctypes
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints, runs, starts_of
from ptz_coverage.model.kernels import copied, kernels, pointer
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.views.intervals import Bearings, Peaks, peaks
from ptz_coverage.planning.views.sets import contained, maximal
from ptz_driver.model.head import Head

DEFAULT_TOLERANCE = math.radians(0.1)
_FIRST_SPLIT, _SPLIT = 7, 4


@dataclass(frozen=True, eq=False)
class _Cells:
    """Ranges of pan, each at its anchor's zoom, and the targets that may be in them."""

    anchor: Ints
    pan: Floats
    leeway: Floats  # the cell is pan ± leeway
    entry_cell: Ints  # ascending; each cell's first entry is its anchor
    entry_target: Ints

    def split(self, cells: Ints, entries: Bools, parts: int) -> "_Cells":
        """The parts of the given cells, with only the given entries."""
        parent = np.repeat(cells, parts)
        leeway = self.leeway[parent] / parts
        pan = self.pan[parent] + leeway * np.tile(np.arange(1 - parts, parts, 2), len(cells))
        lengths = np.bincount(self.entry_cell[entries], minlength=len(self.pan))
        entry, cell = runs(starts_of(lengths)[parent], lengths[parent])
        targets = self.entry_target[entries][entry]
        return _Cells(self.anchor[parent], pan, leeway, cell, targets)


def gefa(
    lines: Sightlines, head: Head, tolerance: float = DEFAULT_TOLERANCE, work: float = math.inf
) -> tuple[Floats, Bools]:
    """A pose for each maximal set, as wide as its anchor allows, and the sets.

    No set is missed that has ``tolerance`` radians of slack, unless the search has to stop because
    it would work out more than ``work`` intervals. It always makes its first, coarsest pass.
    """
    in_reach = lines.farthest_first()
    # Single precision makes the geometry several times faster.
    rays, spreads = lines.rays(in_reach).astype(np.float32), lines.widest[in_reach] * lines.usable
    library = kernels()
    search = _search if library is None else partial(_search_in_c, library)
    poses, sets = search(rays, spreads, head, tolerance, work)
    members = np.zeros((len(sets), len(lines.widest)), bool)
    members[:, in_reach] = sets
    poses[:, 2] = 2 * np.arctan(poses[:, 2] / lines.usable)
    return poses, members


def _search(
    rays: Floats, spreads: Floats, head: Head, tolerance: float, work: float
) -> tuple[Floats, Bools]:
    search = _Search(rays, spreads, head)
    cells: _Cells | None = search.first_cells()
    while cells is not None and len(cells.pan):
        work -= len(cells.entry_cell)
        # The next pass is about as large as this one.
        cells = search.refine(cells, tolerance if work > len(cells.entry_cell) else math.inf)
    return search.poses, search.sets


def _search_in_c(
    library: ctypes.CDLL, rays: Floats, spreads: Floats, head: Head, tolerance: float, work: float
) -> tuple[Floats, Bools]:
    anchor, pan, leeway = _anchor_pans(rays, spreads, head)
    search = ctypes.c_void_p()
    count = library.gefa_search(
        ctypes.byref(search),
        *(len(spreads), rays.shape[1], copied(rays, np.float32), copied(spreads)),
        *(len(anchor), copied(anchor, np.intc), copied(pan), copied(leeway)),
        copied([head.lens.aspect, *head.tilt_range, tolerance, work]),
    )
    if count < 0:
        raise MemoryError("there is no room for a camera's views")
    poses, sets = np.zeros((count, 3)), np.zeros((count, len(spreads)), bool)
    library.gefa_finish(search, pointer(poses), pointer(sets))
    return poses, sets


class _Search:
    """The sets found so far among targets that are ordered from the farthest to the nearest."""

    def __init__(self, rays: Floats, spreads: Floats, head: Head) -> None:
        self._rays = rays
        self._spreads = spreads
        self._head = head
        self.poses = np.zeros((0, 3))  # pan, tilt and spread
        self.sets = np.zeros((0, len(spreads)), bool)

    def first_cells(self) -> _Cells:
        """Every pan at which each anchor can be in the picture, with its possible company."""
        foot_rays = self._rays[:, 0].astype(float)
        half_diagonal = np.arctan(self._spreads * math.hypot(1, self._head.lens.aspect))
        anchor, pan, leeway = _anchor_pans(self._rays, self._spreads, self._head)
        near = foot_rays[:, anchor].T @ foot_rays >= np.cos(2 * half_diagonal[anchor])[:, None]
        rank = np.arange(len(self._spreads))
        cell, target = np.nonzero((near & (rank > anchor[:, None])) | (rank == anchor[:, None]))
        whole = _Cells(anchor, pan, leeway, cell, target)
        return whole.split(np.arange(len(pan)), np.ones(len(cell), bool), _FIRST_SPLIT)

    def refine(self, cells: _Cells, tolerance: float) -> _Cells | None:
        """Collect the sets in the middle of each cell, and split the cells that may hold more."""
        cell, spreads = cells.entry_cell, self._spreads[cells.anchor]
        half_vfovs = np.arctan(spreads * self._head.lens.aspect)
        columns = [np.cos(cells.pan), np.sin(cells.pan), spreads, half_vfovs, cells.leeway]
        cos_pan, sin_pan, spread, half_vfov, leeway = np.array(columns, np.float32).take(cell, 1)
        bearings = Bearings(self._rays.take(cells.entry_target, 2), cos_pan, sin_pan)
        low, high = self._with_anchor(cells, *bearings.tilts(spread, half_vfov))
        self._collect(cells, self._peaks(cells, low, high))
        if cells.leeway.max() <= tolerance:
            return None

        low, high = self._with_anchor(cells, *bearings.tilts(spread, half_vfov, leeway))
        high[leeway <= tolerance] = -np.inf
        hopes = self._peaks(cells, low, high)
        is_new = ~contained(hopes.sets, self.sets)[hopes.set_index]
        least, greatest = np.full(len(cells.pan), np.inf), np.full(len(cells.pan), -np.inf)
        np.minimum.at(least, hopes.group[is_new], hopes.low[is_new])
        np.maximum.at(greatest, hopes.group[is_new], hopes.high[is_new])
        entries = np.maximum(low, least[cell]) <= np.minimum(high, greatest[cell])
        return cells.split(np.flatnonzero(least <= greatest), entries, _SPLIT)

    def _with_anchor(self, cells: _Cells, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The entries' intervals, cut to the tilts that the head has and that show the anchor."""
        cell, (lowest, highest) = cells.entry_cell, self._head.tilt_range
        anchors = np.flatnonzero(np.diff(cell, prepend=-1))
        least = np.maximum(low[anchors], lowest)
        greatest = np.minimum(high[anchors], highest + 5e-7)  # a fixed tilt is an interval too
        return np.maximum(low, least[cell]), np.minimum(high, greatest[cell])

    def _peaks(self, cells: _Cells, low: Floats, high: Floats) -> Peaks:
        return peaks(cells.entry_cell, cells.entry_target, low, high, len(self._spreads))

    def _collect(self, cells: _Cells, found: Peaks) -> None:
        is_new = ~contained(found.sets, self.sets)
        if not is_new.any():
            return
        peak = found.example[is_new]
        cell = found.group[peak]
        tilt = (found.low[peak] + found.high[peak]) / 2
        spread = self._spreads[cells.anchor[cell]]
        poses = np.concatenate([self.poses, np.column_stack([cells.pan[cell], tilt, spread])])
        sets = np.concatenate([self.sets, found.sets[is_new]])
        keep = maximal(sets)
        self.poses, self.sets = poses[keep], sets[keep]


def _anchor_pans(rays: Floats, spreads: Floats, head: Head) -> tuple[Ints, Floats, Floats]:
    """The ranges of pan in which a target can be in the picture at its own zoom."""
    x, y, _ = rays[:, 0].astype(float)
    level = np.hypot(x, y)
    # Near the pan axis a target is in the picture at any pan.
    steep = level <= np.sin(np.arctan(spreads * math.hypot(1, head.lens.aspect)))
    sine = np.sin(np.arctan(spreads)) / np.where(steep, 1, level)
    leeway = np.where(steep, math.pi, np.arcsin(np.minimum(sine, 1)))
    return _within_limits(np.arctan2(y, x), leeway, head.pan_range)


def _within_limits(
    pan: Floats, leeway: Floats, pan_range: tuple[float, float] | None
) -> tuple[Ints, Floats, Floats]:
    """The pieces of each range pan ± leeway that a head can reach: their source, pan and leeway."""
    if pan_range is None:
        return np.arange(len(pan)), pan, leeway
    turned = pan[:, None] + math.tau * np.array([0, -1, 1])
    least = np.maximum(turned - leeway[:, None], pan_range[0])
    greatest = np.minimum(turned + leeway[:, None], pan_range[1])
    reached = least <= greatest
    least, greatest = least[reached], greatest[reached]
    return np.nonzero(reached)[0], (least + greatest) / 2, (greatest - least) / 2
