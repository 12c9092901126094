"""Boxes in a picture: rows of left, top, right and bottom."""

import numpy as np

from ptz_coverage.model.arrays import Floats


def sizes(boxes: Floats) -> Floats:
    return boxes[..., 2:] - boxes[..., :2]


def middles(boxes: Floats) -> Floats:
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def areas(boxes: Floats) -> Floats:
    return np.asarray(np.maximum(sizes(boxes).prod(axis=-1), 1e-9))


def shared_areas(some: Floats, others: Floats) -> Floats:
    """A row for each of the first."""
    low = np.maximum(some[:, None, :2], others[:, :2])
    high = np.minimum(some[:, None, 2:], others[:, 2:])
    return np.asarray((high - low).clip(0).prod(axis=-1))


def overlaps(some: Floats, others: Floats) -> Floats:
    """Intersection over union."""
    shared = shared_areas(some, others)
    return np.asarray(shared / (areas(some)[:, None] + areas(others) - shared))
