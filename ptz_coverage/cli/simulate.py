"""Run a site without ROS: the same loop, deterministic, and as fast as it can."""

import math
from argparse import ArgumentParser, Namespace

from tqdm import tqdm

from ptz_coverage.cli.common import Result, add_run_options, add_site
from ptz_coverage.files.atomic import check_output
from ptz_coverage.planners import PLANNERS
from ptz_coverage.reports.score import Score, describe_run, timing_summary
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.playback import choose_sensing, crowd_for, ticks
from ptz_coverage.simulation.sensing import SENSING, random_for
from ptz_coverage.site import load_site

_ENDLESS_CROWD_SECONDS = 60.0


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    add_run_options(parser)


def run(arguments: Namespace) -> Result:
    site, seed = load_site(arguments.site), arguments.seed
    sensing = SENSING[choose_sensing(site, arguments.people, arguments.sensing)]
    crowd = crowd_for(site, arguments.people, seed)
    for path in (arguments.poses, arguments.plot):
        check_output(path, [arguments.site, arguments.people])
    end = min(crowd.end, arguments.seconds or math.inf)
    times = [time for time, _ in ticks(end if math.isfinite(end) else _ENDLESS_CROWD_SECONDS)]

    planner = PLANNERS[arguments.planner](site, random_for(seed, "the planner"))
    simulation = Simulation(site, planner, sensing, seed)
    score = Score(site, keep_poses=arguments.poses is not None)
    for time in tqdm(times, desc="Simulating", unit="step", disable=None, leave=False):
        feet = crowd.at(time)
        score.add(time, feet, simulation.step(time, feet))

    if arguments.poses:
        score.write_poses(arguments.poses)
    if arguments.plot:
        from ptz_coverage.reports.site_picture import draw_moment  # matplotlib is slow to load

        draw_moment(site, score.latest, arguments.plot)
    summary = score.summary() | timing_summary(simulation.plan_times)
    return Result(summary, describe_run(site, summary))
