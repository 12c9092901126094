"""Running the nodes as child processes, for a machine that has no ``ros2 launch``."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup.discovery import check_count
from ptz_coverage.ros.bringup.fork_client import ForkedProcess
from ptz_coverage.ros.bringup.fork_server import end_with_parent
from ptz_coverage.ros.bringup.forking import ForkServer
from ptz_coverage.ros.bringup.graph import NodeSpec, processes_of
from ptz_coverage.ros.bringup.restarts import Restarts, describe_restart

_POLL_PERIOD = 0.05
_GRACE = 2.4  # so that Ctrl-C is over within 3 s

Process = subprocess.Popen[bytes] | ForkedProcess


class _Child:
    """Some nodes, and the process that is running them or ran them last."""

    def __init__(self, nodes: Sequence[NodeSpec], start: Callable[..., Process]) -> None:
        self.nodes, self.restarts = nodes, Restarts(nodes[0], time.monotonic())
        self._start = partial(start, nodes)
        self.process = self._start()
        self._due: float | None = None

    def tend(self) -> bool:
        """Start it again if that is due. False once it has ended the run."""
        now = time.monotonic()
        if self._due is None and (code := self.process.poll()) is not None:
            if (delay := self.restarts.delay(code, now)) is None:
                return False
            for node in self.nodes:
                print(describe_restart(node, code, delay), file=sys.stderr, flush=True)
            self._due = now + delay
        if self._due is not None and now >= self._due:
            self.process, self._due = self._start(), None
        return True


def run_nodes(
    nodes: Sequence[NodeSpec], environment: Mapping[str, str], scratch: Path
) -> dict[str, int]:
    """Return when the run is over or is interrupted, with every child gone. The answer says how
    often each node was restarted, if it was."""
    children: list[_Child] = []
    check_count(len(processes := processes_of(nodes)))
    with _noting_signals() as signals, closing(ForkServer(environment)) as server:
        start = partial(start_process, environment=environment, scratch=scratch, server=server)
        try:
            for together in processes:
                if not signals:
                    children.append(_Child(together, start))
            while not signals and all(child.tend() for child in children):
                time.sleep(_POLL_PERIOD)
        finally:
            stop([child.process for child in children])
    restarts: dict[str, int] = {}
    for child in children:
        if child.nodes[0].ends_the_run and child.process.wait() > 0:
            raise RunError(f"the node {child.nodes[0].full_name} could not write its results")
        if child.restarts.count:
            restarts |= {node.full_name: child.restarts.count for node in child.nodes}
    return restarts


def read_summary(path: Path, restarts: Mapping[str, int]) -> dict[str, Any]:
    """What the node that ended the run has written."""
    if not path.exists():  # stopped before that node was up
        raise KeyboardInterrupt
    return {**json.loads(path.read_text()), "restarts": restarts}


def start_node(
    node: NodeSpec, environment: Mapping[str, str], scratch: Path, server: ForkServer | None = None
) -> Process:
    return start_process([node], environment, scratch, server)


def start_process(
    nodes: Sequence[NodeSpec],
    environment: Mapping[str, str],
    scratch: Path,
    server: ForkServer | None = None,
) -> Process:
    """The nodes are all of one executable."""
    first, *others = nodes
    command = [sys.executable, "-m", first.modules[-1], *_arguments(first, scratch)]
    for node in others:
        command += ["--and", *_arguments(node, scratch)]
    if server is not None and (forked := server.fork(first.modules, command, environment, scratch)):
        return forked
    return subprocess.Popen(
        command,
        env=environment,
        cwd=scratch,  # ``python -m`` imports from here, and the user's folder may hold anything
        stdin=subprocess.DEVNULL,
        stdout=sys.__stderr__,
        start_new_session=True,  # the terminal's Ctrl-C comes to us alone
        preexec_fn=end_with_parent,
    )


def _arguments(node: NodeSpec, scratch: Path) -> list[str]:
    # Parameters go by file, with all text quoted, so that no name or path is read as YAML.
    parameters = scratch / f"{node.full_name.replace('/', '-')}.yaml"
    lines = [f"    {name}: {_yaml(value)}\n" for name, value in node.parameters.items()]
    parameters.write_text("".join(["/**:\n  ros__parameters:\n", *lines]), encoding="utf-8")
    arguments = ["--ros-args"]
    for old, new in {"__ns": node.namespace or "/", **node.remappings}.items():
        arguments += ["-r", f"{old}:={new}"]
    return arguments + ["--params-file", str(parameters)] * bool(lines)  # ROS refuses an empty one


def stop(children: Sequence[Process]) -> None:
    for child in children:
        child.terminate()
    deadline = time.monotonic() + _GRACE
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def _yaml(value: str | float | list[float]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_yaml(float(item)) for item in value)}]"
    style = '"' if isinstance(value, str) else None
    text = yaml.safe_dump(value, default_style=style, width=sys.maxsize, allow_unicode=True)
    return text.splitlines()[0]


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    signals: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: signals.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # under nohup
    }
    try:
        yield signals
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
