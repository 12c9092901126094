"""Run a recording's detections through a planner, offline and without ROS."""

import math
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ptz_coverage.cli.common import Result, add_method, add_planner, number, view_maker
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.poses import write_poses
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.score import Score, describe_run, timing_summary
from ptz_coverage.planning.registry import FOR_RUNS, make_planner
from ptz_coverage.ros.recording import index, require_rosbags


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, help="a folder that 'up --record' wrote")
    add_planner(parser, FOR_RUNS)
    add_method(parser)
    parser.add_argument("--seconds", type=number(0.1, 1e9), help="replay only this much")
    parser.add_argument("--poses", type=Path, metavar="CSV", help="write the heads' poses here")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the last moment here")


def run(arguments: Namespace) -> Result:
    require_rosbags()
    from ptz_coverage.ros.recording.reader import Recording
    from ptz_coverage.ros.recording.replay import Replay

    recording, name = Recording(arguments.bag), arguments.planner or FOR_RUNS
    for path in (arguments.poses, arguments.plot):
        check_output(path, [*recording.files, recording.path / index.NAME])
    with tempfile.TemporaryDirectory(prefix="ptz-replay-") as scratch:
        site = recording.site(Path(scratch))
        planner = make_planner(name, site, arguments.seed)
        replay = Replay(recording, site, planner, view_maker(arguments))
        score = Score(site, arguments.poses is not None, "tracks")
        steps = replay.run(score, arguments.seconds or math.inf)
        for _ in tqdm(steps, name, leave=False, unit="step", disable=None):
            pass
    for file, cause in recording.damage.items():
        print(f"ptz: warning: {recording.path}: {file} is damaged: {cause}", file=sys.stderr)
    if not replay.used and replay.dropped:
        raise InputError(f"none of its {replay.dropped} scans can be used", recording.path)

    if arguments.poses:
        write_poses(arguments.poses, score)
    if arguments.plot:
        # matplotlib is slow to load
        from ptz_coverage.evaluation.reports.site_picture import draw_moment

        draw_moment(site, score.latest, arguments.plot)
    summary: dict[str, Any] = score.summary() | timing_summary(replay.plan_times)
    if replay.pool:
        summary["closeups"] = replay.scheduler.schedule.tally.summary()
    scans = {"scans": replay.used, "dropped": replay.dropped, "damaged": sorted(recording.damage)}
    text = describe_run(f"{site.name}, replayed with {name}", summary)
    if tally := summary.get("closeups"):
        text += f"\n  close-ups {tally['recorded']} of {tally['people']} tracks"
    text += f"\n  scans     {replay.used} used, {replay.dropped} dropped"
    return Result({**summary, "planners": {name: summary}, **scans}, text)
