"""Not built yet."""

from argparse import ArgumentParser, Namespace

from ptz_coverage.cli.common import Result
from ptz_coverage.errors import RunError


def add_arguments(parser: ArgumentParser) -> None:
    pass


def run(arguments: Namespace) -> Result:
    raise RunError("this release has no 'camera' command")
