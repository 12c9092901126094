"""A head as its controllers see it: in true axes, and without waiting."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import Capabilities, MoveKind

Axes = tuple[float, ...]


@dataclass(frozen=True)
class Move:
    kind: MoveKind
    values: Axes  # rates, or else the goal, in which NaN leaves an axis alone
    start: Axes = ()  # of a relative move


class Reading(NamedTuple):
    time: float
    axes: Floats  # NaN where the camera does not say


class Refusal(NamedTuple):
    """The last time that the camera refused several moves in a row."""

    time: float
    kind: MoveKind
    reason: str


class Lapse(NamedTuple):
    """The last time that a request failed or was late, for which the head is not to be blamed."""

    time: float
    reason: str


@dataclass(frozen=True)
class LinkStatus:
    capabilities: Capabilities | None = None  # None while the link is down
    trouble: str = ""  # why it is down, or why it has no position; empty while it first connects
    refusal: Refusal | None = None
    round_trip: float | None = None
    connections: int = 0
    errors: int = 0
    limits: tuple[Axes, Axes] | None = (
        None  # least and greatest, where the camera narrows the head's
    )
    lapse: Lapse | None = None


class Link(Protocol):
    """Only ``close`` and ``stream_url`` may block."""

    period: float  # the least time between moves
    command_timeout: float  # how long a move stands unless it is sent again
    jitter: float  # by how much the head's timing may differ from what is expected

    def status(self) -> LinkStatus: ...

    def readings(self, now: float) -> list[Reading]:
        """Those that have come since the last call."""

    def engage(self, engaged: bool) -> None:
        """Either change stops the head. Apart from that, only an engaged link sends commands."""

    def send(self, move: Move, now: float) -> None:
        """It replaces any move that is still waiting."""

    def stop(self, now: float) -> None: ...

    def stream_url(self) -> str | None: ...

    def close(self) -> bool:
        """Stop the head, if engaged, and let go. False if that stop could not be delivered."""
