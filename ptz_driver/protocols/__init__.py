"""The seam between the controllers and a camera."""

from collections.abc import Callable
from typing import Protocol

from ptz_driver.head import Head, Pose, Rates
from ptz_driver.protocols.simulated import SimulatedHead


class HeadLink(Protocol):
    """A way to talk to a head. Neither method may block."""

    def read(self, now: float) -> Pose:
        """Where the head points."""

    def move(self, rates: Rates, now: float) -> None:
        """Move at these rates until the next command."""


PROTOCOLS: dict[str, Callable[[Head], HeadLink]] = {
    "simulated": SimulatedHead,
}
