"""The link to a simulated head, which is exact and always there."""

import math
from pathlib import Path

import numpy as np

from ptz_driver.model.head import Head, Rates
from ptz_driver.protocols.contract import Capabilities
from ptz_driver.protocols.link.contract import LinkStatus, Move, Reading
from ptz_driver.protocols.simulated import SimulatedHead


class SimulatedLink:
    period, command_timeout, jitter = 0.0, math.inf, 0.0

    def __init__(self, head: Head, bookmark: Path | None = None) -> None:
        """A real head stays where it is when its driver dies. With a bookmark, so does this."""
        self._axes = head.home.axes
        if bookmark is not None:
            if not bookmark.exists() or bookmark.stat().st_size != self._axes.nbytes:
                self._axes.tofile(bookmark)
            self._axes = np.memmap(bookmark, float, "r+")
        self._head = SimulatedHead(head, np.array(self._axes))
        self._time: float | None = None

    def status(self) -> LinkStatus:
        return LinkStatus(Capabilities(frozenset({"velocity"})), connections=1)

    def readings(self, now: float) -> list[Reading]:
        self._time = now
        self._axes[:] = self._head.read(now).axes
        return [Reading(now, np.array(self._axes))]

    def engage(self, engaged: bool) -> None:
        if self._time is not None:
            self.stop(self._time)

    def send(self, move: Move, now: float) -> None:
        self._time = now
        self._head.move(Rates(*move.values), now)

    def stop(self, now: float) -> None:
        self.send(Move("velocity", Rates()), now)

    def stream_url(self) -> None:
        return None

    def close(self) -> bool:
        return True
