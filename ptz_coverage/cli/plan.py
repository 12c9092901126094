"""Make one plan for targets that stand still, with the motors ignored."""

import math
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ptz_coverage.cli.common import Result, add_planner, add_site, positive
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.targets import read_targets
from ptz_coverage.planners import FOR_STILL_TARGETS, PLANNERS
from ptz_coverage.planners.contract import Aim, Budget
from ptz_coverage.planners.still import plan_still
from ptz_coverage.reports.score import Moment
from ptz_coverage.simulation.sensing import random_for
from ptz_coverage.site import load_site


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("targets", type=Path, help="an id,x,y table, optionally with z")
    add_planner(parser, FOR_STILL_TARGETS)
    parser.add_argument(
        "--time-limit", type=positive, default=30.0, metavar="S", help="for the solver (30 s)"
    )
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the plan here")


def run(arguments: Namespace) -> Result:
    site = load_site(arguments.site)
    names, targets = read_targets(arguments.targets)
    check_output(arguments.plot, [arguments.site, arguments.targets])
    planner = PLANNERS[arguments.planner](site, random_for(arguments.seed, "the planner"))

    started = time.perf_counter()
    plan = plan_still(site, targets, planner, Budget(arguments.time_limit))
    plan_ms = round((time.perf_counter() - started) * 1000, 1)

    if arguments.plot:
        from ptz_coverage.reports.site_picture import draw_moment  # matplotlib is slow to load

        poses = {name: aim.pose for name, aim in plan.aims.items()}
        draw_moment(site, Moment.of(site, 0.0, targets.feet, poses), arguments.plot)
    cameras = [_entry(camera, aim, names) for camera, aim in plan.aims.items()]
    data = {"covered": plan.covered, "status": plan.status, "plan_ms": plan_ms, "cameras": cameras}
    headline = f"{plan.covered} of {len(targets)} targets covered ({plan.status}, {plan_ms:g} ms)"
    return Result(data, "\n".join([headline, *_table(cameras)]))


def _entry(camera: str, aim: Aim, names: list[str]) -> dict[str, Any]:
    angles = {f"{axis}_deg": math.degrees(angle) for axis, angle in aim.pose._asdict().items()}
    targets = [names[member] for member in aim.members]
    return {"name": camera, **angles, "slack_m": round(aim.slack, 3), "targets": targets}


def _table(cameras: list[dict[str, Any]]) -> list[str]:
    width = max([len("camera"), *(len(camera["name"]) for camera in cameras)])
    row = "{name:{width}} {pan_deg:8.2f} {tilt_deg:8.2f} {hfov_deg:8.2f} {slack_m:8.2f}  {who}"
    return [
        f"{'camera':{width}}     pan°    tilt°    hfov°  slack m  targets",
        *(row.format(**c, width=width, who=" ".join(c["targets"]) or "(idle)") for c in cameras),
    ]
