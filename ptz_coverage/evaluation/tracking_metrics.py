"""Tracks against the truth: CLEAR MOT (Bernardin and Stiefelhagen) and IDF1 (Ristani et al.)."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ptz_coverage.model.arrays import Floats, Ints

WITHIN = 1.0  # metres

Labelled = tuple[Ints, Floats]  # ids, and a place for each


class Quality(NamedTuple):
    mota: float
    idf1: float
    median_error_m: float | None
    missed: int
    false: int
    switches: int


def quality(frames: Iterable[tuple[Labelled, Labelled]]) -> Quality:
    """Each frame is the truth, then the tracks."""
    partners: dict[int, int] = {}
    together: Counter[tuple[int, int]] = Counter()
    errors: list[float] = []
    people_count = track_count = switches = 0
    for (people, true_places), (tracks, places) in frames:
        people_count, track_count = people_count + len(people), track_count + len(tracks)
        distances = cdist(true_places[:, :2], places[:, :2])
        near = distances <= WITHIN
        together.update((people[row], tracks[column]) for row, column in np.argwhere(near))
        # A pair that still holds is kept, and then as many new ones are made as can be.
        kept = np.array([partners.get(person, -1) for person in people])[:, None] == tracks
        worth = near * (1e3 + 1e6 * kept - distances)
        for row, column in zip(*linear_sum_assignment(worth, maximize=True), strict=True):
            if near[row, column]:
                switches += int(partners.get(people[row], tracks[column]) != tracks[column])
                partners[people[row]] = tracks[column]
                errors.append(distances[row, column])
    missed, false = people_count - len(errors), track_count - len(errors)
    return Quality(
        round(1 - (missed + false + switches) / max(people_count, 1), 4),
        round(2 * _best_naming(together) / max(people_count + track_count, 1), 4),
        round(float(np.median(errors)), 3) if errors else None,
        missed,
        false,
        switches,
    )


def _best_naming(together: Counter[tuple[int, int]]) -> int:
    """The frames that are right if each person has one track for good."""
    if not together:
        return 0
    rows, columns = (np.unique(ids, return_inverse=True)[1] for ids in zip(*together, strict=True))
    counts = np.zeros((rows.max() + 1, columns.max() + 1), int)
    counts[rows, columns] = list(together.values())
    return int(counts[linear_sum_assignment(counts, maximize=True)].sum())
