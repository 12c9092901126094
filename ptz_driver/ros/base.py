"""A node's parameters, its clock, and its life from start to signal."""

import faulthandler
import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial, wraps
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import ROSClock
from rclpy.exceptions import ParameterException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from ptz_driver.ros import qos
from ptz_driver.ros.clocks import Clocks, StepWatch, describe_lead
from ptz_driver.ros.fields import BadMessageError
from ptz_driver.ros.health import ERROR, OK, Health

Value = TypeVar("Value", str, int, float, bool)

AND = "--and"

_SIGNAL_CHECK_PERIOD = 0.2
_DIAGNOSTICS_PERIOD = 1.0
_WARNING_PERIOD = 5.0
_LEAST_CHANGE_OF_LEAD = 0.01  # of the time of day over the steady clock
_LEAST_JUMP = 0.1  # of simulated time, back
_LONGEST_SETBACK = 5.0  # of the computer's clock; what waits for a time would wait that much longer
# The last is how ROS refuses its environment, such as a keystore or a domain id.
_BAD_SETTINGS = (ValueError, ParameterException, rclpy_implementation.RCLError)


# Of the node that is being made, where a process has several.
_ARGUMENTS: ContextVar[list[str] | None] = ContextVar("arguments", default=None)


class _Handover(NamedTuple):
    """What a node hands to the one that is made in its place."""

    arguments: list[str] | None
    parameters: list[Parameter]
    choices: dict[str, Any]


class BaseNode(Node):
    finished = False  # set it to end the process in good order
    clock_tolerance = 0.5
    longest_callback = 90.0  # a planner may be given a minute
    steady = False  # it times its work by a steady clock, so no step of the computer's upsets it

    def __init__(self, name: str) -> None:
        self._arguments = _ARGUMENTS.get()
        super().__init__(name, cli_args=self._arguments)
        self.health = Health(self.get_fully_qualified_name())
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._tunables: dict[str, tuple[Callable[[Any], None], Callable[[Any], str]]] = {}
        self.add_on_set_parameters_callback(self._check_parameters)
        self.add_post_set_parameters_callback(self._apply_parameters)
        self.create_timer(_DIAGNOSTICS_PERIOD, self._publish_health)
        self._other_clocks, self._warned_at = Clocks(), -math.inf
        self._steps, self._last_time = StepWatch(self.now), self.now()
        self._outlasting: dict[str, tuple[Callable[[], Any], Callable[[Any], None]]] = {}
        self._outdated = False  # the clock went back, so all that it knows is from the future
        self.health.add_check(self._check_clocks)
        about = "How far another computer's clock may be off, or a stamp in the future"
        apply = partial(setattr, self, "clock_tolerance")
        self.tunable("clock_tolerance_s", self.clock_tolerance, about, apply, (0.05, 60))

    def now(self) -> float:
        clock = cast(ROSClock, self.get_clock())
        # Unless it is simulated, ROS's time is the system's, which is far cheaper to read directly.
        return float(clock.now().nanoseconds) / 1e9 if clock.ros_time_is_active else time.time()

    @property
    def log(self) -> RcutilsLogger:
        return cast(RcutilsLogger, Node.get_logger(self))

    def setting(
        self, name: str, default: Value, description: str, span: tuple[float, float] | None = None
    ) -> Value:
        """Declare a parameter that is read once, at the start."""
        descriptor = _descriptor(description, span, read_only=True)
        return cast(Value, self.declare_parameter(name, default, descriptor).value)

    def tunable(
        self,
        name: str,
        default: Value,
        description: str,
        apply: Callable[[Value], None],
        span: tuple[float, float] | None = None,
        refusal: Callable[[Value], str] = lambda _: "",
    ) -> None:
        """Declare a parameter that may change at any time. ``apply`` gets its first value and each
        later one. ``refusal`` gives the reason against a value, or nothing."""
        self._tunables[name] = apply, refusal
        self.declare_parameter(name, default, _descriptor(description, span, read_only=False))

    def listen(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        profile: QoSProfile,
        raw: bool = False,
    ) -> None:
        """Subscribe. A message that the callback refuses is dropped, with a warning."""
        # A latched message may have been sent long ago.
        timely = profile.durability != DurabilityPolicy.TRANSIENT_LOCAL

        def guarded(message: Any, info: dict[str, int]) -> None:
            if timely:
                self._other_clocks.note(topic, info)
            try:
                callback(message)
            except BadMessageError as error:
                if not self.now():  # simulated time, and /clock has not been heard yet
                    return
                self.health.count_dropped(topic, str(error), self.now())
                # rclpy's own throttle inspects the stack, and a node that is behind drops hundreds.
                if time.monotonic() > self._warned_at + _WARNING_PERIOD:
                    self._warned_at = time.monotonic()
                    self.log.warning(f"dropped a message on {topic}: {error}")

        self.create_subscription(kind, topic, _with_info(guarded), profile, raw=raw)

    def close(self) -> None:
        """The last words, while ROS is still up."""

    def clock_stepped(self, step: float) -> None:
        """The computer's clock has been set forward by these seconds, or if negative back."""

    def outlast_restart(
        self, name: str, read: Callable[[], Any], restore: Callable[[Any], None]
    ) -> None:
        """Name an operator's choice, which no step of the computer's clock may undo."""
        self._outlasting[name] = read, restore

    def check_clock(self) -> None:
        """Called between callbacks, and by one that must not act on a step before it is known."""
        step, now = self._steps.step(), self.now()
        jump, self._last_time = self._last_time - now, now
        if self.get_parameter("use_sim_time").value:
            if jump > _LEAST_JUMP:
                self.log.info(f"the clock jumped back by {jump:.1f} s; starting afresh")
                self._outdated = True
        elif step < -_LONGEST_SETBACK and not self.steady:
            self.log.warning(f"the computer's clock was set back by {-step:.1f} s; starting afresh")
            self._outdated = True
            self.clock_stepped(step)
        elif step:
            self.log.info(f"the computer's clock was set by {step:+.2f} s")
            for timer in self.timers if step < 0 else ():
                if (timer.time_until_next_call() or 0) > timer.timer_period_ns:
                    timer.reset()
            self.clock_stepped(step)

    def _hand_over(self) -> _Handover:
        parameters = self.get_parameters(list(self.get_parameters_by_prefix("")))
        kept = {} if self.get_parameter("use_sim_time").value else self._outlasting
        choices = {name: read() for name, (read, _) in kept.items()}
        return _Handover(self._arguments, parameters, choices)

    def _publish_health(self) -> None:
        self._diagnostics.publish(self.health.message(self.now()))

    def _check_clocks(self) -> None:
        leads = self._other_clocks.leads()
        off = {topic: round(s, 2) for topic, s in leads.items() if abs(s) > self.clock_tolerance}
        if off:
            text = describe_lead(*max(off.items(), key=lambda item: abs(item[1])))
            self.health.report("clocks", ERROR, text, **off)
            self.log.error(f"{text}; synchronise them", throttle_duration_sec=30)
        else:
            greatest_ms = round(1000 * max(map(abs, leads.values()), default=0.0), 1)
            self.health.report("clocks", OK, "none is off", greatest_offset_ms=greatest_ms)

    def _check_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        reasons = [
            f"the parameter '{parameter.name}' {reason}"
            for parameter in parameters
            if parameter.name in self._tunables
            and (reason := self._tunables[parameter.name][1](parameter.value))
        ]
        return SetParametersResult(successful=not reasons, reason="; ".join(reasons))

    def _apply_parameters(self, parameters: list[Parameter]) -> None:
        for parameter in parameters:
            if parameter.name in self._tunables:
                self._tunables[parameter.name][0](parameter.value)


