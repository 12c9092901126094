from dataclasses import replace

import numpy as np
import pytest

import oracle
from ptz_coverage.model.kernels import kernels
from ptz_coverage.model.targets import Targets, on_floor
from ptz_coverage.planning.contract import Budget, CameraViews, Plan, Problem, SearchLimits
from ptz_coverage.planning.cycle import PlanningCycle, list_views
from ptz_coverage.planning.predictive.forecast import EMPHASIS, HORIZON, Forecast, ProjectedForecast
from ptz_coverage.planning.predictive.heads import HeadArray
from ptz_coverage.planning.predictive.newcomers import Newcomers
from ptz_coverage.planning.predictive.scoring import BestResponse, TrajectoryScorer
from ptz_coverage.planning.predictive.search import search
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.solvers.annealing import Annealer
from ptz_coverage.planning.still import still_problem
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.heads import ExactHead
from ptz_driver.model.head import axes_of
from scenes import (
    ROOT,
    overview,
    ptz,
    random_feet,
    random_yard,
    two_groups,
    write_people,
    write_site,
    yard,
)

# The coverage of 40 s on the demo's site, with seed 0. Raise these when the planner improves.
BASELINES = {"ideal": 0.634, "noisy": 0.585, "ptz-only": 0.586}
LEEWAY = 0.04  # another BLAS or numpy takes other random turns


@pytest.mark.parametrize("sensing", BASELINES)
@pytest.mark.slow
def test_coverage_does_not_drop_below_the_baseline(ptz_json, sensing):
    result = ptz_json("simulate", ROOT / "config/plaza.yaml", "--seconds", 40, "--sensing", sensing)
    assert list(result["planners"]) == ["predictive"]
    assert result["coverage"] >= BASELINES[sensing] - LEEWAY
    assert result["turn_deg_per_camera_s"] < 22


@pytest.mark.slow
def test_with_slow_motors_it_covers_more_and_turns_less_than_lpg(tmp_path, ptz_json):
    slow = {"speed": {"pan_deg_s": 20, "tilt_deg_s": 15, "zoom_s": 8}, "latency_s": 0.4}
    far = ptz("far", position=[22, 22, 6], rpy_deg=[0, 0, -135], **slow)
    site = write_site(tmp_path, yard(overview(), ptz(**slow), far))
    runs = ptz_json("simulate", site, "--planner", "predictive,lpg", "--seconds", 30)["planners"]
    assert runs["predictive"]["coverage"] > runs["lpg"]["coverage"]
    assert runs["predictive"]["turn_deg_per_camera_s"] < runs["lpg"]["turn_deg_per_camera_s"]


@pytest.mark.parametrize("seed", range(8))
def test_slack_is_positive_just_where_a_person_will_be_covered(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random, heads=2)
    site, feet, times = make_site(raw), random_feet(random, 60), np.array([0.5, 2.0])
    velocities, ones = random_feet(random, 60) / 20, np.ones((2, 60))
    forecast = Forecast(feet, velocities, ones, ones, np.zeros(60, bool), 60)
    projected = ProjectedForecast.of(
        HeadArray(site.ptz_cameras, site.visibility),
        site.visibility,
        forecast,
        np.tile(times, (2, 1)),
    )
    poses = random.uniform([-180, -70, 40], [180, -10, 40], (2, 2, 50, 3))

    slacks = projected.slacks(axes_of(np.radians(poses)))

    for camera, moment in np.ndindex(2, 2):
        future = (feet + velocities * times[moment])[projected.who[camera]]
        expected = oracle.covered(raw, raw["cameras"][camera], poses[camera, moment], future)
        assert np.array_equal(slacks[camera, moment] > 0, expected)


