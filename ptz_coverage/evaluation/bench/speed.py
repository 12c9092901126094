"""Speed as ratios within one run, on one thread."""

import gc
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.evaluation.bench import peers
from ptz_coverage.evaluation.bench.scenes import Wanderers, scattered_heads, square_site
from ptz_coverage.evaluation.bench.tables import Cell, Effort, ResultTable, progress
from ptz_coverage.files.people import read_people
from ptz_coverage.files.site import load_site
from ptz_coverage.files.targets import read_targets
from ptz_coverage.model.crowd import Crowd
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.planning.contract import Budget, CameraViews, Plan, Problem, SearchLimits
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.solvers.annealing import Annealer, sweeps_for
from ptz_coverage.planning.still import plan_still, still_problem
from ptz_coverage.planning.views.gefa import gefa
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_coverage.tracking.tracker import Tracker

_FLOOR_PER_CAMERA = 1600  # square metres, with ten people
_WALKING = 1.2


def experiments(effort: Effort, reference: Path | None) -> list[ResultTable]:
    """``reference`` has ``scenes/`` and ``referee/``; without it, two rows are left out."""
    peers.require_stone_soup()
    # The cycle goes first, so that the peak of memory is its own.
    tables = [_cycle(effort), _choosing(effort, reference), _views(effort), _tracking(effort)]
    return tables + ([_cold_plan(effort, reference)] if reference else [])


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(), 1000 * (time.perf_counter() - started)


def _scene(effort: Effort, cameras: int) -> tuple[Site, Wanderers]:
    random, side = random_for(effort.seed, f"speed {cameras}"), (cameras * _FLOOR_PER_CAMERA) ** 0.5
    site = square_site(side, scattered_heads(random, cameras, side))
    return site, Wanderers(random, 10 * cameras, side, _WALKING)


def _cycle(effort: Effort) -> ResultTable:
    rows: list[list[Cell]] = []
    for cameras in progress(effort.of((10, 25, 50, 100), (2, 4)), "One cycle"):
        site, crowd = _scene(effort, cameras)
        network = CentralNetwork(site, make_planner("predictive", site, effort.seed), ViewMaker())
        simulation = Simulation(site, network, SENSING["ideal"], effort.seed)
        gc.freeze()  # as the nodes do
        for tick in range(effort.of(301, 21)):
            simulation.step(tick / 10, crowd.at(tick / 10))
        parts = 1000 * np.array(network.cycles)[1:]  # the first also sets things up
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        whole = np.percentile(parts.sum(axis=1), [50, 99])
        rows.append([cameras, *np.median(parts, axis=0).tolist(), *whole.tolist(), peak_mb])
    columns = ["cameras", "tracker", "slowest views", "planner", "median", "p99", "peak MB"]
    title = "One cycle with ten people a camera (ms)"
    return ResultTable("speed-cycle", title, columns, rows, plot="lines", unit="ms", plotted=5)


def _choosing(effort: Effort, reference: Path | None) -> ResultTable:
    cases: list[tuple[str, Site, Crowd, int]] = [
        ("10 cameras, 100 people", *_scene(effort, 10), effort.of(40, 2))
    ]
    if reference is not None:
        folder = reference / "scenes" / "concourse"
        crowd = read_people(folder / "people.csv")
        cases.append(("concourse", load_site(folder / "site.yaml"), crowd, effort.of(8, 1)))
    rows: list[list[Cell]] = []
    for name, site, people, frames in cases:
        annealer, results = Annealer(random_for(effort.seed, name)), []
        tracker, detector = Tracker(site.visibility), _overview(site, "ideal", effort.seed)
        warm_up = effort.of(4, 1)
        for frame in progress(range(warm_up + frames), f"Choosing, {name}"[:28]):
            for tick in range(3 * frame, 3 * frame + 3):
                tracker.update(detector(tick / 10, people.at(tick / 10)))
            tracks = tracker.tracks(tick / 10)
            camera_views = [
                CameraViews(c, None, tracks.time, ViewMaker().views(site, c, tracks.feet))
                for c in site.ptz_cameras
            ]
            problem, costs = (
                Problem(tracks, camera_views),
                [np.zeros(len(o.views)) for o in camera_views],
            )
            chains, our_ms = _timed(
                partial(
                    annealer.choose, problem, costs, sweeps_for(problem), SearchLimits(Budget())
                )
            )
            if frame >= warm_up:
                ours = Plan.choosing(problem, chains[0], "feasible").covered
                theirs, their_ms = _timed(partial(peers.plain_program, problem, effort.of(30, 2)))
                results.append([our_ms, their_ms, ours, theirs])
        our_ms, their_ms, covered, optimum = np.mean(results, axis=0).tolist()
        rows.append([name, our_ms, their_ms, their_ms / our_ms, 100 * covered / max(optimum, 1)])
    columns = ["scene", "annealing, ms", "cvxpy + HiGHS, ms", "times faster", "% of its coverage"]
    return ResultTable(
        "speed-choosing", "Choosing among given views, frame after frame", columns, rows
    )