def _with_info(callback: Callable[[Any, dict[str, int]], None]) -> Callable[..., None]:
    """rclpy goes by a callback's signature, and then its events executor may pass one pair."""

    @wraps(callback)
    def unpacking(*arguments: Any) -> None:
        callback(*(arguments if len(arguments) == 2 else arguments[0]))

    return unpacking


def _descriptor(
    description: str, span: tuple[float, float] | None, read_only: bool
) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=description, read_only=read_only)
    if span is not None:
        least, greatest = map(float, span)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=greatest)]
    return descriptor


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
    parts = [list(part) for is_and, part in groupby(sys.argv[1:], AND.__eq__) if not is_and]
    own_arguments: Sequence[list[str] | None] = parts if len(parts) > 1 else [None]
    try:
        for_all = sys.argv[:1] if len(parts) > 1 else sys.argv
        rclpy.init(args=for_all, signal_handler_options=SignalHandlerOptions.NO)
    except _BAD_SETTINGS as error:
        _fail(error)
    try:
        handovers, placeholder = [_Handover(own, [], {}) for own in own_arguments], None
        while True:
            with ExitStack() as lives:
                nodes = [lives.enter_context(_life(make_node, given)) for given in handovers]
                if placeholder is not None:
                    placeholder.destroy_node()
                if not _spin(nodes, signals):
                    return
                handovers, placeholder = [node._hand_over() for node in nodes], _placeholder()
    finally:
        rclpy.shutdown()


@contextmanager
def _life(make_node: Callable[[], BaseNode], given: _Handover) -> Iterator[BaseNode]:
    _ARGUMENTS.set(given.arguments)
    try:
        node = make_node()
    except _BAD_SETTINGS as error:
        _fail(error)
    node.set_parameters(
        [p for p in given.parameters if p.value != node.get_parameter(p.name).value]
    )
    for name, choice in given.choices.items():
        node._outlasting[name][1](choice)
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
            if due := time.monotonic() > armed + _DIAGNOSTICS_PERIOD:  # arming starts a thread
                faulthandler.dump_traceback_later(nodes[0].longest_callback, exit=True)
                armed = time.monotonic()
            executor.spin_once(timeout_sec=_SIGNAL_CHECK_PERIOD)
            # This runs after every callback, so the nodes are asked only if something has changed.
            before, lead = lead, time.time() - time.monotonic()
            if due or simulated or abs(lead - before) > _LEAST_CHANGE_OF_LEAD:
                simulated = any(node.get_parameter("use_sim_time").value for node in nodes)
                for node in nodes:
                    node.check_clock()
            if any(node._outdated for node in nodes):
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
