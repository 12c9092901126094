"""The graph as a launch description. The files in ``launch/`` call this."""

import atexit
import posixpath
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction

from ptz_coverage.files.site import load_site
from ptz_coverage.model.hosts import describe_share
from ptz_coverage.model.site import Site
from ptz_coverage.ros.bringup.arguments import (
    REPLAY_ARGUMENTS,
    SITE_ARGUMENTS,
    Argument,
    read_arguments,
)
from ptz_coverage.ros.bringup.discovery import check_count
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, environment_for, graph
from ptz_coverage.ros.bringup.observers import Observers
from ptz_coverage.ros.bringup.overrides import Remapping, absolute, with_parameter_file
from ptz_coverage.ros.bringup.replay import replay_graph
from ptz_coverage.ros.bringup.supervisor import Supervisor
from ptz_coverage.ros.bringup.viewers import viewer_commands


class _Run(NamedTuple):
    site: Site
    namespace: str
    nodes: Sequence[NodeSpec]
    environment: Mapping[str, str]
    remappings: Sequence[Remapping] = ()
    notes: Sequence[str] = ()


_Prepare = Callable[[dict[str, Any], Path], _Run]  # from the arguments and a scratch folder


def describe(**defaults: str) -> LaunchDescription:
    changed = {name: SITE_ARGUMENTS[name]._replace(default=text) for name, text in defaults.items()}
    return _description(SITE_ARGUMENTS | changed, _site_run)


def describe_replay() -> LaunchDescription:
    return _description(REPLAY_ARGUMENTS, _replay_run)


def _description(arguments: Mapping[str, Argument], prepare: _Prepare) -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(
            name, default_value=default, description=what, choices=list(choices) or None
        )
        for name, (_, default, what, choices) in arguments.items()
    ]
    start = OpaqueFunction(function=_start, args=[arguments, prepare])
    # Outside a group, our empty params_file would replace that of every file included after this.
    return LaunchDescription([GroupAction([*declarations, start])])


def _start(
    context: LaunchContext, arguments: Mapping[str, Argument], prepare: _Prepare
) -> list[Action]:
    scope = context.launch_configurations
    values = read_arguments(arguments, scope)
    given = {name for name in values if scope[name] not in ("", arguments[name].default)}
    rviz, ends_the_launch = values.pop("rviz"), values.pop("on_exit_shutdown")
    params_file = values.pop("params_file", None)
    namespace = posixpath.join("/", scope.get("ros_namespace") or "", values.get("namespace", ""))
    scratch = Path(tempfile.mkdtemp(prefix="ptz-launch-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    run = prepare(values | {"namespace": namespace.rstrip("/")}, scratch)

    check_count(len(run.nodes))
    nodes, notes = run.nodes, list(run.notes)
    if "planner" not in given:  # the node has the same default, which yields to SetParameter
        nodes = [_without(node, "planner") for node in nodes]
    if params_file is not None:
        nodes, unused = with_parameter_file(nodes, params_file, run.namespace, given)
        notes += [f"{params_file}: no node that starts here is {name}" for name in unused]
    remappings = absolute(scope.get("ros_remaps", ()), run.namespace, run.site.cameras)
    forks = not scope.get("launch-prefix")  # a debugger must start the node itself
    supervisor = Supervisor(run.environment, [*run.remappings, *remappings], ends_the_launch, forks)
    started = [LogInfo(msg=note) for note in notes if note]
    started += [supervisor.node(node) for node in nodes]
    if rviz:
        sim_time = any(node.parameters.get("use_sim_time") for node in nodes)
        commands = viewer_commands(run.site, run.namespace)
        for name, command in zip(("rviz2", "rqt"), commands, strict=True):
            started.append(supervisor.viewer(name, command, sim_time))
    return started


def _site_run(values: dict[str, Any], scratch: Path) -> _Run:
    site, sim_time = load_site(values.pop("site")), values.pop("use_sim_time", None)
    observers = Observers(values.pop("record", None), values.pop("web", None))
    if values.pop("web_control"):
        observers = observers.with_control(scratch, values.get("host"))
    options = RunOptions(**values, observers=observers, scratch=scratch)
    nodes, environment = graph(site, options), environment_for(site, options)
    if sim_time is not None:
        nodes = [replace(n, parameters={**n.parameters, "use_sim_time": sim_time}) for n in nodes]
    if observers.invitation:  # printed, because launch.log must not hold the token
        print(observers.invitation, file=sys.stderr, flush=True)
    notes = [describe_share(site, options.host)]
    notes += ["The nodes follow /clock, and stand still while it does."] if sim_time else []
    return _Run(site, options.namespace, nodes, environment, notes=notes)


def _replay_run(values: dict[str, Any], scratch: Path) -> _Run:
    bag, loop, rate = values.pop("bag"), values.pop("loop"), values.pop("rate")
    site_file, bag_namespace = values.pop("site", None), values.pop("bag_namespace", None)
    observers = Observers(web_port=values.pop("web", None))
    options = RunOptions(**values, observers=observers)
    replay = replay_graph(bag, scratch, options, loop, rate, site_file, bag_namespace)
    environment = environment_for(replay.site, replace(options, scratch=scratch))
    remappings = list(replay.remappings.items())
    return _Run(replay.site, replay.namespace, replay.nodes, environment, remappings)


def _without(node: NodeSpec, parameter: str) -> NodeSpec:
    kept = {name: value for name, value in node.parameters.items() if name != parameter}
    return replace(node, parameters=kept)
