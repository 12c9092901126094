"""A node's parameters, its clock, and its life from start to signal."""

import gc
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NoReturn, TypeVar, cast

import rclpy
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from ptz_driver.node.messages import BadMessageError

Value = TypeVar("Value", str, int, float, bool)

_SIGNAL_CHECK_PERIOD = 0.2


class BaseNode(Node):
    finished = False  # set it to end the process in good order

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds) / 1e9

    @property
    def log(self) -> RcutilsLogger:
        return cast(RcutilsLogger, Node.get_logger(self))

    def setting(
        self, name: str, default: Value, description: str, span: tuple[float, float] | None = None
    ) -> Value:
        """Declare a parameter that is read once, at the start."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        if span is not None:
            least, greatest = map(float, span)
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=least, to_value=greatest)
            ]
        return cast(Value, self.declare_parameter(name, default, descriptor).value)

    def listen(
        self, kind: type, topic: str, callback: Callable[[Any], None], profile: QoSProfile
    ) -> None:
        """Subscribe. A message that the callback refuses is dropped, with a warning."""

        def guarded(message: Any) -> None:
            try:
                callback(message)
            except BadMessageError as error:
                warning = f"dropped a message on {topic}: {error}"
                self.log.warning(warning, throttle_duration_sec=5)

        self.create_subscription(kind, topic, guarded, profile)

    def close(self) -> None:
        """The last words, while ROS is still up."""


def run(make_node: Callable[[], BaseNode]) -> None:
    """Spin until the node is finished or is told to stop. A bad setting exits with 2.

    A signal only sets a flag, so no callback is cut short, and a second Ctrl-C changes nothing.
    """
    signals: list[int] = []

    def note(number: int, _: Any) -> None:
        signals.append(number)

    signal.signal(signal.SIGINT, note)
    signal.signal(signal.SIGTERM, note)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
    except (ValueError, ParameterException) as error:
        rclpy.shutdown()
        _fail(error)
    gc.freeze()  # what is loaded stays, so collections are short and so is the exit
    executor = _executor()
    executor.add_node(node)
    try:
        while not signals and not node.finished:
            executor.spin_once(timeout_sec=_SIGNAL_CHECK_PERIOD)
    finally:
        try:
            node.close()
        except ValueError as error:
            _fail(error)
        finally:
            Node.destroy_node(node)
            rclpy.shutdown()


def _executor() -> Executor:
    """The events executor costs a fraction per message, but early Jazzy releases lack it."""
    if find_spec("rclpy.experimental") is None:
        return SingleThreadedExecutor()
    return cast(Executor, import_module("rclpy.experimental").EventsExecutor())


def _fail(error: Exception) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
