"""The arguments of the launch files, and how their texts are read."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ptz_coverage.model.calibration import MODES
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.hosts import CENTRAL
from ptz_coverage.planning.registry import FOR_RUNS, PLANNERS
from ptz_coverage.planning.views.maker import VIEW_KINDS
from ptz_coverage.ros.bringup.graph import DISCOVERY_RANGES
from ptz_coverage.simulation.sensing import SENSING
from ptz_coverage.simulation.truth import SITE_ERRORS

_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


class Argument(NamedTuple):
    read: Callable[[str], Any]
    default: str | None  # None: it is required. Empty: it is not given.
    description: str
    choices: Collection[str] = ()


def _switch(text: str) -> bool:
    if text.lower() not in _TRUE + _FALSE:
        raise ValueError(text)
    return text.lower() in _TRUE


def _path(text: str) -> Path:
    """Some shells leave the ``~`` of ``site:=~/site.yaml`` as it is."""
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


_EXPECTED: dict[Callable[[str], Any], str] = {
    _switch: "true or false",
    int: "a whole number",
    float: "a number",
}
_COMMON = {
    "planner": Argument(str, "", f"How views are chosen; {FOR_RUNS} unless given", ["", *PLANNERS]),
    "poses": Argument(_path, "", "Write the heads' poses to this table"),
    "web": Argument(int, "", "Serve a live page on this port of the loopback; 0 is any free one"),
    "rviz": Argument(_switch, "false", "Open rviz2 and rqt"),
    "namespace": Argument(str, "", "The namespace of the whole site, below any that was pushed"),
    "params_file": Argument(_path, "", "A ROS parameter file for the nodes"),
    "on_exit_shutdown": Argument(_switch, "false", "When the run ends, end the whole launch"),
}
SITE_ARGUMENTS = {
    "site": Argument(_path, None, "The site file"),
    "people": Argument(_path, "", "A t,id,x,y table; without it, a generated crowd"),
    "people_fps": Argument(float, "", "Frames a second, if that table counts frames"),
    "sensing": Argument(
        str, "", "How the cameras detect; by their video, or else ideal", ["", *SENSING]
    ),
    "decentralised": Argument(_switch, "false", "No tracker or planner node"),
    "calibration": Argument(str, MODES[0], "Learn the cameras, only check them, or neither", MODES),
    "site_error": Argument(str, "none", "Simulate a site whose file is this rough", SITE_ERRORS),
    "views": Argument(str, "gefa", "How each camera lists its views", VIEW_KINDS),
    "step_deg": Argument(float, "", "The step of discrete views, in degrees"),
    "seed": Argument(int, "0", "The seed of the generated crowd and the noise"),
    "seconds": Argument(float, "", "Stop after this long"),
    "picture": Argument(_path, "", "Draw the last moment into this file"),
    "record": Argument(_path, "", "Record the run in this folder"),
    "web_control": Argument(_switch, "false", "Let the live page command, with a printed token"),
    "host": Argument(str, "", f"Start only this computer's share: a camera's host, or {CENTRAL}"),
    "discovery": Argument(
        str, "", "How far DDS reaches; localhost, or with a host subnet", ["", *DISCOVERY_RANGES]
    ),
    "use_sim_time": Argument(_switch, "", "Follow /clock, in place of this computer's clock"),
    **_COMMON,
}
REPLAY_ARGUMENTS = {
    "bag": Argument(_path, None, "A folder that record:=, --record or ros2 bag record wrote"),
    "site": Argument(_path, "", "A site file to use in place of the bag's"),
    "bag_namespace": Argument(str, "", "The namespace of the site in the bag, if it holds several"),
    "rate": Argument(float, "1", "Recorded seconds in a second"),
    "loop": Argument(_switch, "false", "At the end, set the clock back and play again"),
    **_COMMON,
}


def read_arguments(arguments: Mapping[str, Argument], texts: Mapping[str, str]) -> dict[str, Any]:
    """The values by name. An empty text stands for the default, and an empty default for none."""
    values = {}
    for name, (read, default, *_) in arguments.items():
        if text := texts.get(name) or default:
            try:
                values[name] = read(text)
            except ValueError:
                raise InputError(f"{name}:={text} is not {_EXPECTED[read]}") from None
        elif default is None:
            raise InputError(f"{name}:= must not be empty")
    return values
