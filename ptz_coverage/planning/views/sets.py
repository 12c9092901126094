"""Comparing many sets of targets at once. A set is a row of booleans, and is never empty."""

from collections.abc import Iterable

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints, starts_of

_WORDS_AT_ONCE = 4_000_000  # 32 MB


def contained(sets: Bools, others: Bools) -> Bools:
    """For each set, whether one of the others holds all of it."""
    if not len(sets) or not len(others):
        return np.zeros(len(sets), bool)
    return np.asarray(_supersets(sets, others).any(axis=1))


def maximal(sets: Bools) -> Ints:
    """The rows that lie within no other row. Of equal rows, the first."""
    if not len(sets):
        return np.zeros(0, int)
    packed = np.ascontiguousarray(np.packbits(sets, axis=1))
    _, distinct = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True)
    supersets = _supersets(sets[distinct], sets[distinct]).view(np.uint8)
    own = np.arange(len(distinct))
    supersets[own, own // 8] ^= (128 >> own % 8).astype(np.uint8)
    return np.sort(distinct[~supersets.any(axis=1)])


def best_of(found: Iterable[tuple[Floats, Bools]], target_count: int) -> tuple[Floats, Bools]:
    """Batches of poses and what they cover, cut down to a pose for each maximal set."""
    poses: list[Floats] = [np.zeros((0, 3))]
    sets = [np.zeros((0, target_count), bool)]
    for batch_poses, batch_sets in found:
        filled = np.flatnonzero(batch_sets.any(axis=1))
        rows: Ints = filled[maximal(batch_sets[filled])]
        poses.append(batch_poses[rows])
        sets.append(batch_sets[rows])
    rows = maximal(np.concatenate(sets))
    return np.concatenate(poses)[rows], np.concatenate(sets)[rows]


def _supersets(sets: Bools, others: Bools) -> Ints:
    """For each set a row of bits, one for each of the others, set where that one holds it.

    Each target has such a row for the sets that it is in; a set's row is its members' AND.
    """
    holders = np.zeros((others.shape[1], -(-len(others) // 64) * 64), bool)
    holders[:, : len(others)] = others.T
    bits = np.packbits(holders, axis=1).view(np.uint64)
    step = max(1, _WORDS_AT_ONCE * len(sets) // (bits.shape[1] * np.count_nonzero(sets)))
    parts = []
    for first in range(0, len(sets), step):
        row, members = np.divmod(np.flatnonzero(sets[first : first + step]), sets.shape[1])
        parts.append(np.bitwise_and.reduceat(bits.take(members, 0), starts_of(np.bincount(row))))
    return np.concatenate(parts)
