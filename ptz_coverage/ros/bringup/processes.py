"""Running the nodes as child processes, for a machine that has no ``ros2 launch``."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import yaml

from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup.graph import MODULES, NodeSpec
from ptz_coverage.ros.bringup.restarts import Restarts, describe_restart

_POLL_PERIOD = 0.05
_GRACE = 2.4  # so that Ctrl-C is over within 3 s
_PR_SET_PDEATHSIG = 1


class _Child:
    """A node, and the process that is running it or ran it last."""

    def __init__(self, node: NodeSpec, environment: Mapping[str, str], scratch: Path) -> None:
        self.node, self.restarts = node, Restarts(node, time.monotonic())
        self._start = partial(start_node, node, environment, scratch)
        self.process = self._start()
        self._due: float | None = None

    def tend(self) -> bool:
        """Start it again if that is due. False once it has ended the run."""
        now = time.monotonic()
        if self._due is None and (code := self.process.poll()) is not None:
            if (delay := self.restarts.delay(code, now)) is None:
                return False
            print(describe_restart(self.node, code, delay), file=sys.stderr, flush=True)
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
    with _noting_signals() as signals:
        try:
            for node in nodes:
                if not signals:
                    children.append(_Child(node, environment, scratch))
            while not signals and all(child.tend() for child in children):
                time.sleep(_POLL_PERIOD)
        finally:
            stop([child.process for child in children])
    for child in children:
        if child.node.ends_the_run and child.process.returncode > 0:
            raise RunError(f"the node {child.node.full_name} could not write its results")
    return {
        child.node.full_name: child.restarts.count for child in children if child.restarts.count
    }


def start_node(
    node: NodeSpec, environment: Mapping[str, str], scratch: Path
) -> "subprocess.Popen[bytes]":
    # Parameters go by file, with all text quoted, so that no name or path is read as YAML.
    parameters = scratch / f"{node.full_name.replace('/', '-')}.yaml"
    lines = [f"    {name}: {_yaml(value)}\n" for name, value in node.parameters.items()]
    parameters.write_text("".join(["/**:\n  ros__parameters:\n", *lines]), encoding="utf-8")
    command = [sys.executable, "-m", MODULES[node.executable], "--ros-args"]
    command += ["-r", f"__ns:={node.namespace or '/'}"]
    command += ["--params-file", str(parameters)] if lines else []  # ROS refuses an empty one
    return subprocess.Popen(
        command,
        env=environment,
        cwd=scratch,  # ``python -m`` imports from here, and the user's folder may hold anything
        stdin=subprocess.DEVNULL,
        stdout=sys.__stderr__,
        start_new_session=True,  # the terminal's Ctrl-C comes to us alone
        preexec_fn=_end_with_parent,
    )


def stop(children: Sequence["subprocess.Popen[bytes]"]) -> None:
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


def _end_with_parent() -> None:
    """Even a killed parent leaves no node behind."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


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
