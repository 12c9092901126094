"""Run the live nodes from a bag: ros2 launch ptz_coverage replay.launch.py bag:=monday"""

import atexit
import shutil
import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch_ros.actions import SetRemap

from ptz_coverage.model.errors import InputError
from ptz_coverage.planning.registry import FOR_RUNS, PLANNERS
from ptz_coverage.ros.bringup.environment import ros_environment
from ptz_coverage.ros.bringup.graph import RunOptions
from ptz_coverage.ros.bringup.launching import actions
from ptz_coverage.ros.bringup.observers import Observers
from ptz_coverage.ros.bringup.replay import replay_graph
from ptz_coverage.ros.bringup.viewers import viewer_commands

# Name: its default, what it is, and its choices. Empty means "not given".
_ARGUMENTS = {
    "bag": (None, "A folder that record:= or --record wrote", None),
    "planner": (FOR_RUNS, "How views are chosen", list(PLANNERS)),
    "rate": ("1", "Recorded seconds in a second", None),
    "loop": ("false", "At the end, set the clock back and play again", ["true", "false"]),
    "poses": ("", "Write the heads' poses to this table", None),
    "web": ("", "Serve a live page on this port of the loopback; 0 is any free one", None),
    "rviz": ("false", "Open rviz2 and rqt", ["true", "false"]),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=what, choices=choices)
        for name, (default, what, choices) in _ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    try:
        rate, port = float(given["rate"]), int(given["web"]) if given["web"] else None
    except ValueError:
        raise InputError("rate must be a number, and web a whole one") from None
    options = RunOptions(
        planner=given["planner"],
        poses=Path(given["poses"]) if given["poses"] else None,
        observers=Observers(web_port=port),
    )
    folder = Path(tempfile.mkdtemp(prefix="ptz-replay-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    replay = replay_graph(Path(given["bag"]), folder, options, given["loop"] == "true", rate)
    environment = ros_environment() | options.environment

    # Not in a group, which would have ended by the time that a node is restarted.
    started = [SetRemap(*names) for names in replay.remappings.items()]
    started += actions(replay.nodes, environment)
    if given["rviz"] == "true":
        flags = ["--ros-args", "-p", "use_sim_time:=true"]
        flags += [
            word for old, new in replay.remappings.items() for word in ("-r", f"{old}:={new}")
        ]
        for command in viewer_commands(replay.site, replay.namespace):
            started.append(ExecuteProcess(cmd=command + flags, additional_env=environment))
    return started
