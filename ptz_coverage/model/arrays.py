"""Array types, and the index arithmetic for lists of lists that are stored flat."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ptz_driver.model.projection import Floats

__all__ = ["Bools", "Floats", "Ints", "runs", "starts_of"]

Bools = NDArray[np.bool_]
Ints = NDArray[np.integer[Any]]


def starts_of(lengths: Ints) -> Ints:
    """Where each list starts when lists of these lengths lie end to end."""
    return np.cumsum(lengths) - lengths


def runs(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Every index of every run ``start … start + length``, and the run that each belongs to."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return np.arange(len(run)) + (starts - starts_of(lengths))[run], run
