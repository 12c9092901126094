"""Scoring trajectories by the coverage that can be expected along them, less the cost of turning.

Each camera in turn picks its best trajectory given the others' (best response). All share one
objective, so this is a potential game (Monderer and Shapley, "Potential Games") and it converges.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.planning.contract import SearchLimits
from ptz_coverage.planning.predictive.forecast import HORIZON, Forecast, ProjectedForecast
from ptz_coverage.planning.predictive.restrictions import hindrances

TURN_COST = 0.04  # people for each radian
# A picture of people is better still than moving, so any motion has to gain this many of them.
MOTION_COST = 0.04
ZOOM_SHARE = 0.25  # of that cost, for zooming
JOLT = 0.03  # radians of a sudden turn that cost as much again, up to twice; so pans are steady
_STILL = 1e-6
_SWEEPS = 3
_NEARBY = 2.0  # metres from a picture; a variation brings in nobody who is farther
_VARIATIONS = 24
# Of pan, tilt, zoom and their rates; the angles are in picture widths.
_VARIATION = np.array([0.05, 0.035, 0.04, 0.035, 0.02, 0.025])


class BestResponse:
    """A person is missed only if every camera misses them."""

    def __init__(self, who: Ints, chances: Floats, worth: Floats, costs: Floats) -> None:
        """``chances`` is (cameras, times, n, slots) for n trajectories; ``costs`` (cameras, n)."""
        cameras, times, trajectories, slots = chances.shape
        cells = who[:, None] + worth.shape[1] * np.arange(times)[:, None]
        self._cells = cells.reshape(cameras, times * slots)
        self._chances = chances.swapaxes(1, 2).reshape(cameras, trajectories, times * slots)
        self._worth, self._costs = worth.ravel(), costs

    def settle(self, choice: Ints, sweeps: int) -> tuple[Ints, float]:
        """Let each camera in turn take its best trajectory. Returns the choice and its value."""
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


@dataclass(frozen=True, eq=False)
class TrajectoryScorer:
    projected: ProjectedForecast
    expected: Forecast
    start: Floats  # the heads' axes when the trajectories begin
    motion_costs: Floats  # of each head

    def best(self, trajectories: Floats, starts: Iterable[int] = (0,)) -> Floats:
        """One of each camera's trajectories (cameras, n, 6). Best response is repeated from each
        starting assignment, so that two cameras can swap groups."""
        game, cameras = self.game(trajectories), len(trajectories)
        results = [game.settle(np.full(cameras, first), _SWEEPS) for first in starts]
        choice, _ = max(results, key=lambda result: result[1])
        return trajectories[np.arange(cameras), choice]

    def game(self, trajectories: Floats) -> BestResponse:
        heads, projected = self.projected.heads, self.projected
        path = heads.follow(self.start, trajectories, HORIZON)
        turns = np.abs(np.diff(path[..., :2], axis=1)).sum(axis=(1, 3))
        turns += np.abs(path[:, 0, :, :2] - self.start[:, None, :2]).sum(axis=-1)
        chances = projected.chances(projected.slacks(path))
        if heads.restricted:
            astray, longer = hindrances(heads, self.start, trajectories, path, HORIZON)
            chances[astray], turns = 0, turns + longer
        steps = np.abs(trajectories[..., :3] - self.start[:, None])
        moves = steps + np.abs(trajectories[..., 3:])
        moving = (moves[..., :2] > _STILL).any(axis=-1) + ZOOM_SHARE * (moves[..., 2] > _STILL)
        moving += np.minimum(steps[..., :2].sum(axis=-1) / JOLT, 2)
        costs = TURN_COST * turns + self.motion_costs[:, None] * (moving + turns)
        return BestResponse(projected.who, chances, self.expected.worth, costs)

    def yields(self, trajectories: Floats, with_doors: bool) -> Floats:
        """What each camera can expect of its one trajectory, if there were no other camera."""
        projected, expected = self.projected, self.expected
        path = projected.heads.follow(self.start, trajectories[:, None], HORIZON)
        is_door = (
            np.arange(len(expected.feet)) >= expected.track_count
        ) & ~expected.glimpse_suffices
        worth = (expected.worth * (with_doors | ~is_door))[:, projected.who]
        chances = projected.chances(projected.slacks(path))
        if projected.heads.restricted:
            chances[
                hindrances(projected.heads, self.start, trajectories[:, None], path, HORIZON)[0]
            ] = 0
        return np.asarray(np.einsum("cts,tcs->c", chances[:, :, 0], worth))

    def around(self, trajectories: Floats) -> "TrajectoryScorer":
        """A quicker scorer, for small changes to one trajectory of each camera."""
        path = self.projected.heads.follow(self.start, trajectories[:, None], HORIZON)
        return replace(self, projected=self.projected.nearest(self.projected.slacks(path), _NEARBY))

    def refine(
        self, trajectories: Floats, rounds: int, random: np.random.Generator, limits: SearchLimits
    ) -> Floats:
        for _ in range(rounds):
            if limits.seconds_left > 0:
                trajectories = self.best(_variations(trajectories, random))
        return trajectories


def _variations(trajectories: Floats, random: np.random.Generator) -> Floats:
    """Each trajectory as it is, with its rates stopped, and with about half its numbers changed."""
    shape = (len(trajectories), _VARIATIONS, 6)
    changes = random.normal(size=shape) * (random.random(shape) < 0.5) * _VARIATION
    changes *= random.lognormal(-0.3, 0.7, (*shape[:2], 1))
    changes[..., [0, 1, 3, 4]] *= 2 * np.arctan(np.exp(-trajectories[:, None, 2:3]))
    changes[:, :2] = 0
    changes[:, 1, 3:] = -trajectories[:, 3:]
    return np.asarray(trajectories[:, None] + changes)
