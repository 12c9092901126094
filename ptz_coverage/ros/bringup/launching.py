"""The graph as a launch description. The files in ``launch/`` call this."""

import atexit
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ptz_coverage.files.site import load_site
from ptz_coverage.model.calibration import MODES
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.hosts import CENTRAL, describe_share
from ptz_coverage.planning.registry import FOR_RUNS, PLANNERS
from ptz_coverage.planning.views.maker import VIEW_KINDS
from ptz_coverage.ros.bringup.graph import (
    DISCOVERY_RANGES,
    NodeSpec,
    RunOptions,
    environment_for,
    graph,
)
from ptz_coverage.ros.bringup.observers import Observers
from ptz_coverage.ros.bringup.restarts import Restarts, describe_restart
from ptz_coverage.ros.bringup.viewers import viewer_commands
from ptz_coverage.simulation.sensing import SENSING
from ptz_coverage.simulation.truth import SITE_ERRORS

# Name: how to read it, its default, what it is, and its choices. Empty means "not given".
_ARGUMENTS: dict[str, tuple[Callable[[str], Any], str | None, str, list[str] | None]] = {
    "site": (Path, None, "The site file", None),
    "people": (Path, "", "A t,id,x,y table; without it, a generated crowd", None),
    "people_fps": (float, "", "Frames a second, if that table counts frames", None),
    "sensing": (str, "", "How the cameras detect; by their video, or else ideal", ["", *SENSING]),
    "planner": (str, "", f"How views are chosen; {FOR_RUNS} unless given", ["", *PLANNERS]),
    "decentralised": ("true".__eq__, "false", "No tracker or planner node", ["true", "false"]),
    "calibration": (str, MODES[0], "Learn the cameras, only check them, or neither", list(MODES)),
    "site_error": (str, "none", "Simulate a site whose file is this rough", list(SITE_ERRORS)),
    "views": (str, "gefa", "How each camera lists its views", list(VIEW_KINDS)),
    "step_deg": (float, "", "The step of discrete views, in degrees", None),
    "seed": (int, "0", "The seed of the generated crowd and the noise", None),
    "seconds": (float, "", "Stop after this long", None),
    "poses": (Path, "", "Write the heads' poses to this table", None),
    "picture": (Path, "", "Draw the last moment into this file", None),
    "record": (Path, "", "Record the run in this folder", None),
    "web": (int, "", "Serve a live page on this port of the loopback; 0 is any free one", None),
    "rviz": ("true".__eq__, "false", "Open rviz2 and rqt", ["true", "false"]),
    "namespace": (str, "", "The namespace of the whole site", None),
    "host": (str, "", f"Start only this computer's share: a camera's host, or {CENTRAL}", None),
    "discovery": (
        str,
        "",
        "How far DDS reaches; localhost, or with a host subnet",
        ["", *DISCOVERY_RANGES],
    ),
}


def describe(**defaults: str) -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(
            name, default_value=defaults.get(name, default), description=what, choices=choices
        )
        for name, (_, default, what, choices) in _ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = {}
    for name, (read, *_) in _ARGUMENTS.items():
        if text := context.launch_configurations[name]:
            try:
                given[name] = read(text)
            except ValueError:
                raise InputError(f"{name}:={text} is not a number of the right kind") from None
    site, rviz = load_site(given.pop("site")), given.pop("rviz")
    observers = Observers(given.pop("record", None), given.pop("web", None))
    scratch = Path(tempfile.mkdtemp(prefix="ptz-launch-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    options = RunOptions(**given, observers=observers, scratch=scratch)
    nodes = graph(site, options)
    environment = environment_for(site, options)
    commands = viewer_commands(site, options.namespace) if rviz else []
    windows = [ExecuteProcess(cmd=command, additional_env=environment) for command in commands]
    share = describe_share(site, options.host)
    return [*[LogInfo(msg=share)] * bool(share), *actions(nodes, environment), *windows]


def actions(nodes: Sequence[NodeSpec], environment: Mapping[str, str]) -> list[Action]:
    """What starts these nodes and restarts them, with these variables in their environment."""
    return [_action(node, dict(environment), Restarts(node, time.monotonic())) for node in nodes]


def _action(node: NodeSpec, environment: dict[str, str], restarts: Restarts) -> Node:
    # launch's own respawn has no back-off, and would repeat a node with bad input for ever.
    def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if (delay := restarts.delay(event.returncode, time.monotonic())) is None:
            return [Shutdown(reason="the run is over")]
        again = TimerAction(period=delay, actions=[_action(node, environment, restarts)])
        return [LogInfo(msg=describe_restart(node, event.returncode, delay)), again]

    # Without a type, launch_ros would read a text such as "no" or "1.5" as YAML.
    parameters = {
        name: ParameterValue(value, value_type=list[float] if type(value) is list else type(value))
        for name, value in node.parameters.items()
    }
    return Node(
        package="ptz_coverage",
        executable=node.executable,
        namespace=node.namespace or "/",
        parameters=[parameters],
        additional_env=environment,
        output="screen",
        on_exit=on_exit,
    )
