import itertools
from dataclasses import replace

import numpy as np
import pytest

import oracle
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Budget, CameraViews, Problem
from ptz_coverage.planning.solvers.lpg import LinearProductionGame
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.views import Views
from ptz_driver.model.head import Pose
from scenes import ptz, random_feet, random_yard, yard


def invented_problem(site, random, views=5, targets=14, budget=None):
    """Sets with no geometry behind them, which greedy choices often get wrong.

    A head at pan 0 needs 0.1 s for every 10°, so moves are whole tenths and often tie.
    """
    camera_views = []
    for camera in site.ptz_cameras:
        members = random.random((views, targets)) < 3 / targets
        members[np.arange(views), random.integers(targets, size=views)] = True
        poses = np.radians([[10 * random.integers(3), 0, 30] for _ in range(views)])
        slacks = random.integers(5, size=views) / 10
        camera_views.append(
            CameraViews(camera, Pose(0, 0, np.radians(30)), 0, Views(poses, members, slacks))
        )
    return Problem(Targets.still(np.zeros((targets, 3))), camera_views, budget or Budget())


def order(aims):
    """Most covered, then least movement, then most slack."""
    aims = list(aims)
    return (
        len({member for aim in aims for member in aim.members}),
        -round(sum(aim.pose.pan for aim in aims), 6),
        round(sum(aim.slack for aim in aims), 6),
    )


def every_plan(problem):
    options = [
        [o.aim(row) for row in range(len(o.views))] for o in problem.camera_views if len(o.views)
    ]
    return itertools.product(*options)


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_equals_exhaustive_search_in_all_three_aims(make_site, seed):
    site = make_site(yard(*(ptz(f"head_{index}") for index in range(4))))
    problem = invented_problem(site, np.random.default_rng(seed))
    plan = LinearProductionGame().plan(problem)
    assert order(plan.aims.values()) == max(map(order, every_plan(problem)))
    assert plan.status == "optimal"


@pytest.mark.parametrize("seed", range(8))
def test_without_motors_no_two_cameras_can_find_more_slack(make_site, seed):
    site = make_site(yard(*(ptz(f"head_{index}") for index in range(4))))
    problem = invented_problem(site, np.random.default_rng(seed))
    problem = replace(problem, camera_views=[replace(o, pose=None) for o in problem.camera_views])
    aims = list(LinearProductionGame().plan(problem).aims.values())

    def differing(others):
        return sum(
            (a.slack, a.members.tolist()) != (b.slack, b.members.tolist())
            for a, b in zip(aims, others, strict=True)
        )

    assert order(aims)[0] == max(map(order, every_plan(problem)))[0]
    near = [order(others)[::2] for others in every_plan(problem) if differing(others) <= 2]
    assert order(aims)[::2] == max(near)


@pytest.mark.parametrize("seed", range(15))
def test_on_real_geometry_it_covers_what_exhaustive_search_does(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random, heads=3)
    site, feet = make_site(raw), random_feet(random, 15)
    camera_views = [
        CameraViews(c, None, 0, ViewMaker().views(site, c, feet)) for c in site.ptz_cameras
    ]
    problem = Problem(Targets.still(feet), camera_views)

    plan = LinearProductionGame().plan(problem)

    poses = {name: np.degrees(aim.pose) for name, aim in plan.aims.items()}
    assert oracle.count(raw, poses, feet) >= plan.covered == max(map(order, every_plan(problem)))[0]


@pytest.mark.parametrize("budget", [Budget(seconds=1e-9), Budget(views=12, nodes=1)])
def test_out_of_budget_it_answers_with_a_plan_that_no_one_camera_can_better(make_site, budget):
    site = make_site(yard(*(ptz(f"head_{index}") for index in range(10))))
    problem = invented_problem(site, np.random.default_rng(0), 40, 60, budget)

    plan = LinearProductionGame().plan(problem)

    assert plan.status == "feasible"
    for candidates in problem.camera_views:
        changes = ({**plan.aims, candidates.camera.name: candidates.aim(row)} for row in range(40))
        assert max(order(aims.values())[0] for aims in changes) == plan.covered
