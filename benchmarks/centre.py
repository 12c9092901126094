"""A real tracker and planner serve many heads: the figures of docs/scaling.md. It needs root.

eval "$(./run env)"
PYTHONPATH=test:test/ros/live:$PYTHONPATH python benchmarks/centre.py [--heads 100] [--period 0.3]

Each hall has a fixed camera, two heads and twenty people. The tracker, the planner and the
calibration node have one computer. One process on another stands in for all cameras and drivers:
it sends what they would, as often, but finds people and views with next to no work.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from halls import PEOPLE, cpu_seconds, pss_mb, row_of_halls
from network import Network

from scenes import write_site

_NODES = "tracker", "planner", "calibration"
_WARM_UP = 10.0


def start(stack, computer, *arguments, **pipes):
    settings = "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "OPENBLAS_NUM_THREADS=1"
    command = [*computer.prefix, "env", *settings, sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, text=True, **pipes)
    stack.callback(process.wait)
    stack.callback(process.terminate)
    return process


def measure(folder, arguments):
    halls = arguments.heads // 2
    planning = {"period_s": arguments.period, "deadline_s": min(arguments.period / 2, 0.15)}
    site = write_site(folder, row_of_halls(halls, heads=2) | {"planning": planning})
    with ExitStack() as stack:
        lan = stack.enter_context(closing(Network(["central", "cameras"])))
        central, settings = lan.computers["central"], ["--ros-args", "-p", f"site:={site}"]
        chosen = {"planner": ["-p", f"planner:={arguments.planner}"]}
        nodes = [
            start(
                stack, central, "-m", f"ptz_coverage.ros.nodes.{n}", *settings, *chosen.get(n, [])
            )
            for n in _NODES
        ]
        script, pipe = Path(__file__).with_name("stand_ins.py"), {"stdout": subprocess.PIPE}
        nodes.append(start(stack, lan.computers["cameras"], script, *settings, **pipe))
        pids, seconds = [node.pid for node in nodes], map(json.loads, nodes[-1].stdout)
        next(second for second in seconds if second["steered"] == 2 * halls)
        settled = time.time() + _WARM_UP
        next(second for second in seconds if second["time"] > settled)
        began, before = time.time(), np.array([*central.traffic(), *cpu_seconds(pids)])
        kept = []
        while time.time() < began + arguments.seconds:
            kept.append(next(seconds))
        duration = time.time() - began
        rates = (np.array([*central.traffic(), *cpu_seconds(pids)]) - before) / duration
        report(kept, duration, halls, rates, [pss_mb(pid) for pid in pids])


def report(kept, duration, halls, rates, memory):
    def each_second(key, among=1):
        return sum(second[key] for second in kept) / duration / among

    print(f"{2 * halls} heads and {PEOPLE * halls} people, for {duration:.0f} s")
    print(f"  {each_second('scans', halls):.1f} scans a second from each fixed camera")
    print(f"  {each_second('setpoints', 2 * halls):.1f} setpoints a second to each head")
    print(f"  the last plan had {kept[-1]['tracks']} tracks")
    for key, title in [
        ("tracked", "From a newcomer's first detection until a head has the track"),
        ("planned", "From the tracks' stamp to the setpoint"),
        ("served", "From a newcomer's first detection to the first setpoint that knew of them"),
    ]:
        times = 1000 * np.concatenate([second[key] for second in kept])
        figures = np.percentile(times, [50, 95, 99]) if len(times) else [np.nan] * 3
        print("  {}: median {:.0f}, p95 {:.0f}, p99 {:.0f} ms".format(title, *figures), end="")
        print(f", of {len(times)}")
    print(f"  {sum(second['missed'] for second in kept)} newcomers left without a setpoint")
    print("  the central computer: {:.2f} MB/s in, {:.2f} out".format(*rates[:2] / 1e6))
    for name, share, size in zip([*_NODES, "stand-ins"], rates[2:], memory, strict=True):
        print(f"  {name}: {share:.0%} of a core, {size:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--heads", type=int, default=100)
    parser.add_argument("--period", type=float, default=0.3, help="between plans, in seconds")
    parser.add_argument("--planner", default="predictive")
    parser.add_argument("--seconds", type=float, default=30)
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), parser.parse_args())
