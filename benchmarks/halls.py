"""What a further hall costs: the figures of docs/scaling.md. It needs root, and runs in real time.

eval "$(./run env)"
PYTHONPATH=test:test/ros/live:$PYTHONPATH python benchmarks/halls.py 2 20 [OPTIONS OF up]

Each hall has walls all round, a fixed camera, a head and twenty people. The first hall's cameras
have a computer each, and detect people in rendered video, so that signatures are sent. All other
nodes share a third computer, and sense ideally. The computers are network namespaces.
"""

import argparse
import os
import re
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path

import numpy as np
from network import Network
from onlooker import until
from running import Up

from scenes import overview, ptz, write_site, yard

SIDE, PEOPLE = 20, 20
_WARM_UP = 10.0  # seconds on the crowd's clock


def row_of_halls(count, heads=1):
    cameras, walls = [], []
    for hall in range(count):
        x = hall * (SIDE + 1)
        corners = [[x, 0], [x + SIDE, 0], [x + SIDE, SIDE], [x, SIDE], [x, 0]]
        walls.append({"points": corners, "height_m": 17})
        cameras.append(overview() | {"name": f"fixed_{hall}", "position": [x + 10, 10, 16]})
        for head, (inset, yaw) in enumerate([(1, 45), (SIDE - 1, -135)][:heads]):
            place = {"position": [x + inset, inset, 6], "rpy_deg": [0, 0, yaw]}
            cameras.append(ptz(f"head_{hall}_{head}", **place))
    end = count * (SIDE + 1) - 1
    return yard(*cameras, area=[[0, 0], [end, 0], [end, SIDE], [0, SIDE]], walls=walls)


@cache
def _circles():
    random = np.random.default_rng(0)
    radii, phases = random.uniform(2, 4, PEOPLE), random.uniform(0, 2 * np.pi, PEOPLE)
    return random.uniform(6, SIDE - 6, (PEOPLE, 2)), radii, phases, random.choice([-1, 1], PEOPLE)


def walks(halls, time):
    """Rows of x, y for each hall. People walk on circles, the same in every hall."""
    centres, radii, phases, ways = _circles()
    angles = phases + ways * time / radii
    places = centres + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return places + np.arange(halls)[:, None, None] * [SIDE + 1, 0]


def write_walks(folder, halls, seconds):
    rows = [
        f"{t},{person},{x:.2f},{y:.2f}"
        for t in range(seconds)
        for person, (x, y) in enumerate(walks(halls, t).reshape(-1, 2))
    ]
    (path := folder / "people.csv").write_text("\n".join(["t,id,x,y", *rows]))
    return path


def family(pid):
    children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    return [pid, *(each for child in children.split() for each in family(int(child)))]


def cpu_seconds(pids):
    fields = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids)
    return np.array([int(each[11]) + int(each[12]) for each in fields]) / os.sysconf("SC_CLK_TCK")


def pss_mb(pid):
    return int(re.search(r"Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[1]) / 976.6


def yield_to_the_rest(pids):
    """The other halls' cameras would have computers of their own, and could starve nobody."""
    for pid in pids:
        if re.search("camera|driver", Path(f"/proc/{pid}/cmdline").read_text()):
            for thread in Path(f"/proc/{pid}/task").iterdir():
                with suppress(ProcessLookupError):
                    os.setpriority(os.PRIO_PROCESS, int(thread.name), 10)


def idle_seconds():
    return int(Path("/proc/stat").read_text().split()[4]) / os.sysconf("SC_CLK_TCK")


def measure(folder, halls, arguments, options):
    site = row_of_halls(halls)
    for camera, host in zip(site["cameras"], ("fixed", "head"), strict=False):
        camera["host"] = host
    common = [write_site(folder, site), "--people", write_walks(folder, halls, 200), *options]
    with ExitStack() as stack:
        lan, runs = stack.enter_context(closing(Network(["central", "head", "fixed"]))), {}
        for host, computer in lan.computers.items():
            own = ["--host", host, "--sensing", "ideal" if host == "central" else arguments.sensing]
            runs[host] = Up(folder / host, *common, *own, prefix=computer.prefix)
            stack.enter_context(closing(runs[host]))

        def progress():
            return re.findall(r"^ *([\d.]+) s .*", runs["central"].log.read_text(), re.MULTILINE)

        until(progress, 150)
        pids = family(runs["central"].process.pid)
        yield_to_the_rest(pids)
        until(lambda: float(progress()[-1]) >= _WARM_UP)
        edges = [lan.computers["head"], lan.computers["fixed"]]

        def counters():
            traffic = np.ravel([edge.traffic() for edge in edges])
            return np.array([*traffic, idle_seconds(), *cpu_seconds(pids)])

        began, before, logged = time.monotonic(), counters(), len(runs["central"].log.read_text())
        time.sleep(arguments.seconds)
        rates = (counters() - before) / (time.monotonic() - began)
        memory = sum(pss_mb(pid) for run in runs.values() for pid in family(run.process.pid))
        lines = runs["central"].log.read_text()[logged:].splitlines()
    traffic, cpu = rates[:4] / 1000, 100 * rates[5:].sum()
    print(f"{halls} halls: {len(pids)} central processes, {cpu:.1f}% of a core; {memory:.0f} MB")
    print("  kB/s: head {:.1f} in, {:.1f} out; fixed {:.1f} in, {:.1f} out".format(*traffic))
    print(f"  the monitor: {' '.join([x for x in lines if 'covered' in x][-1].split())}")
    if rates[4] < 0.1:
        print(f"  NOT VALID for CPU: the machine had only {rates[4]:.0%} of a core to spare")
    if warnings := [line for line in lines if "[WARN]" in line or "[ERROR]" in line]:
        print(f"  DISTURBED: {len(warnings)} warnings, as {warnings[0]}")
    return np.array([traffic[0], memory, cpu])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("halls", type=int, nargs=2)
    parser.add_argument("--seconds", type=float, default=20, help="of each measurement")
    parser.add_argument("--sensing", default="video", help="in the first hall")
    arguments, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # so that the environment alone decides whose code runs
        few, many = (measure(Path(scratch), n, arguments, options) for n in arguments.halls)
    _, memory, cpu = (many - few) / np.diff(arguments.halls)
    print(f"What the head's computer receives changes by {many[0] / few[0] - 1:+.0%}.")
    print(f"A further hall costs {memory:.0f} MB and {cpu:.1f}% of a core.")


if __name__ == "__main__":
    main()
