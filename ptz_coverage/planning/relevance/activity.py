"""Where people have been: person-seconds in square cells, and the file that keeps them."""

import json
from pathlib import Path

import numpy as np

from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.text import read_text
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError

_FORMAT, _VERSION = "ptz_coverage learned map", 1
_SLIGHT = 1e-4  # of the busiest cell
_FORGOTTEN = 1e-3  # seconds; far less than one sighting, so that a new cell can always begin
_MOST_CELLS = 50_000  # a site's floor is about 1,000


class Activity:
    def __init__(self, cell_side: float) -> None:
        self._side = cell_side
        self.places: Floats = np.zeros((0, 2))  # the cells' middles
        self.seconds: Floats = np.zeros(0)

    def add(self, points: Floats, seconds: Floats | float) -> None:
        middles = (np.floor(points[:, :2] / self._side) + 0.5) * self._side
        together = np.concatenate([self.places, middles]) @ np.array([1, 1j])
        distinct, cell = np.unique(together, return_inverse=True)
        amounts = np.concatenate([self.seconds, np.broadcast_to(seconds, len(points))])
        totals = np.bincount(cell, amounts)
        # By both measures, so that a map which has faded all night still says where people were.
        kept = totals > min(_FORGOTTEN, _SLIGHT * totals.max(initial=0))
        if len(totals) > _MOST_CELLS:
            kept[np.argsort(totals)[:-_MOST_CELLS]] = False
        self.places = np.column_stack([distinct.real, distinct.imag])[kept]
        self.seconds = totals[kept].astype(np.float64)

    def busy_cells(self) -> tuple[Floats, Floats]:
        """The places and seconds of those that are worth a planner's time."""
        busy = self.seconds > _SLIGHT * self.seconds.max(initial=0)
        return self.places[busy], self.seconds[busy]

    def fade(self, factor: float) -> None:
        self.seconds = self.seconds * factor

    def save(self, path: Path) -> None:
        """Cells are stored by their place in the map, so the file outlives a change of the site."""
        cells = np.column_stack([self.places, self.seconds]).tolist()
        with replacing(path) as file:
            file.write(
                json.dumps({"format": _FORMAT, "version": _VERSION, "cells": cells}).encode()
            )

    def load(self, path: Path) -> None:
        advice = "move it away to start learning anew"
        try:
            data = json.loads(read_text(path, limit_mb=50))
        except json.JSONDecodeError as error:
            raise InputError(f"is not JSON; {advice}", path, f"line {error.lineno}") from None
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise InputError(f"is not a learned map; {advice}", path, "format")
        if data.get("version") != _VERSION:
            raise InputError(f"is not {_VERSION}; upgrade ptz_coverage", path, "version")
        try:
            cells = np.array(data["cells"], float).reshape(len(data["cells"]), 3)
        except (KeyError, TypeError, ValueError):
            cells = np.full((1, 3), np.nan)
        if not np.isfinite(cells).all() or (cells[:, 2] < 0).any():
            raise InputError(f"must be rows of x, y and seconds; {advice}", path, "cells")
        self.add(cells[:, :2], cells[:, 2])
