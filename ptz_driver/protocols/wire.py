"""Bytes to and from a camera, over TCP, UDP or a serial line."""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from ptz_driver.protocols.contract import LinkError
from ptz_driver.protocols.settings import DriverSettings, SettingError, split_url

_TIMEOUT = 1.0
_CHUNK = 4096


class Wire:
    """Any thread may send. One at a time may receive."""

    def __init__(self, settings: DriverSettings, ports: dict[str, int], baud: int) -> None:
        """The ports, by scheme, and the baud rate stand where the settings give none."""
        parts = split_url(settings.url)
        self.scheme, self.port = parts.scheme, parts.port or ports.get(parts.scheme, 0)
        if self.scheme != "serial" and not self.port:
            raise SettingError("url", f"needs a port, as in {self.scheme}://HOST:4001")
        self._host, self._device = parts.hostname or "", parts.path
        self.name = self._device if self.scheme == "serial" else f"{self._host}:{self.port}"
        self.baud = settings.baud or baud
        self._ends: list[socket.socket | serial.Serial] = []  # the first sends; all receive
        self._sending = threading.Lock()

    def open(self) -> None:
        self.close()
        with self._explaining():
            if self.scheme == "serial":
                self._ends = [
                    serial.Serial(self._device, self.baud, timeout=0, write_timeout=_TIMEOUT)
                ]
            elif self.scheme == "tcp":
                stream = socket.create_connection((self._host, self.port), _TIMEOUT)
                stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._ends = [stream]
            else:
                self._open_udp()

    def send(self, data: bytes) -> None:
        with self._sending, self._explaining():
            end = self._open_ends()[0]
            if isinstance(end, socket.socket):
                end.sendall(data)
            else:
                end.write(data)

    def receive(self, seconds: float) -> bytes:
        """One datagram, or what a stream has. It is empty if nothing comes in that time."""
        with self._explaining():
            for end in select.select(self._open_ends(), [], [], max(seconds, 0))[0]:
                data = end.recv(_CHUNK) if isinstance(end, socket.socket) else end.read(_CHUNK)
                if not data and self.scheme == "tcp":
                    raise LinkError(f"{self.name} closed the connection")
                return data
        return b""

    def close(self) -> None:
        with self._sending:
            ends, self._ends = self._ends, []
            for end in ends:
                with suppress(OSError):
                    end.close()

    def _open_udp(self) -> None:
        """Some cameras answer to their own port number, not to the sender's, so listen there too.

        Drivers can share that port: a connected socket gets only its own camera's datagrams.
        """
        addresses = socket.getaddrinfo(self._host, self.port, 0, socket.SOCK_DGRAM)
        family, kind, _, _, peer = addresses[0]
        sender = socket.socket(family, kind)
        self._ends = [sender]
        sender.settimeout(_TIMEOUT)
        sender.connect(peer)
        if (own_host := sender.getsockname()[0]) == peer[0]:
            return
        listener = socket.socket(family, kind)
        try:
            listener.settimeout(_TIMEOUT)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((own_host, self.port))
            listener.connect(peer)
            self._ends.append(listener)
        except OSError:  # another program keeps the port to itself, and most cameras do without
            listener.close()

    def _open_ends(self) -> list[socket.socket | serial.Serial]:
        if not (ends := self._ends):
            raise LinkError(f"not connected to {self.name}")
        return ends

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        # An end that another thread has just closed raises the last two.
        except (OSError, ValueError, TypeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise LinkError(f"cannot reach {self.name}: {reason}") from None
