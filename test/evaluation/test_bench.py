"""Small versions of the benchmarks. Their figures of time are reported, never judged."""

import json

import numpy as np
import pytest

from ptz_coverage.evaluation.bench import em
from ptz_coverage.evaluation.bench.peers import gospa
from ptz_coverage.evaluation.bench.tables import Effort


@pytest.mark.slow
def test_the_papers_experiments_run_and_write_tables_and_plots(tmp_path, ptz_json):
    tables = ptz_json("bench", "papers", "--quick", "--out", tmp_path)

    page = (tmp_path / "papers.md").read_text()
    assert json.loads((tmp_path / "papers.json").read_text()) == list(tables.values())
    for name, table in tables.items():
        assert table["title"] in page
        assert (tmp_path / f"{name}.png").exists() == bool(table["plot"])
    for name in ("maxfov-coverage", "angular-still-open", "angular-still-walls"):
        assert all(row[1] == max(row[1:]) for row in tables[name]["rows"])


def test_em_meets_the_papers_example_and_its_least_coverage():
    example, maps = em.experiments(Effort())
    angles = [(ours, geometry) for _, ours, geometry, _ in example.rows if geometry is not None]
    assert len(angles) == 4
    assert all(abs(ours - geometry) < 3 for ours, geometry in angles)
    assert len(maps.rows) == 20
    assert all(coverage >= 93 and fall < 1e-9 for _, coverage, _, _, fall in maps.rows)


@pytest.mark.slow
def test_the_speed_benchmark_runs_beside_its_peers(tmp_path, ptz_json):
    tables = ptz_json("bench", "speed", "--quick", "--out", tmp_path)
    assert 90 < tables["speed-choosing"]["rows"][0][-1] <= 100.001
    *_, our_gospa, their_gospa = tables["speed-tracking"]["rows"][0]
    assert our_gospa < their_gospa < 10  # 10 is what reporting nobody scores


def test_gospa_adds_errors_misses_and_false_tracks():
    truth, tracks = np.array([[0, 0], [5, 5], [9, 0.0]]), np.array([[0.3, 0.4], [20, 20]])
    assert gospa(truth, tracks) == pytest.approx(0.5 + 2 * 1 + 1)
