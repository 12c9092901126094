"""What all nodes share: parameters, subscriptions that refuse bad messages, and the clock."""

import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial, wraps
from typing import Any, NamedTuple, TypeVar, cast

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import ROSClock
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from ptz_driver.ros import qos
from ptz_driver.ros.clocks import Clocks, StepWatch, describe_lead
from ptz_driver.ros.fields import BadMessageError
from ptz_driver.ros.health import ERROR, OK, Health

Value = TypeVar("Value", str, int, float, bool)

_DIAGNOSTICS_PERIOD = 1.0
_WARNING_PERIOD = 5.0
_LEAST_JUMP = 0.1  # of simulated time, back
_LONGEST_SETBACK = 5.0  # of the computer's clock; what waits for a time would wait that much longer


# Of the node that is being made, where a process has several.
ARGUMENTS: ContextVar[list[str] | None] = ContextVar("arguments", default=None)


class Handover(NamedTuple):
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
        self._arguments = ARGUMENTS.get()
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
        self.outdated = False  # the clock went back, so all that it knows is from the future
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
                if self.now():  # else time is simulated, and /clock has not been heard yet
                    self.note_dropped(topic, str(error))

        self.create_subscription(kind, topic, _with_info(guarded), profile, raw=raw)

    def note_dropped(self, topic: str, cause: str) -> None:
        self.health.count_dropped(topic, cause, self.now())
        # rclpy's own throttle inspects the stack, and a node that is behind drops hundreds.
        if time.monotonic() > self._warned_at + _WARNING_PERIOD:
            self._warned_at = time.monotonic()
            self.log.warning(f"dropped a message on {topic}: {cause}")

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
                self.outdated = True
        elif step < -_LONGEST_SETBACK and not self.steady:
            self.log.warning(f"the computer's clock was set back by {-step:.1f} s; starting afresh")
            self.outdated = True
            self.clock_stepped(step)
        elif step:
            self.log.info(f"the computer's clock was set by {step:+.2f} s")
            for timer in self.timers if step < 0 else ():
                if (timer.time_until_next_call() or 0) > timer.timer_period_ns:
                    timer.reset()
            self.clock_stepped(step)

    def hand_over(self) -> Handover:
        parameters = self.get_parameters(list(self.get_parameters_by_prefix("")))
        kept = {} if self.get_parameter("use_sim_time").value else self._outlasting
        choices = {name: read() for name, (read, _) in kept.items()}
        return Handover(self._arguments, parameters, choices)

    def take_over(self, given: Handover) -> None:
        changed = [p for p in given.parameters if p.value != self.get_parameter(p.name).value]
        self.set_parameters(changed)
        for name, choice in given.choices.items():
            self._outlasting[name][1](choice)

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
