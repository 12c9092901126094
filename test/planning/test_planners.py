"""The contract that every planner keeps, and what sets each one apart."""

import itertools

import numpy as np
import pytest

import oracle
from ptz_coverage.evaluation.bench.angular import pan_only_site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Budget, CameraViews, Problem
from ptz_coverage.planning.registry import PLANNERS, make_planner
from ptz_coverage.planning.still import plan_still, still_problem
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.views import Views
from scenes import (
    ptz,
    random_feet,
    random_yard,
    reference_scene,
    two_groups,
    write_people,
    write_site,
    yard,
)


def still(site, feet, name):
    problem = still_problem(site, Targets.still(feet), ViewMaker(), Budget())
    return plan_still(site, problem, make_planner(name, site))


@pytest.fixture
def choose(make_site):
    """Run a planner on sets written out by hand, a list for each camera."""

    def choose(name, *cameras):
        site = make_site(yard(*(ptz(f"head_{index}") for index in range(len(cameras)))))
        count, camera_views = 1 + max(max(view) for views in cameras for view in views), []
        for camera, views in zip(site.ptz_cameras, cameras, strict=True):
            members = np.array([np.isin(range(count), list(view)) for view in views])
            poses = np.tile([0.0, -0.3, 0.5], (len(views), 1))
            camera_views.append(
                CameraViews(camera, None, 0, Views(poses, members, np.zeros(len(views))))
            )
        problem = Problem(Targets.still(np.zeros((count, 3))), camera_views)
        return [
            set(aim.members.tolist())
            for aim in make_planner(name, site).plan(problem).aims.values()
        ]

    return choose


@pytest.mark.parametrize("seed", range(6))
def test_every_plan_is_true_within_limits_and_no_better_than_lpg(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random, heads=3)
    site, feet, counts = make_site(raw), random_feet(random, 10), {}
    for name in PLANNERS:
        plan = still(site, feet, name)
        poses = {camera: np.degrees(aim.pose) for camera, aim in plan.aims.items()}
        counts[name] = oracle.count(raw, poses, feet)
        assert counts[name] == plan.covered, name
        assert all(oracle.within_limits(oracle.heads(raw)[c], p) for c, p in poses.items()), name
    assert counts["lpg"] == counts["exhaustive"] == counts["lpg-literal"] == max(counts.values())


@pytest.mark.parametrize("name", PLANNERS)
def test_every_planner_copes_with_nobody_and_with_no_heads(make_site, name):
    assert still(make_site(yard()), np.zeros((0, 3)), name).covered == 0
    assert still(make_site(yard(yard()["cameras"][0])), two_groups(0), name).aims == {}


@pytest.mark.parametrize("name", PLANNERS)
def test_every_planner_steers_a_run_within_the_heads_speeds(tmp_path, ptz_json, name):
    site, people = write_site(tmp_path, yard()), write_people(tmp_path, two_groups, 6)
    table = tmp_path / "poses.csv"
    result = ptz_json("simulate", site, "--people", people, "--planner", name, "--poses", table)
    poses = oracle.read_poses(table)
    assert oracle.impossible_moves(yard(), poses) == []
    assert poses[6.0] != poses[0.0]
    assert name == "em" or result["coverage"] > 0.3  # em covers places, however blurred


def test_the_maxfov_papers_example_of_greed(choose):
    cameras = [{1, 2}, {2, 3}, {3, 4, 5}], [{3, 4, 5}, {5, 6}, {6, 7}]
    assert choose("greedy", *cameras) == choose("lpg-linear", *cameras) == [{3, 4, 5}] * 2
    assert len(set.union(*choose("lpg", *cameras))) == 5


def test_force_lets_the_camera_with_little_choice_go_first(choose):
    cameras = [{0, 1, 2}, {3, 4}], [{0, 1}]
    assert choose("cga", *cameras) == [{0, 1, 2}, {0, 1}]
    assert choose("cfa", *cameras) == [{3, 4}, {0, 1}]


def test_dga_goes_by_the_order_of_the_site_file(choose):
    small, large = [{0, 1}, {5}], [{0, 1, 2}, {3, 4}]
    assert choose("dga", small, large) == [{0, 1}, {3, 4}]
    assert choose("dga", large, small) == [{0, 1, 2}, {5}]


