"""Deciding that the planner has fallen silent."""

import math

WATCH_PERIOD = 0.2
PATIENCE = 0.7

# A planner that has not been heard yet may be loading its solver.
_FIRST_PLAN = 5.0
_JOURNEY = 0.5  # from the stamp of its tracks until a plan arrives, at worst


class PlannerWatchdog:
    def __init__(self, period: float) -> None:
        """``period`` is the planner's."""
        self._period, self.patience = period, PATIENCE
        self._expected_since = math.inf
        self._looked = -math.inf
        self._silent = False

    def hear_plan(self, stamp: float, now: float) -> None:
        """A plan that was stale on arrival steers no head, so it is no sign of life."""
        if now - stamp <= self._period + self.patience + _JOURNEY:
            self._expected_since, self._silent = now, False

    def see_people(self, now: float) -> None:
        """Until some camera senses, a planner has nothing to say."""
        self._expected_since = min(self._expected_since, now + _FIRST_PLAN)

    def hear_gossip(self, now: float) -> None:
        """A neighbour has given up waiting, so this camera need not allow for a slow start."""
        self._expected_since = min(self._expected_since, now)

    def silent(self, now: float) -> bool:
        """To be asked every ``WATCH_PERIOD``. After a stall, plans may be waiting to be read."""
        stalled, self._looked = now - self._looked > 3 * WATCH_PERIOD, now
        if not stalled and now - self._expected_since > self._period + self.patience:
            self._silent = True
        return self._silent
