"""Run a recording's detections through a planner: offline without ROS, or in the live nodes."""

import math
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from ptz_coverage.cli.common import Result, add_method, add_planner, number, printable, view_maker
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.poses import write_poses
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.score import Score, describe_run, timing_summary
from ptz_coverage.planning.registry import FOR_RUNS, make_planner
from ptz_coverage.ros.bringup.graph import RunOptions
from ptz_coverage.ros.bringup.processes import read_summary
from ptz_coverage.ros.bringup.replay import GREATEST_RATE, replay_graph, run_with_viewers
from ptz_coverage.ros.recording import index, require_rosbags

if TYPE_CHECKING:
    from ptz_coverage.ros.recording.reader import Recording


def add_arguments(parser: ArgumentParser) -> None:
    add_bag(parser)
    add_planner(parser, FOR_RUNS)
    add_method(parser)
    parser.add_argument("--seconds", type=number(0.1, 1e9), help="replay only this much")
    parser.add_argument("--poses", type=Path, metavar="CSV", help="write the heads' poses here")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the last moment here")
    live = parser.add_argument_group("through the live nodes", "Each of these implies --live.")
    live.add_argument("--live", action="store_true", help="run a ROS 2 graph, in real time")
    live.add_argument("--rviz", action="store_true", help="open rviz2 and rqt")
    live.add_argument("--loop", action="store_true", help="at the end, play it again")
    live.add_argument(
        "--rate", type=number(0.01, GREATEST_RATE), help="recorded seconds in a second (1)"
    )


def add_bag(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, help="a bag from 'up --record' or 'ros2 bag record'")
    parser.add_argument(
        "--site", type=Path, metavar="FILE", help="use this site file, not the site in the bag"
    )
    parser.add_argument("--namespace", help="that of the site to take, if the bag holds several")


def run(arguments: Namespace) -> Result:
    require_rosbags()
    from ptz_coverage.ros.recording.reader import Recording

    recording = Recording(arguments.bag, arguments.namespace)
    for path in (arguments.poses, arguments.plot):
        check_output(path, [*recording.files, recording.path / index.NAME, arguments.site])
    live = arguments.live or arguments.rviz or arguments.loop or arguments.rate
    with tempfile.TemporaryDirectory(prefix="ptz-replay-") as scratch:
        if live:
            return _live(arguments, recording, Path(scratch))
        return _offline(arguments, recording, Path(scratch))


def _offline(arguments: Namespace, recording: "Recording", scratch: Path) -> Result:
    from ptz_coverage.ros.recording.replay import Replay

    site, name = recording.site(scratch, arguments.site), arguments.planner or FOR_RUNS
    planner = make_planner(name, site, arguments.seed)
    replay = Replay(recording, site, planner, view_maker(arguments))
    score = Score(site, arguments.poses is not None, "tracks")
    steps = replay.run(score, arguments.seconds or math.inf)
    for _ in tqdm(steps, name, leave=False, unit="step", disable=None):
        pass
    for file, cause in recording.damage.items():
        warning = printable(f"{recording.path}: {file} is damaged: {cause}")
        print(f"ptz: warning: {warning}", file=sys.stderr)
    if not replay.used and replay.dropped:
        cause = f"none of its {replay.dropped} scans can be used: {replay.refusal}"
        raise InputError(cause, recording.path)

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
    if replay.obeyed:
        text += f"\n  operator  {replay.obeyed} priorities and clicks"
    counts = {**scans, "priorities": replay.obeyed}
    return Result({**summary, "planners": {name: summary}, **counts}, text)


def _live(arguments: Namespace, recording: "Recording", scratch: Path) -> Result:
    summary_path = scratch / "summary.json"
    options = RunOptions(
        **{name: getattr(arguments, name) for name in ("planner", "views", "seed", "seconds")},
        step_deg=arguments.step,
        poses=arguments.poses,
        picture=arguments.plot,
        summary=summary_path,
    )
    playing = arguments.loop, arguments.rate or 1.0
    replay = replay_graph(recording, scratch, options, *playing, arguments.site)
    print(f"Replaying in {replay.namespace}. Ctrl-C stops it.", file=sys.stderr)
    summary = read_summary(summary_path, run_with_viewers(replay, options, scratch, arguments.rviz))
    return Result(summary, describe_run(f"{replay.site.name}, replayed live", summary))
