"""VISCA's bytes. A message here is what lies between the address and the closing FF."""

import re
import struct
from typing import NamedTuple

COMMAND, INQUIRY, REPLY, CONTROL, CONTROL_REPLY = 0x0100, 0x0110, 0x0111, 0x0200, 0x0201
RESET, SEQUENCE_ERROR = b"\x01", b"\x0f\x01"
ADDRESS_SET, IF_CLEAR = b"\x88\x30\x01\xff", b"\x88\x01\x00\x01\xff"  # whole packets, to all
NETWORK_CHANGE = re.compile(rb"[\x90-\xf0]\x38\xff")

ASK_PAN_TILT, ASK_ZOOM, ASK_TOP_SPEEDS = b"\x09\x06\x12", b"\x09\x04\x47", b"\x09\x06\x11"
ACK, COMPLETION, ERROR = 0x4, 0x5, 0x6
SOCKETS_FULL = 0x03
ERRORS = {
    0x01: "wrong length",
    0x02: "syntax error",
    SOCKETS_FULL: "busy with two commands",
    0x41: "not possible now; is its menu open?",
}
NIBBLES = {8: (4, 4), 9: (5, 4), 10: (5, 5)}  # of pan and tilt, by the length of a position

_HEADER = struct.Struct(">HHI")
_LONGEST = 16


class ViscaReply(NamedTuple):
    kind: int
    socket: int
    data: bytes


def packet(address: int, message: bytes) -> bytes:
    return bytes([0x80 + address, *message, 0xFF])


def with_header(kind: int, sequence: int, payload: bytes) -> bytes:
    return _HEADER.pack(kind, len(payload), sequence) + payload


def without_header(datagram: bytes) -> tuple[int, bytes]:
    """Its kind and its payload. Anything malformed is of kind 0."""
    if len(datagram) < _HEADER.size:
        return 0, b""
    kind, length, _ = _HEADER.unpack_from(datagram)
    payload = datagram[_HEADER.size :]
    return (kind, payload) if length == len(payload) else (0, b"")


def number_of(datagram: bytes) -> int:
    return int.from_bytes(datagram[4 : _HEADER.size], "big")


def split_replies(received: bytes, address: int) -> tuple[list[ViscaReply], bytes]:
    """That camera's whole replies, and the start of the next."""
    *packets, rest = received.split(b"\xff")
    sender = 0x80 + (address << 4)
    # Only a packet's first byte has its top bit set, so noise before it can be dropped.
    tails = [raw.rpartition(bytes([sender]))[2] for raw in packets if sender in raw]
    replies = [ViscaReply(tail[0] >> 4, tail[0] & 0xF, tail[1:]) for tail in tails if tail]
    return replies, rest[-_LONGEST:]


def to_nibbles(value: int, count: int) -> bytes:
    return bytes(value >> 4 * place & 0xF for place in reversed(range(count)))


def from_nibbles(data: bytes, signed: bool = True) -> int | None:
    if not data or max(data) > 0xF:
        return None
    value = sum(nibble << 4 * place for place, nibble in enumerate(reversed(data)))
    return value - (1 << 4 * len(data)) if signed and data[0] >= 8 else value


def drive(left: int, up: int) -> bytes:
    """Signed speed codes. An idle axis still needs a legal speed."""
    directions = [1 if code > 0 else 2 if code < 0 else 3 for code in (left, up)]
    return bytes([0x01, 0x06, 0x01, abs(left) or 1, abs(up) or 1, *directions])


def drive_zoom(tele: int) -> bytes:
    """A signed speed from 1 to 8, or 0 to stop."""
    code = 0 if not tele else (0x20 if tele > 0 else 0x30) + abs(tele) - 1
    return bytes([0x01, 0x04, 0x07, code])


def move(
    relative: bool, speeds: tuple[int, int], units: tuple[int, int], nibbles: tuple[int, int]
) -> bytes:
    return bytes([0x01, 0x06, 3 if relative else 2, *speeds]) + b"".join(
        map(to_nibbles, units, nibbles)
    )


def is_relative(command: bytes) -> bool:
    return command[1:3] == b"\x06\x03"


def zoom_to(position: int) -> bytes:
    return b"\x01\x04\x47" + to_nibbles(position, 4)
