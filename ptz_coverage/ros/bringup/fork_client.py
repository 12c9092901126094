"""Asking the fork server for a node, and standing in for that node under ``ros2 launch``.

As a script, ``fork_client.py SOCKET MODULES COMMAND…`` has the last of the modules forked, passes
signals on to it, and ends as it ends. If there is no server it runs the command instead. The script
runs without site packages, so this file may import only the standard library.
"""

import json
import os
import select
import signal
import socket
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

STREAMS = (0, 1, 2)


class ForkedProcess:
    """What ``subprocess.Popen`` is to a child. Raises ``OSError`` if the server does not fork it.

    The server answers with the node's process id, and later with its exit code, each on a line.
    """

    def __init__(
        self,
        address: str,
        modules: Sequence[str],
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: str,
        streams: Sequence[int] = STREAMS,
    ) -> None:
        request = {
            "modules": list(modules),
            "command": list(command),
            "environment": dict(environment),
            "folder": folder,
        }
        self.returncode: int | None = None
        self._connection = socket.socket(socket.AF_UNIX)
        try:
            self._connection.connect(address)
            socket.send_fds(self._connection, [b"\n"], streams)
            self._connection.sendall(json.dumps(request).encode() + b"\n")
            if (pid := self._read_number()) is None:
                raise ConnectionRefusedError("the fork server did not start the node")
        except OSError:
            self._connection.close()
            raise
        self.pid = pid

    def poll(self) -> int | None:
        return self._await_end(0)

    def wait(self, timeout: float | None = None) -> int:
        if (code := self._await_end(timeout)) is None:
            from subprocess import TimeoutExpired  # only now, for it would double the script's size

            raise TimeoutExpired(f"process {self.pid}", timeout or 0)
        return code

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    def _await_end(self, timeout: float | None) -> int | None:
        if self.returncode is None:
            waiting = select.poll()
            waiting.register(self._connection, select.POLLIN)
            if waiting.poll(None if timeout is None else 1000 * timeout):
                code = self._read_number()
                # With no code the server has died, which ends its nodes.
                self.returncode = -signal.SIGTERM.value if code is None else code
                self._connection.close()
        return self.returncode

    def _read_number(self) -> int | None:
        line = b""
        while not line.endswith(b"\n"):
            if not (byte := self._connection.recv(1)):
                return None
            line += byte
        return int(line)


def main(address: str, modules: str, *command: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        node = ForkedProcess(address, modules.split(","), command, os.environ, os.getcwd())
    except OSError:
        os.execv(command[0], command)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: os.kill(node.pid, number))
    if (code := node.wait()) >= 0:
        sys.exit(code)
    with suppress(OSError):  # SIGKILL has no handler to reset
        signal.signal(-code, signal.SIG_DFL)
    os.kill(os.getpid(), -code)


if __name__ == "__main__":
    main(*sys.argv[1:])
