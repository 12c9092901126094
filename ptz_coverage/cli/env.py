"""Print the shell lines that let your own programs use the ROS 2 and messages that ptz uses."""

import os
import shlex
import sys
from argparse import ArgumentParser, Namespace

from ptz_coverage.cli.common import Result
from ptz_coverage.ros.bringup.environment import ros_environment

_PATHS = ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH")


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = 'Use it as: eval "$(ptz env)"'


def run(arguments: Namespace) -> Result:
    environment = ros_environment(external_boxes=True)
    settings = {name: environment[name] for name in _PATHS if name in environment}
    search_path = os.environ.get("PATH", "").split(os.pathsep)
    settings["PATH"] = os.pathsep.join(
        dict.fromkeys([os.path.dirname(sys.executable), *search_path])
    )
    settings["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    lines = [f"export {name}={shlex.quote(value)}" for name, value in settings.items()]
    return Result(settings, "\n".join(lines))
