"""The recent past of something that moves."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")

_KEPT_SECONDS = 10.0


class History(Generic[Value]):
    """Stamped samples, with ``between(earlier, later, share)`` to fill the gaps."""

    def __init__(self, between: Callable[[Value, Value, float], Value]) -> None:
        self._between = between
        self._times: deque[float] = deque()
        self._values: deque[Value] = deque()

    @property
    def newest_time(self) -> float:
        return self._times[-1] if self._times else -float("inf")

    def add(self, time: float, value: Value) -> None:
        if time < self.newest_time - _KEPT_SECONDS:  # the clock has been set back
            self._times.clear()
            self._values.clear()
        index = bisect_right(self._times, time)
        self._times.insert(index, time)
        self._values.insert(index, value)
        while self._times[0] < self._times[-1] - _KEPT_SECONDS:
            self._times.popleft()
            self._values.popleft()

    def at(self, time: float, hold: float) -> Value | None:
        """The first and the last sample stand for ``hold`` seconds before and after them."""
        if not self._times or not self._times[0] - hold <= time <= self._times[-1] + hold:
            return None
        index = bisect_right(self._times, time)
        if index in (0, len(self._times)):
            return self._values[max(index - 1, 0)]
        earlier, later = self._times[index - 1], self._times[index]
        share = (time - earlier) / (later - earlier)
        return self._between(self._values[index - 1], self._values[index], share)
