"""The angular paper's comparison: pan-only cameras with 45° pictures and no limit of range."""

import math
import time
from itertools import product

import numpy as np

from ptz_coverage.evaluation.bench.scenes import Wanderers, square_site
from ptz_coverage.evaluation.bench.tables import Effort, Plot, ResultTable, progress
from ptz_coverage.model.score import Moment
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Budget, CameraViews, Problem
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.still import still_problem
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.views import Views

_SIDE, _CAMERAS, _FRAMES_PER_PLAN = 40, 3, 10
_USUAL_COUNT, _USUAL_SPEED = 40, 0.2  # metres a frame
_METHODS = {
    "optimum": ("lpg", ViewMaker()),
    "sweep": ("sweep", None),
    "relax": ("relax", None),
    **{
        f"{planner.upper()}-{pans}": (planner, ViewMaker("discrete", math.tau / pans))
        for planner, pans in product(("cfa", "cga"), (32, 8))
    },
}
_PAPER = {
    "still": "The paper: sweep is the best heuristic, and relax does much better among walls.",
    "moving": "The paper: sweep is best; relax is below CFA-32 and above CFA-8.",
    "speed": "The paper: the three are close, and relax suffers most from speed.",
    "time": "The paper: sweep and relax are both faster than CFA-32.",
}


def experiments(effort: Effort) -> list[ResultTable]:
    counts, speeds = effort.of(((10, 20, 40, 80), (0.05, 0.2, 0.5, 1.0)), ((10, 20), (0.1, 0.5)))
    layouts, plans = effort.of((10, 10), (1, 1))
    series = {
        "still": [(count, 0.0) for count in counts],
        "moving": [(count, _USUAL_SPEED) for count in counts],
        "speed": [(_USUAL_COUNT, speed) for speed in speeds],
    }
    cases = dict.fromkeys(product((False, True), (case for row in series.values() for case in row)))
    results = {
        (walls, case): np.mean(
            [_trial(effort.seed, layout, walls, *case, plans) for layout in range(layouts)], axis=0
        )
        for walls, case in progress(cases, "Angular heuristics")
    }
    tables = []
    for kind, walls in product(_PAPER, (False, True)):
        by_speed, timed = kind == "speed", kind == "time"
        rows = [
            [case[by_speed], *results[walls, case][:, int(timed)].tolist()]
            for case in series["still" if timed else kind]
        ]
        unit, where = "ms" if timed else "% covered", "walls" if walls else "open"
        what = {"speed": f"{_USUAL_COUNT} moving targets", "time": "one plan"}.get(
            kind, f"{kind} targets"
        )
        title = f"Pan only, {what}, {'with' if walls else 'without'} walls ({unit})"
        columns = ["metres a frame" if by_speed else "targets", *_METHODS]
        plot: Plot = "log lines" if timed else "lines"
        paper = _PAPER[kind] if walls else ""
        tables.append(
            ResultTable(f"angular-{kind}-{where}", title, columns, rows, paper, plot, unit)
        )
    return tables


def pan_only_site(random: np.random.Generator, walls: bool) -> Site:
    places = random.uniform(0, _SIDE, (_CAMERAS, 2)).tolist()
    heads = [{"position": [*p, 0], "hfov_deg": [45, 45], "tilt_deg": [0, 0]} for p in places]
    starts = random.uniform(0, _SIDE, (8 * walls, 2))
    ends = starts + 10 * np.eye(2)[random.integers(2, size=len(starts))]
    pieces = [{"points": piece, "height_m": 3} for piece in np.stack([starts, ends], 1).tolist()]
    return square_site(
        _SIDE, heads, walls=pieces, targets={"height_m": 0}, coverage={"min_px_per_m": 1}
    )


def _trial(
    seed: int, layout: int, walls: bool, count: int, speed: float, plans: int
) -> list[tuple[float, float]]:
    """Each method's coverage and time. As in the paper, heads jump, then stay for ten frames."""
    random = random_for(seed, f"angular {layout}")
    site = pan_only_site(random, walls)
    crowd = Wanderers(random, count, _SIDE, speed)
    frames = np.array(
        [crowd.at(frame) for frame in range(_FRAMES_PER_PLAN * (plans if speed else 1))]
    )
    results = []
    for name, maker in _METHODS.values():
        planner, shares, times = make_planner(name, site), [], []
        for stretch in frames.reshape(-1, _FRAMES_PER_PLAN, count, 3):
            targets, started = Targets.still(stretch[0]), time.perf_counter()
            if maker is None:  # these two find their own pans
                camera_views = [
                    CameraViews(c, None, 0.0, Views.none(count)) for c in site.ptz_cameras
                ]
                aims = planner.plan(Problem(targets, camera_views)).aims
            else:
                aims = planner.plan(still_problem(site, targets, maker, Budget())).aims
            times.append(1000 * (time.perf_counter() - started))
            poses = {camera: aim.pose for camera, aim in aims.items()}
            shares.append(100 * Moment.of(site, 0.0, stretch.reshape(-1, 3), poses).covered.mean())
        results.append((float(np.mean(shares)), float(np.mean(times))))
    return results
