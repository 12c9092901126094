"""The conversation with one VISCA camera: framing, numbering, resending, and its two sockets."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Collection

from ptz_driver.protocols.contract import LinkError, RefusedError
from ptz_driver.protocols.settings import DriverSettings
from ptz_driver.protocols.visca import messages
from ptz_driver.protocols.visca.messages import ACK, COMPLETION, ERROR, ViscaReply
from ptz_driver.protocols.wire import Wire

_ANSWER_TIME = 0.25
_ACK_TIME = 0.08
_TRIES = 2
_FEW_NUMBERS = 3  # which a camera may answer with, whatever it is sent
_RESET_GAP = 0.2  # within which a second sequence error is news of the same
_LONGEST_MOVE = 10.0  # after which its completion is taken to be lost


class Channel:
    def __init__(self, wire: Wire, settings: DriverSettings) -> None:
        self._wire, self._settings = wire, settings
        self._address = settings.address
        self._turn = threading.Lock()
        self._sequence = itertools.count(1)
        self._unread = b""
        self._sockets: dict[int, float] = {}  # those in use, and since when
        self._sending = threading.Lock()
        self._standing: dict[int, bytes] = {}  # the last command for the head, and for the lens
        self._reset_at = -math.inf
        self._echoes = False
        self.sony = False

    @property
    def busy(self) -> bool:
        """Whether the camera is still carrying out a command, as far as can be told."""
        oldest = time.monotonic() - _LONGEST_MOVE
        return (
            self._settings.feedback and max(self._sockets.copy().values(), default=oldest) > oldest
        )

    def start(self, sony: bool) -> None:
        self.sony, self._unread, self._echoes = sony, b"", False
        self._sockets.clear()
        if sony:
            self._sequence = itertools.count(1)
            self._wire.send(messages.with_header(messages.CONTROL, 0, messages.RESET))

    def address_cameras(self) -> None:
        """What Sony asks for before anything else on a serial line. Each comes back round."""
        with self._turn:
            for packet in (messages.ADDRESS_SET, messages.IF_CLEAR):
                self._wire.send(packet)
                received, deadline = b"", time.monotonic() + _ACK_TIME
                while packet[:2] not in received and (left := deadline - time.monotonic()) > 0:
                    received += self._wire.receive(left)

    def interrupt(self, *commands: bytes) -> None:
        """Send at once, whatever else is under way."""
        with self._sending:
            for command in commands:
                self._standing[command[1]] = command
                self._wire.send(self._framed(messages.COMMAND, command))
        self._sockets.clear()
        if not self._settings.feedback:
            self._listen()

    def command(self, command: bytes) -> None:
        """Some cameras acknowledge nothing, so only inquiries show that one is gone."""
        relative = messages.is_relative(command)  # one that is sent twice may be made twice
        with self._sending:
            self._standing[command[1]] = b"" if relative else command
        if not self._settings.feedback:
            self._exchange(messages.COMMAND, command, lambda _: True, 0, tries=1)
            self._listen()
            return

        def acknowledges(reply: ViscaReply) -> bool:
            return reply.kind == ACK

        tries = _TRIES if self._wire.scheme == "udp" and not relative else 1
        self._exchange(messages.COMMAND, command, acknowledges, _ACK_TIME, tries)

    def ask(self, inquiry: bytes, lengths: Collection[int], tries: int = _TRIES) -> bytes:
        def answers(reply: ViscaReply) -> bool:
            return (reply.kind, reply.socket) == (COMPLETION, 0) and len(reply.data) in lengths

        reply = self._exchange(messages.INQUIRY, inquiry, answers, _ANSWER_TIME, tries)
        if reply is None:
            raise LinkError(f"{self._wire.name} does not answer")
        return reply.data

    def _framed(self, kind: int, message: bytes) -> bytes:
        packet = messages.packet(self._address, message)
        if not self.sony:
            return packet
        number = 1 if self._settings.fixed_sequence else next(self._sequence) % 2**32
        return messages.with_header(kind, number, packet)

    def _exchange(
        self,
        kind: int,
        message: bytes,
        ends: Callable[[ViscaReply], bool],
        seconds: float,
        tries: int,
    ) -> ViscaReply | None:
        """Replies are told by their shape, and by their number if the camera echoes that."""
        with self._turn:
            self._take_late()
            framed = self._framed(kind, message)
            for _ in range(tries):
                self._wire.send(framed)  # again under the same number, as Sony asks
                deadline = time.monotonic() + seconds
                while (left := deadline - time.monotonic()) > 0:
                    replies = self._take(received := self._wire.receive(left))
                    for reply in [] if self._stale(received, framed) else replies:
                        _raise_refusal(reply, kind)
                        if ends(reply):
                            return reply
        return None

    def _stale(self, received: bytes, asked: bytes) -> bool:
        """Whether it answers an earlier message. A late position must not pass for a new one."""
        if not (self.sony and received):
            return False
        number, awaited = messages.number_of(received), messages.number_of(asked)
        self._echoes = self._echoes or number == awaited > _FEW_NUMBERS
        return self._echoes and number != awaited

    def _take_late(self) -> None:
        deadline = time.monotonic() + _ACK_TIME
        while (late := self._wire.receive(0)) and time.monotonic() < deadline:
            self._take(late)

    def _listen(self) -> None:
        """Without feedback nothing else reads, and would not see that a command was turned away."""
        if self.sony and self._turn.acquire(blocking=False):
            try:
                self._take(self._wire.receive(_ACK_TIME))
                self._take_late()
            finally:
                self._turn.release()

    def _start_again(self) -> None:
        """The camera has dropped what it was sent, and that may have been a stop."""
        if time.monotonic() > self._reset_at + _RESET_GAP:
            self._reset_at = time.monotonic()
            with self._sending:
                self.start(sony=True)
                for command in filter(None, self._standing.values()):
                    self._wire.send(self._framed(messages.COMMAND, command))

    def _take(self, received: bytes) -> list[ViscaReply]:
        if self.sony:
            kind, received = messages.without_header(received)
            control = kind in (messages.CONTROL, messages.CONTROL_REPLY)
            if control and received == messages.SEQUENCE_ERROR:
                self._start_again()
            if kind != messages.REPLY:
                return []
        if self._wire.scheme == "serial" and messages.NETWORK_CHANGE.search(
            self._unread + received
        ):
            self._wire.send(messages.ADDRESS_SET)
        replies, self._unread = messages.split_replies(self._unread + received, self._address)
        for reply in replies:
            if reply.kind == ACK:
                self._sockets[reply.socket] = time.monotonic()
            elif reply.kind in (COMPLETION, ERROR) and not (
                reply.kind == COMPLETION and reply.data
            ):
                self._sockets.pop(reply.socket, None)
        return replies


def _raise_refusal(reply: ViscaReply, kind: int) -> None:
    if reply.kind != ERROR or len(reply.data) != 1 or reply.data[0] not in messages.ERRORS:
        return
    # An inquiry uses no socket, so such news is of a command that went before.
    if kind == messages.COMMAND or not (reply.socket or reply.data[0] == messages.SOCKETS_FULL):
        raise RefusedError(f"the camera says: {messages.ERRORS[reply.data[0]]}")
