"""What several verbs share."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any, NamedTuple

from ptz_coverage.planners import FOR_RUNS, PLANNERS
from ptz_coverage.simulation.sensing import SENSING


class Result(NamedTuple):
    """A command's answer, for programs and for people."""

    data: dict[str, Any]
    text: str


def add_site(parser: ArgumentParser) -> None:
    parser.add_argument("site", type=Path, help="the site file")


def add_planner(parser: ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--planner", choices=PLANNERS, default=default, help="how views are chosen (%(default)s)"
    )
    parser.add_argument("--seed", type=seed, default=0, help="for all that is random (0)")


def add_run_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--people", type=Path, metavar="CSV", help="a t,id,x,y table; else a generated crowd"
    )
    parser.add_argument("--sensing", choices=SENSING, help="how the cameras detect (ideal)")
    add_planner(parser, FOR_RUNS)
    parser.add_argument("--seconds", type=positive, help="stop after this long")
    parser.add_argument("--poses", type=Path, metavar="CSV", help="write the heads' poses here")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the last moment here")


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < 1e9:
        raise ArgumentTypeError(f"{text!r} is not a number between 0 and 1e9")
    return value


def seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**31):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**31 - 1}")
    return int(text)
