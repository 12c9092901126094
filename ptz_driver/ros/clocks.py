"""Noticing that another computer's clock disagrees with this one's.

DDS stamps each message as it is sent, by the sender's clock, and as it arrives, by this one. The
difference is the clocks' offset plus the journey, and the quickest of a few journeys is short.
Headers play no part, so old pictures, setpoints for the future and simulated time do not mislead.
"""

import time
from collections import defaultdict, deque
from collections.abc import Mapping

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