def test_a_contest_ends_where_no_camera_can_raise_the_expected_coverage():
    random = np.random.default_rng(0)
    chances, worth = 0.97 * random.random((3, 2, 5, 8)) ** 4, random.random((2, 8))
    costs = random.random((3, 5)) / 5

    def value(choice):
        missed = np.prod([1 - chances[camera, :, row] for camera, row in enumerate(choice)], axis=0)
        return -(worth * missed).sum() - costs[range(3), choice].sum()

    choice, claimed = BestResponse(np.tile(range(8), (3, 1)), chances, worth, costs).settle(
        np.zeros(3, int), 20
    )
    assert claimed == pytest.approx(value(choice), abs=1e-5)
    for camera, row in np.ndindex(3, 5):
        assert value(np.where(np.arange(3) == camera, row, choice)) <= claimed + 1e-5


@pytest.mark.parametrize("seed", range(5))
def test_annealing_reaches_the_optimum_of_a_small_scene_over_a_few_frames(make_site, seed):
    random = np.random.default_rng(seed)
    site = make_site(random_yard(random, heads=4))
    problem = still_problem(site, Targets.still(random_feet(random, 50)), ViewMaker(), Budget())
    annealer, costs = (
        Annealer(random),
        [np.zeros(len(candidates.views)) for candidates in problem.camera_views],
    )
    best = [annealer.choose(problem, costs, 12, SearchLimits(Budget()))[0] for _ in range(4)][-1]
    optimum = make_planner("lpg", site).plan(problem).covered
    assert Plan.choosing(problem, best, "feasible").covered == optimum


