"""A node's process, from its start to the signal that ends it."""

import faulthandler
import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from typing import Any, NoReturn, cast

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ptz_driver.ros.base import ARGUMENTS, BaseNode, Handover

_SIGNAL_CHECK_PERIOD = 0.2
_ARMING_PERIOD = 1.0
_LEAST_CHANGE_OF_LEAD = 0.01  # of the time of day over the steady clock
# The last is how ROS refuses its environment, such as a keystore or a domain id.
_BAD_SETTINGS = (ValueError, ParameterException, rclpy_implementation.RCLError)


def run(make_node: Callable[[], BaseNode]) -> None:
    """Spin until the node is finished or is told to stop. A bad setting exits with 2.

    When simulated time jumps back, as in a replay that loops, all that a node knows is from the
    future. So it is closed and made again, with the parameters that it had. It lives through the
    steps that time synchronisation makes. Only if the computer's clock is set back by many seconds
    is it made again for that too, and then it keeps its operator's choices.

    The process runs one node for each part of its command line, between the words ``--and``.

    A callback that hangs ends the process with a traceback, so that it is started again.

    A signal only sets a flag, so no callback is cut short, and a second Ctrl-C changes nothing.
    """
    signals: list[int] = []

    def note(number: int, _: Any) -> None:
        signals.append(number)

    signal.signal(signal.SIGINT, note)
    signal.signal(signal.SIGTERM, note)
    parts = [list(part) for is_and, part in groupby(sys.argv[1:], "--and".__eq__) if not is_and]
    own_arguments: Sequence[list[str] | None] = parts if len(parts) > 1 else [None]
    try:
        for_all = sys.argv[:1] if len(parts) > 1 else sys.argv
        rclpy.init(args=for_all, signal_handler_options=SignalHandlerOptions.NO)
    except _BAD_SETTINGS as error:
        _fail(error)
    try:
        handovers, placeholder = [Handover(own, [], {}) for own in own_arguments], None
        while True:
            with ExitStack() as lives:
                nodes = [lives.enter_context(_life(make_node, given)) for given in handovers]
                if placeholder is not None:
                    placeholder.destroy_node()
                if not _spin(nodes, signals):
                    return
                handovers, placeholder = [node.hand_over() for node in nodes], _placeholder()
    finally:
        rclpy.shutdown()


@contextmanager
def _life(make_node: Callable[[], BaseNode], given: Handover) -> Iterator[BaseNode]:
    ARGUMENTS.set(given.arguments)
    try:
        node = make_node()
    except _BAD_SETTINGS as error:
        _fail(error)
    node.take_over(given)
    try:
        yield node
    finally:
        try:
            node.close()
        except ValueError as error:
            _fail(error)
        finally:
            Node.destroy_node(node)


def _spin(nodes: list[BaseNode], signals: list[int]) -> bool:
    """Whether they are to start afresh."""
    gc.freeze()  # what is loaded stays, so collections are short and so is the exit
    executor = _executor()
    for node in nodes:
        executor.add_node(node)
    armed, lead, simulated = -math.inf, math.inf, False
    try:
        while not signals and not any(node.finished for node in nodes):
            if due := time.monotonic() > armed + _ARMING_PERIOD:  # arming starts a thread
                faulthandler.dump_traceback_later(nodes[0].longest_callback, exit=True)
                armed = time.monotonic()
            executor.spin_once(timeout_sec=_SIGNAL_CHECK_PERIOD)
            # This runs after every callback, so the nodes are asked only if something has changed.
            before, lead = lead, time.time() - time.monotonic()
            if due or simulated or abs(lead - before) > _LEAST_CHANGE_OF_LEAD:
                simulated = any(node.get_parameter("use_sim_time").value for node in nodes)
                for node in nodes:
                    node.check_clock()
            if any(node.outdated for node in nodes):
                gc.unfreeze()
                return True
        return False
    finally:
        faulthandler.cancel_dump_traceback_later()
        for node in nodes:
            executor.remove_node(node)
        executor.shutdown()  # left to its destructor, it would touch what is destroyed next


def _placeholder() -> Node:
    """A hidden node for the time between two lives. Without any node the DDS participant would be
    deleted, and Fast DDS 2.14 can crash as it closes its shared memory after a clock step."""
    return Node(
        f"_restarting_{os.getpid()}",
        use_global_arguments=False,
        enable_rosout=False,
        start_parameter_services=False,
    )


def _executor() -> Executor:
    """The events executor costs a fraction per message, but early Jazzy releases lack it."""
    if find_spec("rclpy.experimental") is None:
        return SingleThreadedExecutor()
    return cast(Executor, import_module("rclpy.experimental").EventsExecutor())


def _fail(error: Exception) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
