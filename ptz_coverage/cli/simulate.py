"""Run a site without ROS: the same loop, deterministic, and as fast as it can."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ptz_coverage.cli.common import Result, add_run_options, add_site, number, view_maker
from ptz_coverage.evaluation.reports.site_doubts import site_doubts
from ptz_coverage.files.atomic import check_output, make_folder
from ptz_coverage.files.poses import write_poses
from ptz_coverage.files.site import load_site
from ptz_coverage.model.doubts import warn
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.score import Run, describe_run
from ptz_coverage.model.site import Site
from ptz_coverage.planning.registry import FOR_RUNS, PLANNERS, choose_planner
from ptz_coverage.simulation.playback import choose_sensing
from ptz_coverage.simulation.run import Scenario, run_scenario


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "--planner",
        action="append",
        metavar="NAME[,NAME…]",
        help=f"{', '.join(PLANNERS)} ({FOR_RUNS}); several are compared on the same crowd",
    )
    add_run_options(parser)
    parser.add_argument(
        "--message-loss", type=number(0, 1), default=0, metavar="SHARE", help="between peers (0)"
    )
    parser.add_argument(
        "--message-delay", type=number(0, 60), default=0, metavar="S", help="between peers (0)"
    )
    parser.add_argument(
        "--mount-error",
        type=number(0, 180),
        default=0,
        metavar="DEG",
        help="turn each head's true mount this far from its entry in the site file (0)",
    )
    parser.add_argument("--report", type=Path, metavar="DIR", help="write index.html here")


def run(arguments: Namespace) -> Result:
    site, names = load_site(arguments.site), _planners(arguments)
    warn(site_doubts(site), site.path)
    if (arguments.message_loss or arguments.message_delay) and not arguments.decentralised:
        raise InputError("--message-loss and --message-delay need --decentralised")
    page = arguments.report and make_folder(arguments.report) / "index.html"
    for path in (arguments.poses, arguments.plot, page):
        check_output(path, [arguments.site, arguments.people])

    keep_history = bool(arguments.poses or arguments.report)
    runs = [run_scenario(site, name, _scenario(arguments), keep_history) for name in names]

    first = runs[0]
    if arguments.poses:
        write_poses(arguments.poses, first.score)
    # matplotlib is slow to load.
    if arguments.plot:
        from ptz_coverage.evaluation.reports.site_picture import draw_moment

        draw_moment(site, first.score.latest, arguments.plot)
    if page:
        from ptz_coverage.evaluation.reports.page import write_page

        write_page(site, runs, _conditions(site, arguments), page)
    data = {**first.summary, "planners": {each.planner: each.summary for each in runs}}
    texts = [_describe(site, each) for each in runs]
    return Result(data, "\n".join(texts + [f"Report: {page}"] * bool(page)))


def _describe(site: Site, run: Run) -> str:
    text = describe_run(f"{site.name}, {run.planner}", run.summary)
    if tally := run.summary.get("closeups"):
        text += f"\n  close-ups {tally['recorded']} of {tally['people']} tracks"
        text += f", in {site.closeups.folder}" if site.closeups.folder else ""
    return text


def _planners(arguments: Namespace) -> list[str]:
    asked = [name.strip() for names in arguments.planner or [] for name in names.split(",")]
    for name in asked:
        if name not in PLANNERS:
            raise InputError(f"--planner: there is no '{name}'; {suggest(name, PLANNERS)}")
    return [
        choose_planner(name, arguments.decentralised) for name in dict.fromkeys(asked or [None])
    ]


def _scenario(arguments: Namespace) -> Scenario:
    return Scenario(
        people=arguments.people,
        people_fps=arguments.people_fps,
        sensing=arguments.sensing,
        seconds=arguments.seconds,
        seed=arguments.seed,
        views=view_maker(arguments),
        decentralised=arguments.decentralised,
        message_loss=arguments.message_loss,
        message_delay=arguments.message_delay,
        calibration=arguments.calibration,
        site_error=arguments.site_error,
        mount_error=math.radians(arguments.mount_error),
    )


def _conditions(site: Site, arguments: Namespace) -> str:
    crowd = arguments.people.name if arguments.people else "a generated crowd"
    sensing = choose_sensing(site, arguments.people, arguments.sensing, arguments.site_error)
    crowd = "the site's video" if sensing == "cameras" else crowd
    text = f"Simulated on {crowd}, with {sensing} sensing, {arguments.views} views"
    if arguments.site_error != "none":
        text += f", a {arguments.site_error} site file (calibration: {arguments.calibration})"
    if arguments.decentralised:
        text += (
            f", no centre ({arguments.message_loss:.0%} of messages lost, the rest delayed by "
            f"{arguments.message_delay:g} s)"
        )
    return f"{text} and seed {arguments.seed}."
