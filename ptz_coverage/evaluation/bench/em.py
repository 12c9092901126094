"""The EM paper's two-camera example and its twenty activity maps, with ideal round cones."""

import numpy as np

from ptz_coverage.evaluation.bench.tables import Cell, Effort, ResultTable, progress
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.seeds import random_for
from ptz_coverage.planning.relevance.mixture import Cones, Mixture, RelevanceMap

_GRID = np.array([64, 48, 30])
_EXAMPLE_EYES = np.array([[80.0, 60, 60], [-20, 15, 60]])
_EXAMPLE_CENTRES = np.array([[48.0, 11, 16], [24, 32, 30]])
_EXAMPLE_SIGMA = 4.0  # the paper does not give it
_EXAMPLE_PAPER = ((-122.0, 52.8, 21.0), (21.99, 21.99, 33.44))
_PAPER_COVERAGE = (
    *(0.9693, 0.9998, 0.9723, 0.9923, 0.9977, 0.9824, 0.9775, 0.9891, 0.9815, 0.9304),
    *(0.9987, 0.9545, 0.9785, 0.9614, 0.9735, 0.9788, 0.9817, 0.9937, 0.9798, 0.9615),
)


def experiments(effort: Effort) -> list[ResultTable]:
    return [_example(), *_activity_maps(effort)]


def _fit(eyes: Floats, relevance: RelevanceMap) -> tuple[Cones, float, float]:
    """The cones, equation 20's total coverage, and the most that the score fell in one step."""
    mixture = Mixture(eyes)
    scores = mixture.fit(relevance, np.ones((len(eyes), len(relevance.points)), bool), 300)
    cones, rays = mixture.cones(), relevance.points - eyes[:, None]
    cosines = np.einsum("cni,ci->cn", rays, cones.axes) / np.linalg.norm(rays, axis=-1)
    inside = (cosines >= np.cos(cones.half_widths)[:, None]).any(axis=0)
    coverage = float(relevance.weights @ inside / relevance.weights.sum())
    return cones, coverage, max(0.0, -float(np.diff(scores).min()))


def _example() -> ResultTable:
    points = np.indices((32, 24, 24)).reshape(3, -1).T * 2.0
    squares = ((points - _EXAMPLE_CENTRES[:, None]) ** 2).sum(axis=-1)
    weights = np.exp(-squares / (2 * _EXAMPLE_SIGMA**2)).sum(axis=0)
    cones, coverage, _ = _fit(_EXAMPLE_EYES, RelevanceMap(points, weights))
    ours = np.degrees([cones.azimuths, cones.from_down, cones.half_widths]).T
    rows: list[list[Cell]] = []
    for camera, (x, y, z) in enumerate(_EXAMPLE_CENTRES - _EXAMPLE_EYES):
        geometry = [*np.degrees([np.arctan2(y, x), np.arctan2(np.hypot(x, y), -z)]).tolist(), None]
        for axis, name in enumerate(("pan", "angle from straight down", "half-width")):
            theirs = _EXAMPLE_PAPER[camera][axis]
            rows.append(
                [f"camera {camera + 1}, {name}", float(ours[camera, axis]), geometry[axis], theirs]
            )
    rows.append(["total coverage, %", 100 * coverage, None, 95.29])
    columns = ["degrees", "ours", "to the cluster's centre", "paper"]
    note = "The paper's second angle from straight down repeats its pan, and must be a misprint."
    return ResultTable("em-example", "EM: two cameras, two clusters", columns, rows, note)


def _activity_maps(effort: Effort) -> list[ResultTable]:
    rows: list[list[Cell]] = []
    for number in progress(range(effort.of(20, 3)), "EM on activity maps"):
        random = random_for(effort.seed, f"activity {number}")
        bearings = random.uniform(0, 2 * np.pi, random.integers(2, 6))
        around = _GRID[:2] / 2 + 50 * np.column_stack([np.cos(bearings), np.sin(bearings)])
        eyes = np.column_stack([around, random.uniform(40, 60, len(around))])
        cones, coverage, fall = _fit(eyes, _activity(random))
        widths = " ".join(f"{width:.0f}" for width in np.degrees(cones.half_widths))
        rows.append([number + 1, 100 * coverage, 100 * _PAPER_COVERAGE[number], widths, fall])
    columns = ["map", "ours", "paper", "cones' half-widths, °", "the score's greatest fall"]
    note = "The maps are ours, by the paper's recipe, so a row's two figures are of different maps."
    title = "EM: total coverage of activity maps (%)"
    return [ResultTable("em-maps", title, columns, rows, note, "bars", "%", plotted=2)]


def _activity(random: np.random.Generator) -> RelevanceMap:
    """Two to five bundles of trajectories, and how many cross each cell."""
    counts, along = np.zeros(_GRID), np.linspace(0, 1, 150)[:, None]
    for _ in range(random.integers(2, 6)):
        bundle = random.uniform(0, _GRID, (3, 3))
        for start, bend, end in bundle + random.normal(0, 2, (50, 3, 3)):
            way = (1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end
            counts[tuple(np.clip(way, 0, _GRID - 1).astype(int).T)] += 1  # a cell counts once
    return RelevanceMap(np.argwhere(counts) + 0.5, counts[counts > 0])
