"""Run the bundled site with a generated crowd."""

from argparse import ArgumentParser
from pathlib import Path

from ptz_coverage.cli.up import add_graph_options, run
from ptz_coverage.ros.bringup.graph import DEMO_PICTURE, DEMO_SECONDS, DEMO_SITE
from ptz_coverage.ros.bringup.shipped import shipped

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_graph_options(parser)
    parser.set_defaults(web=0, sensing="video")
    parser.set_defaults(site=shipped(DEMO_SITE), seconds=DEMO_SECONDS, plot=Path(DEMO_PICTURE))
