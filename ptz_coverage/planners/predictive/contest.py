"""Picking one course for each camera, so that together they cover the most that can be expected."""

import numpy as np

from ptz_coverage.arrays import Floats, Ints


class Contest:
    """A person is missed only if every camera misses them."""

    def __init__(self, who: Ints, chances: Floats, worth: Floats, costs: Floats) -> None:
        """``chances`` is (cameras, times, courses, seats), and ``costs`` (cameras, courses)."""
        cameras, times, courses, seats = chances.shape
        cells = who[:, None] + worth.shape[1] * np.arange(times)[:, None]
        self._cells = cells.reshape(cameras, times * seats)
        self._chances = chances.swapaxes(1, 2).reshape(cameras, courses, times * seats)
        self._worth, self._costs = worth.ravel(), costs

    def settle(self, choice: Ints, sweeps: int) -> tuple[Ints, float]:
        """Let each camera in turn take its best course. Returns the choice and its value."""
        choice, cameras = choice.copy(), np.arange(len(choice))
        misses = 1 - self._chances[cameras, choice]
        logs = np.bincount(self._cells.ravel(), np.log(misses).ravel(), len(self._worth))
        unclaimed = (self._worth * np.exp(logs)).astype(np.float32)
        for _ in range(sweeps):
            before = choice.copy()
            for camera, cells in enumerate(self._cells):
                left_to_it = unclaimed[cells] / misses[camera]
                best = (self._chances[camera] @ left_to_it - self._costs[camera]).argmax()
                if best != choice[camera]:
                    choice[camera], misses[camera] = best, 1 - self._chances[camera, best]
                    unclaimed[cells] = left_to_it * misses[camera]
            if (choice == before).all():
                break
        return choice, -float(unclaimed.sum() + self._costs[cameras, choice].sum())
