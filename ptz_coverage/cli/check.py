"""Validate a site file, and report the floor that is blind or out of reach."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ptz_coverage.cli.common import Result, add_site, printable
from ptz_coverage.evaluation.reports.floor_check import check_floor
from ptz_coverage.evaluation.reports.site_doubts import site_doubts
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.site import load_site
from ptz_coverage.model.arrays import Bools
from ptz_coverage.model.doubts import warn
from ptz_coverage.perception.checks import check_detectors
from ptz_coverage.planning.relevance.sources import Relevance


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the floor here")


def run(arguments: Namespace) -> Result:
    site = load_site(arguments.site)
    check_output(arguments.plot, [arguments.site])
    warn(site_doubts(site), site.path)
    Relevance(site)  # reads the files that the site names
    check_detectors(site)
    check = check_floor(site)
    if arguments.plot:
        # matplotlib is slow to load
        from ptz_coverage.evaluation.reports.site_picture import draw_floor_check

        draw_floor_check(site, check, arguments.plot)

    blind, unreachable = _share(~check.watched), _share(check.reached_by == 0)
    reach = {name: _share(cells) for name, cells in check.reach.items()}
    data = {
        "ok": True,
        "floor_m2": round(site.floor.size, 2),
        "blind_share": blind,
        "unreachable_share": unreachable,
        "reach_share": reach,
        "warnings": [],  # they are logged, and the caller fills them in
    }
    lines = [
        f"{printable(site.name)} is valid: {len(site.fixed_cameras)} fixed and {len(reach)} PTZ "
        f"cameras on {site.floor.size:.0f} m²",
        f"  {blind:6.1%} is blind: no fixed camera detects a person there",
        f"  {unreachable:6.1%} is unreachable: no PTZ camera can cover a person there",
        *(f"  {share:6.1%} is in reach of {name}" for name, share in reach.items()),
    ]
    return Result(data, "\n".join(lines))


def _share(cells: Bools) -> float:
    return round(float(cells.mean()), 4)
