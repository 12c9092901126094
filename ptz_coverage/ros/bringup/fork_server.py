"""A process that loads the nodes' modules once, and forks each node from itself.

The nodes then share the libraries' memory and start at once, yet each is a process of its own, so
a crash in one stops no other. ROS is never initialised here, for DDS does not survive a fork.

multiprocessing has such a server, but it cannot be given an environment, which ROS needs to find
its libraries, or serve the processes that ``ros2 launch`` starts.
"""

import ctypes
import gc
import inspect
import json
import os
import selectors
import signal
import socket
import sys
import time
import traceback
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NoReturn

from setproctitle import setproctitle

from ptz_coverage.ros.bringup.fork_client import STREAMS

_PR_SET_PDEATHSIG = 1
_GRACE = 3.0  # for a node whose client has gone, as when launch kills a node that hangs
# Variables that take effect as a process starts or a library loads, and so never in a fork.
_READ_AT_START = ("LD_", "PYTHONPATH", "RMW_IMPLEMENTATION", "RCUTILS_", "OPENBLAS_")


class _Server:
    """It ends when its standard input closes. A node ends when the server or its client does."""

    def __init__(self, listener: socket.socket) -> None:
        self._listener, self._settled = listener, _read_at_start(os.environ)
        self._clients: dict[int, socket.socket] = {}  # by their nodes' process ids
        self._deadlines: dict[int, float] = {}
        self._loaded: set[str] = set()
        self._signals, self._signal_writer = socket.socketpair()
        self._signal_writer.setblocking(False)
        signal.set_wakeup_fd(self._signal_writer.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        self._selector = selectors.PollSelector()
        for source in (sys.stdin, listener, self._signals):
            self._selector.register(source, selectors.EVENT_READ)

    def serve(self) -> None:
        while True:
            ready = self._selector.select(_GRACE if self._deadlines else None)
            for pid, deadline in self._deadlines.items():
                if time.monotonic() >= deadline:
                    os.kill(pid, signal.SIGKILL)
            if not ready:
                continue
            key, _ = ready[0]
            if key.fileobj is sys.stdin:
                return
            if key.fileobj is self._listener:
                self._answer(self._listener.accept()[0])
            elif key.fileobj is self._signals:
                self._signals.recv(4096)
                self._report_exits()
            else:  # a client says no more after its request, so it has gone
                self._selector.unregister(key.fileobj)
                os.kill(key.data, signal.SIGTERM)
                self._deadlines[key.data] = time.monotonic() + _GRACE

    def _answer(self, client: socket.socket) -> None:
        streams: list[int] = []
        try:
            streams = socket.recv_fds(client, 1, len(STREAMS))[1]
            with client.makefile("rb") as lines:
                request = json.loads(lines.readline())
            pid = self._fork(request, streams)
        except Exception:  # the client then starts the node itself, which shows any error in full
            client.close()
        else:
            self._clients[pid] = client
            self._selector.register(client, selectors.EVENT_READ, pid)
            _tell(client, pid)
        for stream in streams:
            os.close(stream)

    def _fork(self, request: dict[str, Any], streams: list[int]) -> int:
        if _read_at_start(request["environment"]) != self._settled:
            raise ValueError("it needs a process that was started in its own environment")
        if missing := [module for module in request["modules"] if module not in self._loaded]:
            _load(missing)
            self._loaded.update(missing)
        gc.freeze()  # a collection would write to every object, and so copy its page
        if (pid := os.fork()) == 0:
            self._let_go()
            _become(request, streams)
        return pid

    def _let_go(self) -> None:
        """A node keeps its own client's connection, so that this closes only when it is gone."""
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for other in (self._listener, self._signals, self._signal_writer, *self._clients.values()):
            other.close()

    def _report_exits(self) -> None:
        for pid in list(self._clients):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                self._deadlines.pop(pid, None)
                with self._clients.pop(pid) as client:
                    _tell(client, os.waitstatus_to_exitcode(status))
                    with suppress(KeyError):
                        self._selector.unregister(client)


def _load(modules: list[str]) -> None:
    for module in modules:
        import_module(module)
    _load_type_support()
    inspect.getmodule(inspect.currentframe())  # fills a cache that rclpy's logger needs


def _load_type_support() -> None:
    """Of each message, service and action that is imported. ROS loads it on first use, and with
    it a parser and a template engine."""
    import_module("type_description_interfaces.srv")
    if find_spec("rclpy.experimental"):
        import_module("rclpy.experimental")
    for name, module in list(sys.modules.items()):
        if name.endswith((".msg", ".srv", ".action")):
            for kind in list(vars(module).values()):
                if hasattr(kind, "__import_type_support__") and kind._TYPE_SUPPORT is None:
                    kind.__import_type_support__()


def _become(request: dict[str, Any], streams: list[int]) -> NoReturn:
    code = 1
    try:
        end_with_parent()
        for stream, number in zip(streams, STREAMS, strict=True):
            os.dup2(stream, number)
            os.close(stream)
        setproctitle(" ".join(request["command"]))  # else ps would show them all as the server
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        sys.argv = request["command"]
        sys.modules[request["modules"][-1]].main()
        code = 0
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except BaseException:
        traceback.print_exc()
    finally:
        for text in (sys.stdout, sys.stderr):
            with suppress(OSError):
                text.flush()
        os._exit(code)  # the libraries' destructors would wait for threads that stayed behind


def end_with_parent() -> None:
    """Even a killed parent leaves no node behind."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _tell(client: socket.socket, number: int) -> None:
    with suppress(OSError):  # it has gone
        client.sendall(b"%d\n" % number)


def _read_at_start(environment: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in environment.items() if name.startswith(_READ_AT_START)}


if __name__ == "__main__":
    # rclpy's tracing library has two threads from its import on. They only wait for a tracer.
    warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
    _Server(socket.socket(fileno=int(sys.argv[1]))).serve()
