"""What a protocol offers. It speaks of the camera as its maker's manual does; signs, offsets,
limits, retries and threads are someone else's job."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from ptz_driver.model.head import Rates

MoveKind = Literal["velocity", "absolute", "relative"]
Speeds = Sequence[float]


class LinkError(Exception):
    """The camera gave no usable answer."""


class LoginError(LinkError):
    """The camera does not accept the account."""


class RefusedError(LinkError):
    """The camera answered, and said no."""


class BusyError(RefusedError):
    """The camera said no for now, whatever was asked."""


class GarbledError(LinkError):
    """The camera answered, and may well have obeyed, but the answer cannot be read."""


class Position(NamedTuple):
    """Radians to the left and up, and the lens's position from 0, wide, to 1, tele.

    NaN is an axis that a reading lacks, or that a move leaves alone.
    """

    pan: float = math.nan
    tilt: float = math.nan
    zoom: float = math.nan


@dataclass(frozen=True)
class Capabilities:
    """What a camera claims. The driver checks each claim against what the head then does."""

    kinds: frozenset[MoveKind]
    feedback: bool = True
    # For each axis the speeds that it has, slowest first; None if it has any up to the head's.
    speeds: tuple[Speeds | None, Speeds | None, Speeds | None] = (None, None, None)
    magnifications: Sequence[tuple[float, float]] = ()  # by the lens's position, if known
    details: Mapping[str, str] = field(default_factory=dict)  # for people
    # Two opposite corners, if the camera's own settings keep the head from some of its travel.
    limits: tuple[Position, Position] = (Position(), Position())
    warning: str = ""  # of something that may make its positions wrong


class CameraProtocol(Protocol):
    """Made from a ``Head`` and ``DriverSettings``, without any I/O.

    Methods block for a bounded time and raise only ``LinkError``. One thread reads, one moves and
    one stops, all at once.
    """

    def open(self) -> None:
        """Connect, or connect again, and do no more than ``stop`` needs."""

    def stop(self) -> bool:
        """Stop every axis, without waiting for other requests. True if the camera confirms it."""

    def describe(self) -> Capabilities:
        """Finish connecting."""

    def read(self) -> Iterator[Position]:
        """Ask where the head points, and yield each part as it arrives."""

    def drive(self, rates: Rates) -> None:
        """Move at these rates. It is repeated while they hold."""

    def goto(self, position: Position) -> None:
        """Start an absolute move."""

    def shift(self, step: Position) -> None:
        """Start a relative move."""

    def stream_url(self) -> str | None:
        """Where the pictures are, if the protocol can say. It holds no login."""

    def close(self) -> None: ...


def even_speeds(top: float, count: int) -> Speeds:
    return [top * (step + 1) / count for step in range(count)]


def nearest_step(speeds: Speeds, rate: float) -> int:
    """The index of the speed that is nearest to the size of the rate."""
    above = min(bisect_left(speeds, abs(rate)), len(speeds) - 1)
    return min(max(above - 1, 0), above, key=lambda step: abs(speeds[step] - abs(rate)))


def signed_step(speeds: Speeds, rate: float) -> int:
    """The nearest speed's number, from 1, with the sign of the rate. It is 0 for no rate."""
    return int(math.copysign(nearest_step(speeds, rate) + 1, rate)) if rate else 0
