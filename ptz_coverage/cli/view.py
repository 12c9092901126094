"""Draw what 'ros2 bag play' plays, as markers for rviz2."""

import sys
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ptz_coverage.cli.common import Result
from ptz_coverage.cli.replay import add_bag
from ptz_coverage.ros.bringup.graph import RunOptions
from ptz_coverage.ros.bringup.replay import run_with_viewers, view_graph


def add_arguments(parser: ArgumentParser) -> None:
    add_bag(parser)
    parser.add_argument("--rviz", action="store_true", help="open rviz2 and rqt")


def run(arguments: Namespace) -> Result:
    with tempfile.TemporaryDirectory(prefix="ptz-view-") as scratch:
        view = view_graph(arguments.bag, Path(scratch), arguments.site, arguments.namespace)
        topic = f"{view.namespace}/markers"
        print(f"Drawing on {topic} while the bag is played. Ctrl-C stops it.", file=sys.stderr)
        restarts = run_with_viewers(view, RunOptions(), Path(scratch), arguments.rviz)
    return Result({"topic": topic, "restarts": restarts}, f"Stopped drawing {view.site.name}.")
