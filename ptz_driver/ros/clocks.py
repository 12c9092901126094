"""Noticing that another computer's clock disagrees with this one's.

DDS stamps each message as it is sent, by the sender's clock, and as it arrives, by this one. The
difference is the clocks' offset plus the journey, and the quickest of a few journeys is short.
Headers play no part, so old pictures, setpoints for the future and simulated time do not mislead.
"""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping

_LEAST_STEP = 0.05
_SAMPLES = 5
_REMEMBERED = 3.0  # seconds after a topic's last message


class Clocks:
    def __init__(self) -> None:
        self._leads: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_SAMPLES))
        self._heard: dict[str, float] = {}

    def note(self, topic: str, info: Mapping[str, int]) -> None:
        if sent := info["source_timestamp"]:  # a middleware may leave either at 0
            received = info["received_timestamp"] or time.time_ns()
            self._leads[topic].append((sent - received) / 1e9)
            self._heard[topic] = time.monotonic()

    def leads(self) -> dict[str, float]:
        """By topic, the seconds by which its sender's clock is ahead of this computer's."""
        since = time.monotonic() - _REMEMBERED
        return {
            topic: max(leads)
            for topic, leads in self._leads.items()
            if len(leads) == _SAMPLES and self._heard[topic] > since
        }


def describe_lead(topic: str, lead: float) -> str:
    how = "ahead of this computer's" if lead > 0 else "behind this computer's, or its link is slow"
    return f"the clock of whoever sends {topic} is {abs(lead):.1f} s {how}"


class StepWatch:
    """Notices when a node's clock is set, by comparing it with one that nothing sets."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now, self._lead = now, math.nan
        self.step()

    def step(self) -> float:
        """The seconds by which the clock was set forward since the last call; else 0."""
        before, now, after = time.monotonic(), self._now(), time.monotonic()
        if after - before > _LEAST_STEP / 4:  # interrupted, so the readings do not compare
            return 0.0
        step, self._lead = now - after - self._lead, now - after
        return step if abs(step) > _LEAST_STEP else 0.0
