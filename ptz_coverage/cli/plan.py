"""Make one plan for targets that stand still, with the motors ignored."""

import math
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ptz_coverage.cli.common import (
    Result,
    add_method,
    add_planner,
    add_site,
    number,
    printable,
    view_maker,
)
from ptz_coverage.evaluation.reports.site_doubts import site_doubts
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.site import load_site
from ptz_coverage.files.targets import read_targets
from ptz_coverage.model.doubts import warn
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.score import Moment
from ptz_coverage.planning import still
from ptz_coverage.planning.contract import Aim, Budget
from ptz_coverage.planning.registry import FOR_STILL_TARGETS, make_planner
from ptz_coverage.planning.worth import camera_worth

_COLUMNS = ("pan_deg", "tilt_deg", "hfov_deg", "slack_m", "importance", "price", "loss")


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("targets", type=Path, help="an id,x,y table, optionally with z and weight")
    add_planner(parser, FOR_STILL_TARGETS)
    add_method(parser)
    parser.add_argument(
        "--time-limit", type=number(0.001, 1e9), default=30.0, metavar="S", help="to solve (30)"
    )
    parser.add_argument(
        "--worth",
        action="store_true",
        help="add each camera's dual price, and the loss without it; solves once for each",
    )
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the plan here")


def run(arguments: Namespace) -> Result:
    site = load_site(arguments.site)
    names, targets = read_targets(arguments.targets, site.weighted, site.floor)
    warn(site_doubts(site), site.path)
    check_output(arguments.plot, [arguments.site, arguments.targets])
    planner = make_planner(arguments.planner or FOR_STILL_TARGETS, site, arguments.seed)

    started = time.perf_counter()
    views, step, limit = arguments.views, arguments.step, arguments.time_limit
    try:
        plan = still.plan(site, targets, planner, views=views, step_deg=step, time_limit_s=limit)
    except still.CrowdedError as error:
        raise InputError(str(error), arguments.targets) from None
    plan_ms = round((time.perf_counter() - started) * 1000, 1)

    moment = Moment.of(site, 0.0, targets.feet, {name: a.pose for name, a in plan.aims.items()})
    if arguments.plot:
        # matplotlib is slow to load
        from ptz_coverage.evaluation.reports.site_picture import draw_moment

        draw_moment(site, moment, arguments.plot)
    cameras = [_entry(camera, aim, names) for camera, aim in plan.aims.items()]
    if arguments.worth:
        worth = camera_worth(
            still.still_problem(site, targets, view_maker(arguments), Budget(limit))
        )
        cameras = [camera | worth[camera["name"]]._asdict() for camera in cameras]
    data = {"covered": plan.covered, "status": plan.status, "plan_ms": plan_ms, "cameras": cameras}
    lines = [f"{plan.covered} of {len(targets)} targets covered ({plan.status}, {plan_ms:g} ms)"]
    if targets.weights is not None:
        data["covered_weight"] = float(targets.weights @ moment.covered)
        lines.append(f"their weight is {data['covered_weight']:g} of {targets.weights.sum():g}")
    if plan.total_coverage is not None:
        data["total_coverage"] = round(plan.total_coverage, 4)
        lines.append(f"{plan.total_coverage:.1%} of the map is in some picture, sharp or not")
    return Result(data, "\n".join([*lines, *_table(cameras)]))


def _entry(camera: str, aim: Aim, names: list[str]) -> dict[str, Any]:
    angles = {f"{axis}_deg": math.degrees(angle) for axis, angle in aim.pose._asdict().items()}
    importance = {} if aim.importance is None else {"importance": round(aim.importance, 4)}
    targets = [names[member] for member in aim.members]
    return {
        "name": camera,
        **angles,
        "slack_m": round(aim.slack, 3),
        **importance,
        "targets": targets,
    }


def _table(cameras: list[dict[str, Any]]) -> list[str]:
    columns = [column for column in _COLUMNS if any(column in camera for camera in cameras)]
    rows = [["camera", *columns, "targets"]]
    for camera in cameras:
        figures = ["-" if camera.get(key) is None else f"{camera[key]:.2f}" for key in columns]
        rows.append(
            [camera["name"], *figures, printable(" ".join(camera["targets"])) or "(nobody)"]
        )
    width = max(len(row[0]) for row in rows)
    return [f"{row[0]:{width}}{''.join(f'{c:>11}' for c in row[1:-1])}  {row[-1]}" for row in rows]
