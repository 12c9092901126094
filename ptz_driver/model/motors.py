"""The motion of a head whose motors obey rate commands after a delay."""

from collections import deque

import numpy as np

from ptz_driver.model.head import Head, Rates
from ptz_driver.model.projection import Floats


class Motors:
    """The commands in force and on their way. It moves a simulated head and predicts a real one."""

    def __init__(self, head: Head) -> None:
        self._head = head
        self._commands: deque[tuple[float, Floats]] = deque([(-np.inf, np.zeros(3))])

    def command(self, rates: Rates, now: float) -> None:
        """Take a command. From here on, no question may be about a time before ``now``."""
        while len(self._commands) > 1 and self._commands[1][0] <= now:
            self._commands.popleft()
        possible = np.clip(rates, -self._head.speeds, self._head.speeds)
        if (possible != self._commands[-1][1]).any():
            self._commands.append((now + self._head.latency, possible))

    def advance(self, axes: Floats, start: float, end: float) -> Floats:
        """Where a head that is at ``axes`` at the start will be at the end."""
        changes = [time for time, _ in self._commands][1:]
        for (since, rates), until in zip(self._commands, [*changes, end], strict=True):
            duration = min(until, end) - max(since, start)
            if duration > 0:
                axes = self._head.clamp(axes + rates * duration)
        return axes
