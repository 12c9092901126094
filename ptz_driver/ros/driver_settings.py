"""The driver's parameters."""

from collections.abc import Callable
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from ptz_driver.control.dual_state import Tuning
from ptz_driver.protocols.settings import URL_KEYS, DriverSettings, SettingError, check_url
from ptz_driver.ros.base import BaseNode

_TUNING = {
    "proportional": "The rate for a unit of error, per second",
    "derivative": "The rate for a unit of the error's own rate",
    "act_above": "The error that wakes a resting head, in picture widths",
    "rest_below": "The error at which a moving head may rest, in picture widths",
    "rest_below_rate": "It may rest only if the goal is slower, in picture widths a second",
}


def declare_settings(node: BaseNode) -> DriverSettings:
    # To declare a parameter is to publish it, so a login must be caught before that.
    for name in URL_KEYS:
        given = node._parameter_overrides.get(name)
        if given is not None and (cause := check_url(str(given.value), None)):
            raise SettingError(name, cause)
    values: dict[str, Any] = {}
    for key in fields(DriverSettings):
        default: Any = key.default
        about = key.metadata["about"]
        if isinstance(default, tuple):
            values[key.name] = _numbers(node, key.name, about)
        else:
            span = key.metadata.get("span") if isinstance(default, float) else None
            values[key.name] = node.setting(key.name, default, about, span)
    return DriverSettings(**values)


def declare_tuning(node: BaseNode, apply: Callable[[Tuning], None]) -> None:
    """``apply`` gets the whole tuning whenever a part of it changes."""
    tuning = Tuning()

    def change(name: str, value: float) -> None:
        nonlocal tuning
        tuning = replace(tuning, **{name: value})
        apply(tuning)

    for name, default in asdict(tuning).items():
        node.tunable(f"control.{name}", default, _TUNING[name], partial(change, name), (0, 100))


def _numbers(node: BaseNode, name: str, about: str) -> tuple[float, ...]:
    """An empty list has no type in ROS, so this one's type is left open."""
    descriptor = ParameterDescriptor(description=about, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, [], descriptor).value
    if value is None or (not isinstance(value, str) and hasattr(value, "__iter__")):
        numbers = list(value or ())
        if all(isinstance(number, int | float) for number in numbers):
            return tuple(map(float, numbers))
    raise SettingError(name, "must be a list of numbers")
