"""Tables 2 to 5 of the linear-production-game paper, in this project's closed loop."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ptz_coverage.evaluation.bench.scenes import facing_the_middle, scattered_heads, square_site
from ptz_coverage.evaluation.bench.tables import Cell, Effort, ResultTable, progress
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.generated import GeneratedCrowd
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork
from ptz_coverage.simulation.sensing import SENSING

_PLANNING = {"period_s": 1.0, "one_step": True}
# The paper gives no site. Its cameras each reach a part of it, and take 0.6 s to any next view.
_LENS = {"hfov_deg": [18, 60], "speed": {"zoom_s": 0.6}}
_NAMES = {"lpg": "NOF", "lpg-linear": "LOF", "lim": "LIM", "song": "SONG", "exhaustive": "ES"}
# The paper's figures for NOF, LOF, LIM and SONG; those of Tables 3 and 4 are means of five sets.
_TIMES_MS = {3: (334.14, 247.76, 236.33, 245.01, 2330.37), 30: (1115.72, 1112.89, 1073.44, 1086.99)}
_SMALL = {"ideal": (100.0, 94.16, 77.36, 71.3), "noisy": (89.84, 87.08, 70.5, 65.7)}
_LARGE = {"ideal": (100.0, 98.1, 96.8, 45.5), "ptz-only": (90.0, 87.5, 73.0, 35.6)}
_COMPARED = list(_NAMES)[:4]

# Coverage and ms, by sensing and planner.
_Results = dict[tuple[str, str], list[tuple[float, float]]]


def experiments(effort: Effort) -> list[ResultTable]:
    heads = [facing_the_middle(c, 30) | _LENS for c in ([-1, -1, 6], [31, -1, 6], [15, 31, 6])]
    yard = square_site(30, heads, planning=_PLANNING)
    cases = [*product(_SMALL, _COMPARED), ("ideal", "exhaustive")]
    small = _run(yard, 15, cases, effort.of(5, 1), effort.of(60, 3), effort.seed)

    count, side = effort.of((30, 150), (6, 60))
    heads = scattered_heads(random_for(effort.seed, "30 cameras"), count, side)
    field = square_site(side, [head | _LENS for head in heads], planning=_PLANNING)
    cases = list(product(_LARGE, _COMPARED))
    large = _run(field, count * 3 // 2, cases, 1, effort.of(60, 2), effort.seed)

    return [
        _times(small, large),
        _shares(
            "lpg-table-3", "Table 3: 3 cameras, 15 people", small, "exhaustive", _SMALL, "ideal"
        ),
        _shares(
            "lpg-table-4", "Table 4: the same under noise", small, "exhaustive", _SMALL, "noisy"
        ),
        _shares("lpg-table-5", "Table 5: 30 cameras, 45 people", large, "lpg", _LARGE, *_LARGE),
    ]


def _run(
    site: Site, people: int, cases: list[tuple[str, str]], crowds: int, seconds: int, seed: int
) -> _Results:
    results: _Results = {case: [] for case in cases}
    title = f"Production game, {len(site.ptz_cameras)} cameras"
    for (sensing, planner), number in progress(product(cases, range(crowds)), title):
        random = random_for(seed, f"pedestrian set {number}")
        crowd = GeneratedCrowd(site.floor, site.visibility.walls, random, people)
        network = CentralNetwork(site, make_planner(planner, site, seed), ViewMaker())
        simulation = Simulation(site, network, SENSING[sensing], seed)
        score = simulation.run(crowd, (tick / 10 for tick in range(10 * seconds)))
        results[sensing, planner].append(
            (score.coverage, 1000 * float(np.mean(network.plan_times)))
        )
    return results


def _shares(
    name: str,
    title: str,
    results: _Results,
    reference: str,
    paper: Mapping[str, Sequence[float]],
    *sensings: str,
) -> ResultTable:
    best = np.maximum(np.array(results["ideal", reference])[:, 0], 1e-9)
    columns = ["method"]
    rows: list[list[Cell]] = [[_NAMES[planner]] for planner in _COMPARED]
    for sensing in sensings:
        columns += [f"ours, {sensing}", f"paper, {sensing}"]
        for row, planner, theirs in zip(rows, _COMPARED, paper[sensing], strict=True):
            row += [100 * float(np.mean(np.array(results[sensing, planner])[:, 0] / best)), theirs]
    unit = f"% of {_NAMES[reference]} with ideal sensing"
    return ResultTable(name, f"{title} ({unit})", columns, rows, plot="bars", unit=unit)


def _times(small: _Results, large: _Results) -> ResultTable:
    def ours(results: _Results, planner: str) -> float | None:
        runs = results.get(("ideal", planner))
        return float(np.mean([ms for _, ms in runs])) if runs else None

    theirs = {count: [*times, None] for count, times in _TIMES_MS.items()}
    rows = [
        [label, ours(small, planner), theirs[3][row], ours(large, planner), theirs[30][row]]
        for row, (planner, label) in enumerate(_NAMES.items())
    ]
    columns = ["method", "ours, 3 cameras", "paper, 3 cameras", "ours, 30", "paper, 30"]
    return ResultTable(
        "lpg-table-2", "Table 2: one plan (ms)", columns, rows, plot="bars", unit="ms"
    )