def test_lim_matches_as_many_cameras_as_there_are_targets_for(choose):
    assert choose("lim", [{0}, {1}], [{0}]) == [{1}, {0}]
    assert len(choose("lim", [{0}], [{0}])) == 1


@pytest.mark.parametrize("seed", range(10))
def test_the_game_ends_where_no_camera_can_gain(choose, seed):
    random = np.random.default_rng(seed)
    cameras = [[set(random.integers(20, size=4).tolist()) for _ in range(6)] for _ in range(5)]
    chosen = choose("game", *cameras)
    for index, views in enumerate(cameras):
        others = set().union(*chosen[:index], *chosen[index + 1 :])
        assert len(chosen[index] - others) == max(len(view - others) for view in views)


def test_song_moves_one_camera_in_each_step(make_site):
    site = make_site(yard(*(ptz(f"head_{index}") for index in range(4))))
    planner, poses = make_planner("song", site), [{}]
    for time in range(12):
        targets = Targets.still(two_groups(time / 2))
        camera_views = [
            CameraViews(c, c.head.home, 0, ViewMaker().views(site, c, targets.feet))
            for c in site.ptz_cameras
        ]
        poses.append(
            {c: aim.pose for c, aim in planner.plan(Problem(targets, camera_views)).aims.items()}
        )
    assert all(len(b.items() - a.items()) == 1 for a, b in itertools.pairwise(poses))


@pytest.mark.parametrize("seed", range(10))
def test_with_pan_alone_sweep_finds_the_fullest_sector(seed):
    random = np.random.default_rng(seed)
    site, feet = pan_only_site(random, walls=seed % 2), 2 * random_feet(random, 30)
    problem = still_problem(site, Targets.still(feet), ViewMaker(), Budget())
    for candidates in problem.camera_views:
        eye, seen = candidates.camera.mount.position, candidates.views.members.any(axis=0)
        bearings = np.degrees(np.arctan2(*(feet - eye)[seen, 1::-1].T))
        most = max(((bearings - edge) % 360 < 45).sum() for edge in bearings)
        assert (
            make_planner("sweep", site).plan(Problem(problem.targets, [candidates])).covered == most
        )


def test_with_pan_alone_relax_climbs_to_the_peak_of_equation_4(make_site):
    entry = ptz(
        position=[0, 0, 0], rpy_deg=[0, 0, 0], hfov_deg=[45, 45], tilt_deg=[0, 0], pan_deg=None
    )
    site = make_site(yard(entry, targets={"height_m": 0}, coverage={"min_px_per_m": 1}))
    offsets = np.array([1, 1.3, 1.8, 4])  # the paper's Figure 2
    feet = 10 * np.column_stack([np.cos(offsets), np.sin(offsets), 0 * offsets])
    pans = np.linspace(-np.pi, np.pi, 20_000)
    peak = pans[np.exp(-4 * (1 - np.cos(pans[:, None] - offsets))).sum(axis=1).argmax()]
    assert still(site, feet, "relax").aims["dome"].pose.pan == pytest.approx(peak, abs=0.002)


@pytest.mark.parametrize("name", ["exhaustive", "lpg-literal"])
def test_a_planner_for_small_cases_refuses_a_large_one(ptz_error, name):
    folder = reference_scene("still-10x100-walls")
    message = ptz_error("plan", folder / "site.yaml", folder / "targets.csv", "--planner", name)
    assert "lpg finds the same optimum" in message


@pytest.mark.parametrize(
    "method", [*(["--planner", name] for name in PLANNERS), ["--decentralised"]]
)
def test_every_planner_runs_with_all_options_on_from_an_empty_floor(tmp_path, ptz_json, method):
    coverage = {"task": "recognition", "margin": 0.05, "near_limit_m": 2, "body_radius_m": 0.25}
    raw = yard(
        coverage=coverage | {"quality": "zoom", "weights": True},
        planning={"one_step": True},
        relevance={"zones": [{"area": [[1, 1], [9, 1], [9, 9]]}]},
    )
    raw["cameras"].append(ptz("lost", position=[900, 0, 6]))
    people = tmp_path / "people.csv"
    people.write_text("t,id,x,y\n1,a,4,4\n4,a,5,4\n2,below,-2,-2\n2.5,below,-2,-2\n")
    result = ptz_json("simulate", write_site(tmp_path, raw), "--people", people, *method)
    assert result["seconds"] == 4
    assert result["turn_deg_per_camera_s"] > 0