def _views(effort: Effort) -> ResultTable:
    rows: list[list[Cell]] = []
    for side in progress((100, 50, 25), "G-EFA"):
        random, times = random_for(effort.seed, f"views {side}"), []
        site = square_site(side, [{"position": [side / 2, side / 2, 8], "hfov_deg": [3.4, 60]}])
        (camera,) = site.ptz_cameras
        for _ in range(effort.of(30, 2)):
            feet = Wanderers(random, 100, side, 0).at(0)
            lines = site.visibility.lines(camera, feet)
            works = (
                partial(gefa, lines, camera.head),
                partial(ViewMaker().views, site, camera, feet),
                partial(peers.angular_box, lines, camera.head),
            )
            times.append([_timed(work)[1] for work in works])
        sets, centred, box = np.median(times, axis=0).tolist()
        rows.append([f"{side} m square", sets, centred, box, sets / box])
    columns = ["floor", "G-EFA, ms", "with centring, ms", "angular box, ms", "G-EFA over the box"]
    return ResultTable("speed-views", "One camera's views, 100 people in reach", columns, rows)


def _overview(site: Site, sensing: str, seed: int) -> Callable[..., Any]:
    (camera,) = site.fixed_cameras
    detector = SimulatedDetector(site.visibility, SENSING[sensing], random_for(seed, "overview"))
    return lambda time, feet: detector.scan(time, camera.mount.optical(), camera.intrinsics, feet)


def _tracking(effort: Effort) -> ResultTable:
    count, frames = effort.of((100, 60), (10, 25))
    site = square_site(40, [])
    see = _overview(site, "noisy", effort.seed)
    crowd = Wanderers(random_for(effort.seed, "tracking"), count, 40, _WALKING)
    ours, theirs, results = Tracker(site.visibility), peers.StoneSoupTracker(), []

    def our_step(scan: Any) -> Any:
        ours.update(scan)
        return ours.tracks(scan.time).feet[:, :2]

    for frame in progress(range(frames), "Tracking"):
        feet = crowd.at(frame / 10)
        scan = see(frame / 10, feet)
        steps = [_timed(partial(step, scan)) for step in (our_step, theirs.step)]
        results.append([[ms, peers.gospa(feet[:, :2], places)] for places, ms in steps])
    (our_ms, our_error), (their_ms, their_error) = np.mean(results[20:], axis=0).tolist()
    row = [f"{count} people, noisy", our_ms, their_ms, their_ms / our_ms, our_error, their_error]
    columns = ["scene", "ours, ms", "Stone Soup, ms", "times faster", "our GOSPA", "its GOSPA"]
    return ResultTable("speed-tracking", "Tracking, one frame", columns, [row])


def _cold_plan(effort: Effort, reference: Path) -> ResultTable:
    folder = reference / "scenes" / "still-10x100-walls"
    site, (_, targets) = load_site(folder / "site.yaml"), read_targets(folder / "targets.csv")
    script = (
        "import runpy, sys, time; referee = runpy.run_path(sys.argv[1]);"
        "site, feet = referee['Site'](sys.argv[2]), referee['read_targets'](sys.argv[3]);"
        "start = time.perf_counter(); site.best(feet); print(1000 * (time.perf_counter() - start))"
    )
    paths = reference / "referee" / "referee.py", folder / "site.yaml", folder / "targets.csv"

    def plan() -> Plan:
        problem = still_problem(site, targets, ViewMaker(), Budget())
        return plan_still(site, problem, make_planner("lpg", site))

    times = [
        [_timed(plan)[1], float(subprocess.check_output([sys.executable, "-c", script, *paths]))]
        for _ in progress(range(effort.of(5, 1)), "An exact cold plan")
    ]
    ours, theirs = np.median(times, axis=0).tolist()
    columns = ["scene", "lpg, ms", "the referee, ms", "times faster"]
    return ResultTable(
        "speed-plan", "An exact cold plan", columns, [[folder.name, ours, theirs, theirs / ours]]
    )
