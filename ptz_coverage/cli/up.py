"""Run a site as a ROS 2 graph, in real time."""

import sys
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ptz_coverage.cli.common import Result, add_planner, add_run_options, add_site, port
from ptz_coverage.files.site import load_site
from ptz_coverage.model.hosts import CENTRAL, describe_share
from ptz_coverage.model.score import describe_run
from ptz_coverage.planning.registry import FOR_RUNS
from ptz_coverage.ros.bringup.graph import DISCOVERY_RANGES, RunOptions, environment_for, graph
from ptz_coverage.ros.bringup.observers import Observers
from ptz_coverage.ros.bringup.processes import read_summary, run_nodes


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    add_graph_options(parser)


def add_graph_options(parser: ArgumentParser) -> None:
    add_planner(parser, FOR_RUNS)
    add_run_options(parser)
    parser.add_argument("--record", type=Path, metavar="BAG", help="record the run in this folder")
    parser.add_argument(
        "--web",
        type=port,
        nargs="?",
        const=0,
        metavar="PORT",
        help="serve a live page on this computer's loopback, on a free port unless one is given",
    )
    parser.add_argument(
        "--web-control",
        action="store_true",
        help="let the live page command the cameras, with a token that the run prints",
    )
    parser.add_argument("--namespace", default="", help="the ROS namespace of the whole site")
    parser.add_argument(
        "--host",
        metavar="NAME",
        help=f"start only one computer's share: a camera's host, or {CENTRAL} for the rest",
    )
    parser.add_argument(
        "--discovery",
        choices=DISCOVERY_RANGES,
        help="how far DDS announces the nodes (localhost; with --host, subnet)",
    )


def run(arguments: Namespace) -> Result:
    site = load_site(arguments.site)
    with tempfile.TemporaryDirectory(prefix="ptz-up-") as scratch:
        summary_path = Path(scratch, "summary.json")
        observers = Observers(arguments.record, arguments.web)
        if arguments.web_control:
            observers = observers.with_control(Path(scratch), arguments.host)
        options = RunOptions(
            people=arguments.people,
            people_fps=arguments.people_fps,
            sensing=arguments.sensing,
            planner=arguments.planner,
            decentralised=arguments.decentralised,
            views=arguments.views,
            step_deg=arguments.step,
            seed=arguments.seed,
            seconds=arguments.seconds,
            poses=arguments.poses,
            picture=arguments.plot,
            summary=summary_path,
            namespace=arguments.namespace,
            host=arguments.host,
            calibration=arguments.calibration,
            site_error=arguments.site_error,
            discovery=arguments.discovery,
            scratch=Path(scratch),
            observers=observers,
        )
        nodes = graph(site, options)
        environment = environment_for(site, options)
        print(f"Starting {len(nodes)} nodes for {site.name}. Ctrl-C stops them.", file=sys.stderr)
        for line in filter(None, [describe_share(site, options.host), observers.invitation]):
            print(line, file=sys.stderr, flush=True)
        summary = read_summary(summary_path, run_nodes(nodes, environment, Path(scratch)))
    return Result(summary, _describe(site.name, summary, arguments.plot))


def _describe(title: str, summary: dict[str, Any], picture: Path | None) -> str:
    if "host" in summary:
        lines = [f"{title} on {summary['host']}, {summary['seconds']:g} s"]
        lines.append(f"  graph     {len(summary['nodes'])} nodes")
    else:
        lines = [describe_run(title, summary)] + [f"  picture   {picture}"] * bool(picture)
    lines += [f"  restarts  {count} of {name}" for name, count in summary["restarts"].items()]
    return "\n".join(lines)
