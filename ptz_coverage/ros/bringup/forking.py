"""Starting the fork server, and having it fork nodes."""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ptz_coverage.ros.bringup import fork_client, fork_server
from ptz_coverage.ros.bringup.fork_client import ForkedProcess

_PATIENCE = 5.0


class ForkServer:
    """If it cannot start, or once it has died, nodes start as ordinary processes."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        # Whoever reaches the socket can run code, so it lies in a folder of this user's alone.
        self._folder = tempfile.TemporaryDirectory(prefix="ptz-")
        self._address = str(Path(self._folder.name, "fork"))
        self._process: subprocess.Popen[bytes] | None = None
        if sys.platform != "linux":  # elsewhere the system's own libraries do not survive a fork
            return
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            listener.bind(self._address)
            listener.listen(socket.SOMAXCONN)
            self._process = subprocess.Popen(
                [sys.executable, "-m", fork_server.__name__, str(listener.fileno())],
                env=environment,
                cwd=self._folder.name,
                stdin=subprocess.PIPE,
                stdout=sys.__stderr__,
                pass_fds=[listener.fileno()],
                start_new_session=True,
            )

    def fork(
        self,
        modules: Sequence[str],
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
    ) -> ForkedProcess | None:
        """It runs the last module's ``main``, reads nothing, and writes to our standard error."""
        with suppress(OSError), open("/dev/null") as nothing:
            streams = nothing.fileno(), 2, 2
            return ForkedProcess(self._address, modules, command, environment, str(folder), streams)
        return None

    def prefix(self, modules: Sequence[str]) -> list[str]:
        """Put before a node's command, it has the node forked instead."""
        return [sys.executable, "-I", "-S", fork_client.__file__, self._address, ",".join(modules)]

    def close(self) -> None:
        if self._process is not None:
            self._process.terminate()
            self._process.communicate(timeout=_PATIENCE)
        self._folder.cleanup()
