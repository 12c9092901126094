"""A protocol: ``driver: {protocol: dry_run}`` in a PTZ camera's entry."""

import math
import sys
from collections.abc import Iterator

from ptz_coverage import Capabilities, DriverSettings, Head, LinkError, Position, Rates


class DryRun:
    """Prints the moves that a camera would be sent, and reports each as done at once.

    A real protocol would connect to ``settings.url`` in ``open``, and raise ``LinkError`` whenever
    the camera gives no usable answer.
    """

    def __init__(self, head: Head, settings: DriverSettings) -> None:
        self._position = Position(head.home.pan, head.home.tilt, 0.0)

    def open(self) -> None:
        pass

    def describe(self) -> Capabilities:
        return Capabilities(frozenset({"absolute"}))

    def read(self) -> Iterator[Position]:
        yield self._position

    def goto(self, position: Position) -> None:
        # NaN stands for an axis that the move leaves alone.
        axes = zip(position, self._position, strict=True)
        self._position = Position(*(old if math.isnan(new) else new for new, old in axes))
        print(f"dry_run: go to {self._position}", file=sys.stderr)

    def stop(self) -> bool:
        return True

    def drive(self, rates: Rates) -> None:
        raise LinkError("this camera takes only absolute moves")

    def shift(self, step: Position) -> None:
        raise LinkError("this camera takes only absolute moves")

    def stream_url(self) -> str | None:
        return None

    def close(self) -> None:
        pass
