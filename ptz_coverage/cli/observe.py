"""Have a running site take a close-up of one person. Ctrl-C cancels it."""

import json
import subprocess
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from ptz_coverage.cli.common import Result, number
from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup.environment import ros_environment
from ptz_coverage.ros.bringup.graph import DISCOVERY_RANGES, RunOptions, _root


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "id", type=_track_id, help="the track, as in the markers or on the live page"
    )
    parser.add_argument(
        "--seconds", type=number(0.1, 86_400), help="of close-up (the site's record_s)"
    )
    parser.add_argument("--camera", default="", metavar="NAME", help="else the best one")
    parser.add_argument("--namespace", default="", help="the ROS namespace of the whole site")
    parser.add_argument(
        "--discovery",
        choices=DISCOVERY_RANGES,
        default="localhost",
        help="where to look for it (%(default)s)",
    )


def run(arguments: Namespace) -> Result:
    parameters = {
        "track_id": arguments.id,
        "seconds": float(arguments.seconds or 0),
        "camera": arguments.camera,
    }
    command = [sys.executable, "-m", "ptz_coverage.ros.nodes.observe", "--ros-args"]
    command += ["-r", f"__ns:={_root(arguments.namespace) or '/'}"]
    command += [
        word for name, v in parameters.items() for word in ("-p", f"{name}:={json.dumps(v)}")
    ]
    environment = ros_environment() | RunOptions(discovery=arguments.discovery).environment
    with subprocess.Popen(command, env=environment, cwd="/", stdout=subprocess.PIPE) as client:
        try:
            output, _ = client.communicate()
        finally:
            client.terminate()  # it cancels its goal as it goes
    if not output:
        raise RunError("no planner answers; is the site up, in this namespace and ROS_DOMAIN_ID?")
    result = json.loads(output.splitlines()[-1])
    if result["outcome"] != "recorded":
        raise RunError(f"no close-up of track {arguments.id}: {result['outcome']}")
    return Result(
        result, f"{result['camera']} recorded track {arguments.id} for {result['recorded_s']:g} s"
    )


def _track_id(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**63):
        raise ArgumentTypeError(f"{text!r} is not a track's number")
    return int(text)
