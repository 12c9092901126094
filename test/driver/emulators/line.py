"""A camera's end of a UDP or TCP socket, or of a pseudo-terminal."""

import os
import select
import socket
import threading
import time
import tty
from collections import deque
from contextlib import suppress


class LineCamera:
    """A subclass has ``take(data)``, and may have ``tick()``. It answers with ``say``."""

    def __init__(self, motor, faults=(), over="tcp", host="127.0.0.1", port=0):
        self.motor, self.faults, self.over = motor, set(faults), over
        self.host, self.port = host, port
        self.received, self.unread = [], b""
        self.mangle = lambda raw: raw
        self.loses = lambda: False  # whether the next message, in either direction, is lost
        self.delay = lambda: 0.0  # of the next reply, which also holds up those behind it
        self._held = deque()
        self.start()

    @property
    def driver(self):
        place = os.ttyname(self._far) if self.over == "serial" else f"{self.host}:{self.port}"
        return {"protocol": self.protocol, "url": f"{self.over}://{place}"}

    def start(self):
        self._closed, self._peer = False, None
        if self.over == "serial":
            near, self._far = os.openpty()
            tty.setraw(self._far)
            self._ends = [os.fdopen(near, "r+b", buffering=0)]
        elif self.over == "tcp":
            self._ends = [socket.create_server((self.host, self.port))]
        else:
            self._ends = [socket.socket(type=socket.SOCK_DGRAM)]
            self._ends[0].bind((self.host, self.port))
        if self.over != "serial":
            self.port = self._ends[0].getsockname()[1]
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        if not self._closed:
            self._closed = True
            self._thread.join()
            for end in self._ends:
                end.close()
            if self.over == "serial":
                os.close(self._far)

    def tick(self):
        pass

    def say(self, data):
        if "silent" not in self.faults and not self.loses():
            self._held.append((time.monotonic() + self.delay(), self.mangle(data)))
            self._send_due()

    def _send_due(self):
        while self._held and self._held[0][0] <= time.monotonic():
            self._send(self._held.popleft()[1])

    def _send(self, data):
        with suppress(OSError):
            if self.over == "udp":
                port = self.port if "answers_to_own_port" in self.faults else self._peer[1]
                self._ends[0].sendto(data, (self._peer[0], port))
            else:
                os.write(self._peer.fileno(), data)

    def _serve(self):
        while not self._closed:
            for end in select.select(self._ends, [], [], 0.02)[0]:
                self._receive(end)
            self.tick()
            self._send_due()

    def _receive(self, end):
        if self.over == "udp":
            data, self._peer = end.recvfrom(4096)
            self.unread = b""
        elif self.over == "tcp" and end is self._ends[0]:
            self._ends.append(end.accept()[0])
            self._ends[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        else:
            self._peer, data = end, b""
            with suppress(OSError):
                data = os.read(end.fileno(), 4096)
            if not data:
                self._ends.remove(end)
                end.close()
                return
        if not self.loses():
            self.take(data)
