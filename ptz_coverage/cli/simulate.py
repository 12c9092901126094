"""Run a site without ROS: the same loop, deterministic, and as fast as it can."""

import math
import sys
import time as clock
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from ptz_coverage.cli.common import Result, add_run_options, add_site, number, view_maker
from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.store import CloseupStore
from ptz_coverage.files.atomic import check_output, make_folder
from ptz_coverage.files.poses import write_poses
from ptz_coverage.files.site import load_site
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.score import Run, describe_run, timing_summary
from ptz_coverage.model.site import Site
from ptz_coverage.perception.checks import check_files
from ptz_coverage.planning.registry import FOR_RUNS, PLANNERS, choose_planner, make_planner
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork, Network, PeerNetwork
from ptz_coverage.simulation.playback import askew_mounts, choose_sensing, crowd_for, ticks
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD

_ENDLESS_CROWD_SECONDS = 60.0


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
    if (arguments.message_loss or arguments.message_delay) and not arguments.decentralised:
        raise InputError("--message-loss and --message-delay need --decentralised")
    page = arguments.report and make_folder(arguments.report) / "index.html"
    for path in (arguments.poses, arguments.plot, page):
        check_output(path, [arguments.site, arguments.people])

    runs = [_simulate(site, name, arguments) for name in names]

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


def _simulate(site: Site, planner: str, arguments: Namespace) -> Run:
    seed, maker = arguments.seed, view_maker(arguments)
    sensing = choose_sensing(site, arguments.people, arguments.sensing)
    if sensing == "cameras":
        check_files(site)
    crowd = crowd_for(site, arguments.people, seed, sensing, arguments.people_fps)
    end = min(crowd.end, arguments.seconds or math.inf)
    end = end if math.isfinite(end) else _ENDLESS_CROWD_SECONDS
    network: Network
    if arguments.decentralised:
        network = PeerNetwork(site, maker, seed, arguments.message_loss, arguments.message_delay)
    else:
        network = CentralNetwork(site, make_planner(planner, site, seed), maker)
    keep = _filing(site, sensing != "cameras") if site.closeups.folder else None
    mounts = askew_mounts(site, math.radians(arguments.mount_error), seed)
    times = (time for time, _ in ticks(end))
    steps = round(end / SENSING_PERIOD) + 1
    progress = tqdm(times, planner, steps, leave=False, unit="step", disable=None)
    keep_history = bool(arguments.poses or arguments.report)
    simulation = Simulation(site, network, SENSING[sensing], seed, mounts, keep)
    score = simulation.run(crowd, progress, keep_history)
    summary = score.summary() | timing_summary(network.plan_times)
    if isinstance(network, CentralNetwork) and network.pool:
        summary["closeups"] = network.scheduler.schedule.tally.summary()
    return Run(planner, score, summary)


def _filing(site: Site, simulated: bool) -> Callable[[Clip], None]:
    store, epoch, told = CloseupStore(site, simulated), clock.time(), set[str]()
    store.prune(epoch)

    def keep(clip: Clip) -> None:
        try:
            store.add(clip, epoch)
        except InputError as error:  # a full disk must not stop the cameras
            if str(error) not in told:
                tqdm.write(f"ptz: warning: close-ups are not being recorded: {error}", sys.stderr)
            told.add(str(error))

    return keep


def _conditions(site: Site, arguments: Namespace) -> str:
    crowd = arguments.people.name if arguments.people else "a generated crowd"
    sensing = choose_sensing(site, arguments.people, arguments.sensing)
    crowd = "the site's video" if sensing == "cameras" else crowd
    text = f"Simulated on {crowd}, with {sensing} sensing, {arguments.views} views"
    if arguments.decentralised:
        text += (
            f", no centre ({arguments.message_loss:.0%} of messages lost, the rest delayed by "
            f"{arguments.message_delay:g} s)"
        )
    return f"{text} and seed {arguments.seed}."
