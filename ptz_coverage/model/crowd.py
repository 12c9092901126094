"""People who walk. Only sensing and scoring may look at them."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.targets import on_floor

_ROUNDING = 1e-6


class People(NamedTuple):
    time: float  # on the crowd's clock
    ids: Ints  # only for dressing them in rendered pictures
    feet: Floats


class Crowd(Protocol):
    @property
    def end(self) -> float:
        """When the last person leaves; infinite if people keep coming."""

    def at(self, time: float) -> Floats:
        """The feet (n, 3) of those who are present. Times must not go back."""

    def people(self, time: float) -> People:
        """The same, with a lasting number for each."""


class RecordedCrowd:
    """Each person is rows of t, x, y in order of time, and moves straight between them."""

    def __init__(self, paths: Sequence[Floats]) -> None:
        self.paths = paths
        self._first = np.array([path[0, 0] for path in paths])
        self._last = np.array([path[-1, 0] for path in paths])
        self.end = float(self._last.max(initial=0))

    def at(self, time: float) -> Floats:
        return self.people(time).feet

    def people(self, time: float) -> People:
        present = (self._first - _ROUNDING <= time) & (time <= self._last + _ROUNDING)
        feet = positions(list(compress(self.paths, present)), time)
        return People(time, np.flatnonzero(present), feet)


class NoCrowd(RecordedCrowd):
    """For a run on real pictures, which needs only a clock and an end."""

    def __init__(self, end: float) -> None:
        super().__init__([])
        self.end = end


def positions(paths: Sequence[Floats], time: float) -> Floats:
    places = [[np.interp(time, path[:, 0], path[:, axis]) for axis in (1, 2)] for path in paths]
    return on_floor(np.array(places).reshape(-1, 2))
