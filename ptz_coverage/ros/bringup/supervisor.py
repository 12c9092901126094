"""A run's processes under ``launch``: started, restarted, and stopped together."""

import atexit
import shlex
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from launch import Action, LaunchContext
from launch.actions import EmitEvent, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch.events.process import ProcessExited, ShutdownProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ptz_coverage.model.errors import InputError, RunError
from ptz_coverage.ros.bringup.forking import ForkServer
from ptz_coverage.ros.bringup.graph import NodeSpec
from ptz_coverage.ros.bringup.overrides import Remapping
from ptz_coverage.ros.bringup.restarts import Restarts, describe_restart


class Supervisor:
    """At the run's end it stops only what it started, unless it ``ends_the_launch``. A launch that
    has nothing else to do then ends by itself."""

    def __init__(
        self,
        environment: Mapping[str, str],
        remappings: Sequence[Remapping],
        ends_the_launch: bool,
        forks: bool,
    ) -> None:
        # The first rule that matches counts, and launch_ros puts a group's before ``remappings=``.
        rules = [word for old, new in remappings for word in ("-r", f"{old}:={new}")]
        self._common = {"additional_env": dict(environment), "ros_arguments": rules or None}
        self._ends_the_launch = ends_the_launch
        self._server = ForkServer(environment) if forks else None
        atexit.register(self._close_server)
        self._nodes: set[ExecuteProcess] = set()
        self._viewers: set[ExecuteProcess] = set()
        self._over = False

    def node(self, node: NodeSpec) -> Action:
        process = Node(
            package="ptz_coverage",
            executable=node.executable,
            exec_name=node.executable,
            prefix=self._server and shlex.join(self._server.prefix(node.modules)),
            namespace=node.namespace or "/",
            parameters=[{name: _typed(value) for name, value in node.parameters.items()}],
            remappings=list(node.remappings.items()),
            output="screen",
            # launch's own respawn has no back-off, and would repeat a node with bad input for ever.
            on_exit=partial(self._on_exit, node, Restarts(node, time.monotonic())),
            **self._common,
        )
        self._nodes.add(process)
        return process

    def viewer(self, name: str, command: Sequence[str], sim_time: bool) -> Action:
        """A window that the user may close. It is not restarted."""
        process = Node(
            exec_name=name,
            executable=command[0],
            arguments=list(command[1:]),
            cwd="/",  # ``python -m`` imports from here, and the user's folder may hold anything
            namespace="/",  # rqt's runtime monitor reads a relative "diagnostics"
            parameters=[{"use_sim_time": True}] if sim_time else None,
            **self._common,
        )
        self._viewers.add(process)
        return process

    def _on_exit(
        self, node: NodeSpec, restarts: Restarts, event: ProcessExited, context: LaunchContext
    ) -> list[Action]:
        self._nodes.discard(event.action)
        if self._over and not self._nodes:
            self._close_server()
        if self._over or context.is_shutdown:
            return []
        try:
            delay = restarts.delay(event.returncode, time.monotonic())
        except (InputError, RunError) as error:
            # Raising would shut the whole launch down. This logs, and makes its exit code 1.
            context.asyncio_loop.call_exception_handler({"message": f"error: {error}"})
            delay = None
        if delay is None:
            return [self._stop()]
        again = OpaqueFunction(function=self._restart, args=[node, restarts, event])
        said = LogInfo(msg=describe_restart(node, event.returncode, delay))
        return [said, TimerAction(period=delay, actions=[again])]

    def _restart(
        self, _: LaunchContext, node: NodeSpec, restarts: Restarts, last: ProcessExited
    ) -> list[Action]:
        """The very command again, since the group that gave it remappings, parameters, variables
        and a prefix has ended."""
        if self._over:
            return []
        process = ExecuteProcess(
            name=node.executable,
            prefix="",
            cmd=last.cmd,
            cwd=last.cwd,
            env=last.env,
            output="screen",
            on_exit=partial(self._on_exit, node, restarts),
        )
        self._nodes.add(process)
        return [process]

    def _stop(self) -> Action:
        self._over = True
        if self._ends_the_launch:
            return Shutdown(reason="the run is over")
        own = self._nodes | self._viewers
        return EmitEvent(event=ShutdownProcess(process_matcher=own.__contains__))

    def _close_server(self) -> None:
        if self._server is not None:
            self._server.close()
            self._server = None


def _typed(value: Any) -> ParameterValue:
    """Without a type, launch_ros would read a text such as "no" or "1.5" as YAML."""
    kinds: dict[type, Any] = {bool: list[bool], int: list[int], str: list[str]}
    if isinstance(value, list):
        return ParameterValue(value, value_type=kinds.get(type(value[0]), list[float]))
    return ParameterValue(value, value_type=type(value))