def _scorer(site, random, count):
    """A crowd of uneven weights, and heads that start anywhere."""
    heads, moments = HeadArray(site.ptz_cameras, site.visibility), len(HORIZON)
    worth = EMPHASIS[:, None] * random.choice([1.0, 3.0], count)
    deviations = random.uniform(0.1, 0.4, (moments, count))
    feet, velocities = random_feet(random, count), random_feet(random, count) / 15 - [0.7, 0.7, 0]
    expected = Forecast(feet, velocities, deviations, worth, np.zeros(count, bool), count)
    times = np.tile(HORIZON, (len(heads), 1))
    projected = ProjectedForecast.of(heads, site.visibility, expected, times)
    start = np.clip(random.uniform(-2, 2, (len(heads), 3)), heads.least, heads.greatest)
    return TrajectoryScorer(
        projected, expected, start.astype("f").astype(float), np.full(len(heads), 0.05)
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_search_in_c_reaches_the_objective_that_it_claims_and_keeps_up_with_numpy(
    make_site, seed
):
    random = np.random.default_rng(seed)
    site, limits = make_site(random_yard(random, heads=4)), SearchLimits(Budget())
    scorer = _scorer(site, random, 70)
    held = np.column_stack([scorer.start, np.zeros_like(scorer.start)])
    poses = [
        axes_of(ViewMaker().views(site, c, scorer.expected.feet).poses) for c in site.ptz_cameras
    ]

    def objective(trajectories):
        lost = scorer.game(trajectories[:, None]).settle(np.zeros(4, int), 0)[1]
        return scorer.expected.worth.sum() + lost

    found = held
    for _ in range(3):  # as plan follows plan
        found, claimed = search(kernels(), scorer, found, poses, random, limits)

    assert claimed == pytest.approx(objective(found), rel=0.01)  # C's tanh is approximate
    still_views = [
        np.resize(np.vstack([a, s]), (200, 3)) for a, s in zip(poses, scorer.start, strict=True)
    ]
    rival = scorer.best(np.concatenate([still_views, np.zeros((4, 200, 3))], axis=2))
    assert objective(found) >= objective(scorer.refine(rival, 6, random, limits)) * 0.97


@pytest.mark.parametrize("compiled", ["on", "off"])
def test_a_head_rests_on_people_who_only_sway_and_is_told_their_slack(
    make_site, monkeypatch, compiled
):
    monkeypatch.setenv("PTZ_KERNELS", compiled)
    site, random = make_site(yard(overview(), ptz())), np.random.default_rng(0)
    (camera,), cycle = site.ptz_cameras, PlanningCycle(site, make_planner("predictive", site))
    head, feet, poses = ExactHead(camera.head), two_groups(0)[:3], []
    for tick in range(200):
        poses.append(head.true_pose(time := tick / 20))
        if tick % 6 == 0:
            sway = on_floor(random.normal(0, 0.1, (3, 2)))
            tracks = replace(Targets.still(feet + sway, time), velocities=sway)
            views = list_views(site, ViewMaker(), camera, poses[-1], tracks)
            head.follow(setpoint := cycle.direct(tracks, [views], ["overview"])[1][camera.name])
        head.control(time)
    assert site.visibility.covered(camera, poses[-1], feet).all()
    assert setpoint.tolerance > 0.015
    assert np.diff(poses[80:], axis=0).any(axis=1).mean() < 0.25


def test_out_of_time_it_answers_with_the_courses_that_it_had(make_site):
    site, targets = make_site(yard()), Targets.still(two_groups(0))
    planner, camera_views = make_planner("predictive", site), []
    for camera in site.ptz_cameras:
        camera_views.append(
            CameraViews(
                camera, camera.head.home, 0.5, ViewMaker().views(site, camera, targets.feet)
            )
        )
    plan = planner.plan(Problem(targets, camera_views))
    hurried = planner.plan(Problem(targets, camera_views, Budget(seconds=1e-9)))
    assert hurried.covered == plan.covered == 6
    assert all(
        hurried.aims[name].pose == pytest.approx(aim.pose) for name, aim in plan.aims.items()
    )


def test_a_walking_group_is_followed_with_a_steady_pan(tmp_path, ptz_json):
    raw = yard(overview(), ptz(position=[10, -6, 6], rpy_deg=[0, 0, 90]))
    people = write_people(tmp_path, lambda time: two_groups(time)[:3], 16)
    ptz_json(
        "simulate", write_site(tmp_path, raw), "--people", people, "--poses", tmp_path / "p.csv"
    )
    poses = oracle.read_poses(tmp_path / "p.csv")
    later = [time for time in poses if time >= 3]
    assert all(oracle.count(raw, poses[time], two_groups(time)[:3]) == 3 for time in later)
    steps = np.diff([poses[time]["dome"][0] for time in later])
    assert abs(steps).sum() < 1.1 * abs(steps.sum())
    assert abs(steps).max() < 3


def test_a_person_is_handed_over_where_one_cameras_reach_ends(tmp_path, ptz_json):
    short_sighted = {"hfov_deg": [25, 60], "rpy_deg": [0, 0, 90]}
    heads = [ptz(name, position=[x, 2, 6], **short_sighted) for name, x in (("a", -3), ("b", 23))]
    raw = yard(overview(), *heads)

    def walker(time):
        return np.array([[1 + time, 10.0, 0]])

    site, people = write_site(tmp_path, raw), write_people(tmp_path, walker, 18)
    ptz_json("simulate", site, "--people", people, "--poses", tmp_path / "p.csv")
    poses = oracle.read_poses(tmp_path / "p.csv")
    assert all(oracle.count(raw, poses[time], walker(time)) for time in poses if time >= 3)


def test_without_a_fixed_camera_it_searches_and_finds_a_group_behind_it(tmp_path, ptz_json):
    site = write_site(tmp_path, yard(overview(), ptz(position=[10, 10, 6], pan_deg=None)))
    people = write_people(tmp_path, lambda time: two_groups(0)[:3], 20)
    options = ["--sensing", "ptz-only"]
    runs = ptz_json("simulate", site, "--people", people, *options)["planners"]
    assert runs["predictive"]["coverage"] > 0.5


def test_it_learns_where_people_enter(make_site):
    newcomers = Newcomers(make_site(yard()))
    for second in range(61):
        tracks = Targets.still(np.array([[19.0, 3, 0]]), second)
        tracks.ids[:] = second // 2
        newcomers.update(tracks, ["overview"], [])
    assert newcomers.feet[newcomers.entry_rates.argmax(), :2] == pytest.approx([19, 3], abs=1)
    assert newcomers.entry_rates.sum() == pytest.approx(0.5, rel=0.05)
    assert newcomers.unseen.sum() == 0
