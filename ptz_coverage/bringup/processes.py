"""Running the nodes as child processes, for a machine that has no ``ros2 launch``."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import yaml

from ptz_coverage.bringup.graph import MODULES, NodeSpec
from ptz_coverage.errors import RunError

_POLL_PERIOD = 0.05
_GRACE = 2.4  # so that Ctrl-C is over within 3 s
_PR_SET_PDEATHSIG = 1


def run_nodes(nodes: Sequence[NodeSpec], environment: Mapping[str, str], scratch: Path) -> None:
    """Return when the run is over or is interrupted, with every child gone."""
    children: list[tuple[NodeSpec, subprocess.Popen[bytes]]] = []
    with _noting_signals() as signals:
        try:
            for node in nodes:
                if not signals:
                    children.append((node, start_node(node, environment, scratch)))
            while not signals and all(child.poll() is None for _, child in children):
                time.sleep(_POLL_PERIOD)
            ended = [(node, child.poll()) for node, child in children if child.poll() is not None]
        finally:
            stop([child for _, child in children])
    for node, code in ended:
        if not signals and (code != 0 or not node.ends_the_run):
            raise RunError(f"the node {node.full_name} ended with code {code}; stopped the rest")
    for node, child in children:
        if node.ends_the_run and child.returncode > 0:
            raise RunError(f"the node {node.full_name} could not write its results")


def start_node(
    node: NodeSpec, environment: Mapping[str, str], scratch: Path
) -> "subprocess.Popen[bytes]":
    # Parameters go by file, with all text quoted, so that no name or path is read as YAML.
    parameters = scratch / f"{node.full_name.replace('/', '-')}.yaml"
    lines = [f"    {name}: {_yaml(value)}\n" for name, value in node.parameters.items()]
    parameters.write_text("".join(["/**:\n  ros__parameters:\n", *lines]), encoding="utf-8")
    command = [sys.executable, "-m", MODULES[node.executable], "--ros-args"]
    command += ["-r", f"__ns:={node.namespace or '/'}", "--params-file", str(parameters)]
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
