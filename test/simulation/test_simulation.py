from itertools import pairwise

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from scipy.spatial.distance import cdist

import oracle
from ptz_coverage.files.site import load_site
from ptz_coverage.simulation.generated import GeneratedCrowd
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from scenes import ROOT, overview, two_groups, write_people, write_site, yard


def scan(site, sensing, feet):
    camera = site.cameras["overview"]
    detector = SimulatedDetector(site.visibility, SENSING[sensing], np.random.default_rng(0))
    return detector.scan(0.0, camera.mount.optical(), camera.intrinsics, np.array(feet, float))


def test_ideal_sensing_finds_those_in_the_picture_and_not_behind_a_wall(make_site):
    site = make_site(yard(walls=[{"points": [[14, 0], [14, 20]], "height_m": 8}]))
    found = scan(site, "ideal", [[5, 6, 0], [15, 10, 0], [10, 30, 0]])
    assert found.points.tolist() == [[5, 6]]
    column, row, _ = oracle.pixels(overview(), [0, 0, 90], np.array([[5, 6, 0], [5, 6, 1.7]]))
    left, top, right, bottom = found.boxes[0]
    assert (top, bottom) == pytest.approx((row.min(), row.max()))
    assert left < column.min() < column.max() < right


def test_noisy_sensing_has_the_stated_errors(make_site):
    errors = scan(make_site(yard()), "noisy", [[10, 10, 0]] * 20_000).points - 10
    distances = np.linalg.norm(errors, axis=1)
    assert len(errors) / 20_000 == pytest.approx(0.9, abs=0.01)
    assert (distances > 1.7).mean() == pytest.approx(0.2, abs=0.015)
    assert errors[distances < 1.7].std() == pytest.approx(0.5, abs=0.02)
    assert distances[distances > 1.7].mean() == pytest.approx(3.5, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_generated_people_come_go_linger_group_and_keep_out_of_walls(seed):
    site = load_site(ROOT / "config" / "plaza.yaml")
    crowd = GeneratedCrowd(site.floor, site.visibility.walls, np.random.default_rng(seed))
    frames = [crowd.at(time)[:, :2] for time in np.arange(0, 90, 0.1)]
    counts = np.array([len(frame) for frame in frames])
    assert 8 < counts.mean() < 30
    assert min((np.diff(counts) > 0).sum(), (np.diff(counts) < 0).sum()) > 10
    assert Outline(site.floor.corners).contains_points(np.concatenate(frames)).all()

    # Rows keep their order while nobody comes or goes.
    pairs = [(a, b) for a, b in pairwise(frames) if len(a) == len(b)]
    steps = np.concatenate([np.stack([a, b], axis=1) for a, b in pairs if abs(a - b).max() < 0.5])
    speeds = np.linalg.norm(steps[:, 1] - steps[:, 0], axis=1) * 10
    assert 0.03 < (speeds == 0).mean() < 0.4
    assert 0.9 < np.median(speeds) < 1.6
    for start, end in zip(site.visibility.walls.starts, site.visibility.walls.ends, strict=True):
        wall = Outline([start, end])
        near = steps[np.linalg.norm(steps[:, 0] - (start + end) / 2, axis=1) < 3]
        moving = [step for step in near if (step[0] != step[1]).any()]
        assert not any(wall.intersects_path(Outline(step), filled=False) for step in moving)
    neighbours = [np.sort(cdist(frame, frame))[:, 1] for frame in frames[::10] if len(frame) > 1]
    assert (np.concatenate(neighbours) < 1.1).mean() > 0.5


@pytest.mark.parametrize(("sensing", "least"), [("ideal", 0.98), ("noisy", 0.8), ("ptz-only", 0.9)])
def test_heads_follow_two_groups_within_their_speeds(tmp_path, ptz_json, sensing, least):
    site, people = write_site(tmp_path, yard()), write_people(tmp_path, two_groups, 12)
    table = tmp_path / "poses.csv"

    result = ptz_json("simulate", site, "--people", people, "--sensing", sensing, "--poses", table)

    poses = oracle.read_poses(table)
    shares = np.array([oracle.count(yard(), poses[t], two_groups(t)) / 6 for t in poses])
    assert list(poses) == [tick / 10 for tick in range(121)]
    assert poses[0.0] == {"near": [0, -20, 60], "far": [0, -20, 60]}
    assert oracle.impossible_moves(yard(), poses) == []
    assert shares[30:].mean() >= least
    assert result["coverage"] == pytest.approx(shares.mean(), abs=0.003)
    assert 0 < result["plan_ms_p50"] <= result["plan_ms_p99"]


def test_the_same_seed_gives_the_same_poses_and_another_does_not(tmp_path, ptz_json):
    site, tables = write_site(tmp_path, yard()), []
    for seed in (1, 1, 2):
        options = ["--sensing", "noisy", "--seconds", 5, "--seed", seed]
        ptz_json("simulate", site, *options, "--poses", tmp_path / "poses.csv")
        tables.append((tmp_path / "poses.csv").read_text())
    assert tables[0] == tables[1] != tables[2]


def test_the_heads_do_not_know_the_crowds_future(tmp_path, ptz_json):
    site, people, tables = write_site(tmp_path, yard()), write_people(tmp_path, two_groups, 4), []
    for future in ("", "\n8,0,19,19\n8,1,1,19\n4.1,newcomer,10,10\n8,newcomer,10,10"):
        people.write_text(people.read_text() + future)
        ptz_json("simulate", site, "--people", people, "--poses", tmp_path / "poses.csv")
        tables.append((tmp_path / "poses.csv").read_text())
    assert tables[1].startswith(tables[0])
    assert len(tables[1]) > len(tables[0])


def test_a_site_without_heads_covers_nobody(tmp_path, ptz_json):
    site = write_site(tmp_path, yard(overview()))
    assert ptz_json("simulate", site, "--seconds", 2)["coverage"] == 0


@pytest.mark.parametrize(
    "area", [[[0, 0], [0.5, 0], [0, 0.5]], [[0, 0], [900, 900], [900, 900.01]]]
)
def test_a_tiny_or_thin_floor_is_ordinary(tmp_path, ptz_json, area):
    site = write_site(tmp_path, yard(area=area))
    assert ptz_json("check", site, "--plot", tmp_path / "floor.png")["ok"]
    assert (
        ptz_json("simulate", site, "--seconds", 1, "--plot", tmp_path / "end.png")["seconds"] == 1
    )
