"""The figures of docs/failures.md and docs/deploying.md. Each takes minutes, in real time.

eval "$(./run env)"
export PYTHONPATH=test:test/ros/live:$PYTHONPATH
python benchmarks/graph.py {recovery,network} SITE [OPTIONS OF up]
python benchmarks/graph.py {memory,hour} [OPTIONS OF up OR simulate]
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
import yaml
from network import Network
from onlooker import Onlooker, until
from running import Up

from scenes import write_site, yard

FIRST_FAULT, BETWEEN_KILLS = 12, 11


@contextmanager
def running(folder, site, options, network=None):
    """An onlooker on the site, which is spread over the network if there is one."""
    arguments = [write_site(folder, site), *options]
    with ExitStack() as stack:
        if network is None:
            stack.enter_context(closing(Up(folder / "log", *arguments)))
        for host, computer in network.computers.items() if network else ():
            run = Up(folder / f"{host}.log", *arguments, "--host", host, prefix=computer.prefix)
            stack.enter_context(closing(run))
        yield stack.enter_context(closing(Onlooker(site, network.listening if network else ())))


def reach(seen, crowd_time):
    until(lambda: seen.moments and seen.moments[-1]["time"] >= crowd_time, crowd_time + 120)


def undisturbed(folder, site, options, seconds):
    with running(folder, site, options) as seen:
        reach(seen, seconds)
    return seen


def share(seen, reference, start, end):
    """Covered person-time over the reference's. A moment that was not played covers nobody."""
    covered, expected = (
        sum(run.count(moment)[0] for moment in run.moments if start <= moment["time"] < end)
        for run in (seen, reference)
    )
    return covered / expected


def recovery(folder, path, *options):
    site = yaml.safe_load(Path(path).read_text())
    fixed, head = (
        next(c["name"] for c in site["cameras"] if c["type"] == kind) for kind in ("fixed", "ptz")
    )
    nodes = ["/planner", "/tracker", f"/{fixed}/camera", f"/{head}/camera", f"/{head}/driver"]
    nodes = 2 * [*nodes, "/calibration", "/monitor", "/simulator"]
    kills = [(FIRST_FAULT + BETWEEN_KILLS * turn, node) for turn, node in enumerate(nodes)]
    end = kills[-1][0] + 10
    reference = undisturbed(folder, site, options, end)
    with running(folder, site, options) as seen:
        for moment, node in kills:
            reach(seen, moment)
            os.kill(seen.pid(node), signal.SIGKILL)
        reach(seen, end)
    print("node, killed at, worst second, 95% again after (s), first 5 s, next 5 s")
    for moment, node in kills:
        starts = np.arange(91) / 10
        shares = np.array([share(seen, reference, moment + t, moment + t + 1) for t in starts])
        worst = shares[:50].argmin()
        back = (
            0.0
            if shares[worst] >= 0.95
            else min(starts[worst:][shares[worst:] >= 0.95], default=np.inf)
        )
        halves = [share(seen, reference, moment + t, moment + t + 5) for t in (0, 5)]
        print(node, moment, f"{shares[worst]:.2f} {back:.1f} {halves[0]:.2f} {halves[1]:.2f}")


def network(folder, path, *options):
    site = yaml.safe_load(Path(path).read_text())
    reference = undisturbed(folder, site, options, 190)
    cameras = [c | {"host": f"edge-{1 + row % 2}"} for row, c in enumerate(site["cameras"])]
    with ExitStack() as stack:
        lan = stack.enter_context(closing(Network(["central", "edge-1", "edge-2"])))
        seen = stack.enter_context(running(folder, site | {"cameras": cameras}, options, lan))
        reach(seen, 5)
        planner, simulator = seen.pid("/planner"), seen.pid("/simulator")
        phases = [
            ("no fault", 40, lan.heal, lan.heal),
            ("20% loss", 80, lambda: lan.lose(20), lan.heal),
            ("partition", 130, lambda: lan.cut_off("central", simulator), lan.heal),
            (
                "planner stopped",
                190,
                *(lambda s=s: os.kill(planner, s) for s in (signal.SIGSTOP, signal.SIGCONT)),
            ),
        ]
        for name, end, begin, finish in phases:
            reach(seen, end - 30)
            begin()
            reach(seen, end)
            finish()
            ended, parts = time.monotonic(), [f"/{c['name']}/camera: planning" for c in cameras]
            until(lambda parts=parts: not any(seen.status(part)["level"] for part in parts))
            fallbacks = [seen.status(part)["fallbacks"] for part in parts]
            print(f"{name}: all with the planner after {time.monotonic() - ended:.1f} s", fallbacks)
    for name, end, *_ in phases:
        print(f"{name}: {share(seen, reference, end - 30, end):.3f} of the undisturbed run")


def memory(folder, *options):
    print("node, MB after each minute")
    with running(folder, yard(), options) as seen:
        readings = []
        for minute in range(1, 12):
            reach(seen, 60 * minute)
            statuses = dict(seen.statuses).items()
            readings.append({name: s["memory_mb"] for name, s in statuses if "memory_mb" in s})
    for name in readings[0]:
        print(name, *(reading[name] for reading in readings))


def hour(folder, *options):
    command = ["-m", "ptz_coverage", "simulate", write_site(folder, yard()), "--seconds", "3600"]
    process, readings = subprocess.Popen([sys.executable, *command, *options]), []
    while process.poll() is None:
        pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
        readings.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
        time.sleep(0.5)
    tenths = [f"{np.median(part):.1f}" for part in np.array_split(readings, 10)]
    print("MB in each tenth of the run:", *tenths)


if __name__ == "__main__":
    measures = {f.__name__: f for f in (recovery, network, memory, hour)}
    with tempfile.TemporaryDirectory() as scratch:
        measures[sys.argv[1]](Path(scratch), *sys.argv[2:])
