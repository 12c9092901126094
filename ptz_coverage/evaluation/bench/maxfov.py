"""The MaxFoV paper's simulations: G-EFA against B-EFA and DISCRETE, on points in a 100 m cube."""

import math
import time
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ptz_coverage.evaluation.bench.scenes import facing_the_middle, square_site
from ptz_coverage.evaluation.bench.tables import Cell, Effort, Plot, ResultTable, progress
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Budget
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.still import still_problem
from ptz_coverage.planning.views.discrete import grid
from ptz_coverage.planning.views.maker import ViewMaker

_SIDE = 100
# The paper does not give its range. With this, a 45° view is sharp to 25 m.
_RULES: dict[str, Any] = {"targets": {"height_m": 0}, "coverage": {"min_px_per_m": 31}}
_STEPS_DEG = (1, 2, 3, 5)


def experiments(effort: Effort) -> list[ResultTable]:
    return [*_against_befa(effort), *_against_discrete(effort)]


def _site(random: np.random.Generator, count: int, zoom: float, **limits: Any) -> Site:
    """Heads like the paper's Axis 213: 4 by 3, and 45° at the wide end."""
    tele = math.degrees(2 * math.atan(math.tan(math.radians(22.5)) / zoom))
    lens = {"resolution": [640, 480], "hfov_deg": [tele, 45], **limits}
    places = random.uniform(0, _SIDE, (count, 3)).tolist()
    return square_site(_SIDE, [facing_the_middle(p, _SIDE) | lens for p in places], **_RULES)


def _against_befa(effort: Effort) -> list[ResultTable]:
    counts, repeats = effort.of(((40, 80, 120, 160, 200), 10), ((10, 30), 1))
    results: dict[int, list[list[float]]] = {count: [] for count in counts}
    for count, repeat in progress(product(counts, range(repeats)), "G-EFA and B-EFA"):
        random = random_for(effort.seed, f"cube {count} {repeat}")
        site = _site(random, 1, 26, tilt_deg=[-90, 90])
        feet, times, made = random.uniform(0, _SIDE, (count, 3)), [], []
        for kind in ("gefa", "befa"):
            started = time.perf_counter()
            made.append(ViewMaker(kind).views(site, site.ptz_cameras[0], feet))
            times.append(1000 * (time.perf_counter() - started))
        slacks = made[0].slacks
        results[count].append([*times, slacks.mean(), slacks.min(), *map(len, made)])
    means = {count: np.mean(runs, axis=0).tolist() for count, runs in results.items()}
    return [
        ResultTable(
            "maxfov-time",
            "Making one camera's views",
            ["targets", "G-EFA, ms", "B-EFA, ms", "G-EFA, % of B-EFA"],
            [[count, row[0], row[1], 100 * row[0] / row[1]] for count, row in means.items()],
            "The paper: G-EFA takes 4% of B-EFA's time on average.",
            "log lines",
            "ms",
            plotted=2,
        ),
        ResultTable(
            "maxfov-slack",
            "Maximal views, and their slack after centring",
            ["targets", "mean slack, m", "least slack, m", "G-EFA, views", "B-EFA, views"],
            [[count, *row[2:]] for count, row in means.items()],
            "The paper: slack falls as targets are added, to about 1.75 m at 200.",
            "lines",
            "m",
            plotted=2,
        ),
    ]


def _against_discrete(effort: Effort) -> list[ResultTable]:
    counts, repeats = effort.of(((40, 80, 100, 120), 10), ((20, 40), 1))
    makers = {"G-EFA": ViewMaker()}
    makers |= {
        f"DISCRETE {step}°": ViewMaker("discrete", math.radians(step)) for step in _STEPS_DEG
    }
    results: dict[int, list[list[list[float]]]] = {count: [] for count in counts}
    for count, repeat in progress(product(counts, range(repeats)), "G-EFA and DISCRETE"):
        random = random_for(effort.seed, f"network {count} {repeat}")
        site = _site(random, 10, 3, pan_deg=[-45, 45], tilt_deg=[-20, 20])
        targets = Targets.still(random.uniform(0, _SIDE, (count, 3)))
        results[count].append([_measure(site, targets, maker) for maker in makers.values()])

    def table(index: int, name: str, title: str, unit: str, paper: str) -> ResultTable:
        rows: list[Sequence[Cell]] = [
            [count, *np.mean(runs, axis=0)[:, index].tolist()] for count, runs in results.items()
        ]
        title, columns = f"10 cameras: {title} ({unit})", ["targets", *makers]
        plot: Plot = "log lines" if unit in ("views", "ms") else "lines"
        return ResultTable(
            f"maxfov-{name}", title, columns, rows, f"The paper: {paper}.", plot, unit
        )

    return [
        table(
            0, "views", "candidates", "views", "544 and, at 1°, over 2.5 million for 100 targets"
        ),
        table(1, "solving", "views and optimum", "ms", "830 for 100 targets; 88,097 at 1° for 120"),
        table(2, "coverage", "the optimum", "targets", "DISCRETE covers fewer, even at 1°"),
        table(3, "plan-slack", "the chosen views' mean slack", "m", "no figure"),
    ]


def _measure(site: Site, targets: Targets, maker: ViewMaker) -> list[float]:
    planner, started = make_planner("lpg", site), time.perf_counter()
    problem = still_problem(site, targets, maker, Budget())
    plan = planner.plan(problem)
    took_ms = 1000 * (time.perf_counter() - started)
    views = sum(len(candidates.views) for candidates in problem.camera_views)
    if maker.kind == "discrete":
        views = sum(math.prod(map(len, grid(c.head, maker.step))) for c in site.ptz_cameras)
    return [
        views,
        took_ms,
        plan.covered,
        float(np.mean([a.slack for a in plan.aims.values()] or 0)),
    ]
