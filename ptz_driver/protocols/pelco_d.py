"""Pelco-D: frames of seven bytes on a serial line, or through a serial server."""

import math
import threading
import time
from collections.abc import Iterator

from ptz_driver.model.head import Head, Rates
from ptz_driver.protocols.contract import (
    Capabilities,
    LinkError,
    Position,
    RefusedError,
    even_speeds,
    nearest_step,
)
from ptz_driver.protocols.settings import DriverSettings
from ptz_driver.protocols.wire import Wire

_RIGHT, _LEFT, _UP, _DOWN, _TELE, _WIDE = 0x02, 0x04, 0x08, 0x10, 0x20, 0x40
_SET_ZOOM_SPEED = 0x25
_SET = {"pan": 0x4B, "tilt": 0x4D, "zoom": 0x4F}
_ASK = {"pan": 0x51, "tilt": 0x53, "zoom": 0x55}
_ANSWER = {"pan": 0x59, "tilt": 0x5B, "zoom": 0x5D}
_FULL_TURN, _FULL_ZOOM = 36000, 65535
_FRAME_BYTES = 7

_ANSWER_TIME = 0.3
_LONGEST_TURN = 0.1  # that a move waits for an answer to clear a half-duplex line
_ASK_AGAIN = 3.0  # about an axis that has never answered


def frame(address: int, command: int, data: int = 0) -> bytes:
    middle = bytes([address, 0, command, *data.to_bytes(2, "big")])
    return bytes([0xFF, *middle, sum(middle) % 256])


def find_answer(received: bytes, address: int, opcode: int) -> int | None:
    """FF may be data, and short replies lie between the answers, so only a whole frame counts."""
    for start in range(len(received) - _FRAME_BYTES + 1):
        value = int.from_bytes(received[start + 4 : start + 6], "big")
        if received.startswith(frame(address, opcode, value), start):
            return value
    return None


def hundredths(angle: float) -> int:
    """The camera counts to the right, and downward."""
    return round(-100 * math.degrees(angle)) % _FULL_TURN


class PelcoD:
    def __init__(self, head: Head, settings: DriverSettings) -> None:
        self._address, self._wire = settings.address, Wire(settings, {}, baud=2400)
        pan, tilt, zoom = head.speeds.tolist()
        self._speeds = even_speeds(pan, 0x3F), even_speeds(tilt, 0x3F), even_speeds(zoom, 4)
        wide, tele = head.lens.zoom_range
        self._optical = math.exp(tele - wide)
        self._zoom_limit = settings.zoom_limit or self._optical
        self._line = threading.Lock()
        self._zoom_speed: int | None = None
        self._answering: set[str] = set()
        self._next_try = 0.0

    def open(self) -> None:
        self._wire.open()
        self._zoom_speed, self._next_try = None, 0.0

    def stop(self) -> bool:
        self._wire.send(frame(self._address, 0))
        return False

    def describe(self) -> Capabilities:
        return Capabilities(frozenset({"velocity", "absolute"}), speeds=self._speeds)

    def read(self) -> Iterator[Position]:
        """Many heads never answer. Silence is a fault only in one that has."""
        trying, heard = time.monotonic() >= self._next_try, False
        for axis in _ASK:
            if axis in self._answering or (trying and (axis == "pan" or heard)):
                value = self._ask(axis)
                if value is not None:
                    heard = True
                    self._answering.add(axis)
                    yield Position(**{axis: self._decode(axis, value)})
        if trying:
            self._next_try = time.monotonic() + _ASK_AGAIN
        if self._answering and not heard:
            raise LinkError(f"{self._wire.name} does not answer")

    def drive(self, rates: Rates) -> None:
        pan, tilt, zoom = map(nearest_step, self._speeds, rates)
        bits = zip(rates, (_LEFT, _UP, _TELE), (_RIGHT, _DOWN, _WIDE), strict=True)
        command = sum(
            positive if rate > 0 else negative for rate, positive, negative in bits if rate
        )
        if rates.zoom and zoom != self._zoom_speed:
            self._send(_SET_ZOOM_SPEED, zoom)
            self._zoom_speed = zoom
        self._send(command, (pan + 1 if rates.pan else 0) << 8 | (tilt + 1 if rates.tilt else 0))

    def goto(self, position: Position) -> None:
        for axis, angle in (("pan", position.pan), ("tilt", position.tilt)):
            if math.isfinite(angle):
                self._send(_SET[axis], hundredths(angle))
        if math.isfinite(position.zoom):
            magnification = 1 + position.zoom * (self._optical - 1)
            self._send(_SET["zoom"], round(_FULL_ZOOM * min(magnification / self._zoom_limit, 1)))

    def shift(self, step: Position) -> None:
        raise RefusedError("Pelco-D has no relative moves")

    def stream_url(self) -> None:
        return None

    def close(self) -> None:
        self._wire.close()

    def _decode(self, axis: str, value: int) -> float:
        if axis == "zoom":
            magnification = max(value / _FULL_ZOOM * self._zoom_limit, 1)
            return (magnification - 1) / (self._optical - 1) if self._optical > 1 else 0.0
        if value >= _FULL_TURN:
            return math.nan
        return math.remainder(-math.radians(value / 100), math.tau)

    def _send(self, command: int, data: int) -> None:
        ours = self._line.acquire(timeout=_LONGEST_TURN)
        try:
            self._wire.send(frame(self._address, command, data))
        finally:
            if ours:
                self._line.release()

    def _ask(self, axis: str) -> int | None:
        with self._line:
            self._wire.receive(0)  # a late answer is not this one's
            self._wire.send(frame(self._address, _ASK[axis]))
            received, deadline = b"", time.monotonic() + _ANSWER_TIME
            while (left := deadline - time.monotonic()) > 0:
                received = received[-_FRAME_BYTES:] + self._wire.receive(left)
                if (value := find_answer(received, self._address, _ANSWER[axis])) is not None:
                    return value
        return None
