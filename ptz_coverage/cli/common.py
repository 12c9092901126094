"""What several verbs share."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ptz_coverage.model.calibration import MODES
from ptz_coverage.planning.registry import PLANNERS
from ptz_coverage.planning.views.maker import (
    DEFAULT_STEP_DEG,
    STEP_RANGE_DEG,
    VIEW_KINDS,
    ViewMaker,
)
from ptz_coverage.simulation.sensing import SENSING
from ptz_coverage.simulation.truth import SITE_ERRORS


class Result(NamedTuple):
    """A command's answer, for programs and for people."""

    data: dict[str, Any]
    text: str


def add_site(parser: ArgumentParser) -> None:
    parser.add_argument("site", type=Path, help="the site file")


def add_method(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--views", choices=VIEW_KINDS, default="gefa", help="how a camera lists its views (gefa)"
    )
    parser.add_argument(
        "--step",
        type=number(*STEP_RANGE_DEG),
        default=DEFAULT_STEP_DEG,
        metavar="DEG",
        help="of discrete views (%(default)g)",
    )
    parser.add_argument("--seed", type=seed, default=0, help="for all that is random (0)")


def view_maker(arguments: Namespace) -> ViewMaker:
    return ViewMaker(arguments.views, math.radians(arguments.step))


def add_planner(parser: ArgumentParser, unless_given: str) -> None:
    parser.add_argument(
        "--planner",
        choices=PLANNERS,
        metavar="NAME",
        help=f"{', '.join(PLANNERS)} ({unless_given})",
    )


def add_run_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--people", type=Path, metavar="CSV", help="a t,id,x,y table; else a generated crowd"
    )
    parser.add_argument(
        "--people-fps",
        type=number(0.001, 10_000),
        metavar="FPS",
        help="the frame rate of a --people file that counts frames, as ETH and UCY files do",
    )
    parser.add_argument(
        "--sensing", choices=SENSING, help="how the cameras detect (by their video, or else ideal)"
    )
    parser.add_argument(
        "--decentralised", action="store_true", help="play the game with no tracker or planner"
    )
    parser.add_argument(
        "--calibration",
        choices=MODES,
        default=MODES[0],
        help="learn the cameras from people walking, only say which are wrong, or neither (learn)",
    )
    parser.add_argument(
        "--site-error",
        choices=SITE_ERRORS,
        default="none",
        help="simulate a true site that is as far from the file as such files are (none)",
    )
    add_method(parser)
    parser.add_argument("--seconds", type=number(0.1, 1e9), help="stop after this long")
    parser.add_argument("--poses", type=Path, metavar="CSV", help="write the heads' poses here")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the last moment here")


def printable(text: str) -> str:
    """Text from a file, with its control characters spelt out, so that no terminal obeys them."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def number(least: float, greatest: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= greatest:
            raise ArgumentTypeError(f"{text!r} is not a number from {least:g} to {greatest:g}")
        return value

    return read


def port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to {2**16 - 1}")
    return int(text)


def seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**31):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**31 - 1}")
    return int(text)
