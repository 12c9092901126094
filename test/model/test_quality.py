"""The options of what counts as covered, and of what a plan is worth."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import oracle
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Budget
from ptz_coverage.planning.cycle import list_views
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.still import still_problem
from ptz_coverage.planning.views.maker import VIEW_KINDS, ViewMaker
from ptz_coverage.planning.worth import camera_worth
from scenes import ptz, random_feet, random_yard, two_groups, write_site, write_targets, yard


def every_plan(problem):
    options = [
        [o.aim(row) for row in range(len(o.views))] for o in problem.camera_views if len(o.views)
    ]
    return itertools.product(*options)


def members_of(aims):
    return sorted({member for aim in aims for member in aim.members})


def random_problem(make_site, seed, **coverage):
    random = np.random.default_rng(seed)
    site = make_site(random_yard(random, heads=3) | {"coverage": {"min_px_per_m": 330, **coverage}})
    targets = Targets.still(random_feet(random, 11))
    if site.weighted:
        targets = replace(targets, weights=random.choice([0, 0.25, 1, 1.5, 7.31], 11))
    return site, still_problem(site, targets, ViewMaker(), Budget())


@pytest.mark.parametrize("name", ["lpg", "lpg-literal", "exhaustive"])
@pytest.mark.parametrize("seed", range(6))
def test_with_weights_the_plan_is_the_heaviest(make_site, seed, name):
    site, problem = random_problem(make_site, seed, weights=True)
    weights, plan = problem.targets.weights, make_planner(name, site).plan(problem)
    heaviest = max(weights[members_of(aims)].sum() for aims in every_plan(problem))
    assert weights[members_of(plan.aims.values())].sum() == pytest.approx(heaviest)


def test_weights_count_only_if_the_site_asks(tmp_path, ptz_json):
    targets = tmp_path / "targets.csv"
    targets.write_text("id,x,y,weight\na,18,1,1\nb,18,2,1\nchief,1,18,5\n")
    for coverage, expected in (({}, ["a", "b"]), ({"weights": True}, ["chief"])):
        site = write_site(tmp_path, yard(ptz(), coverage=coverage))
        assert ptz_json("plan", site, targets)["cameras"][0]["targets"] == expected


@pytest.mark.parametrize("name", ["lpg", "lpg-literal"])
@pytest.mark.parametrize("seed", range(6))
def test_equation_14_prefers_zoom_but_never_to_a_target(make_site, seed, name):
    site, problem = random_problem(make_site, seed, quality="zoom")
    camera_views = [candidates for candidates in problem.camera_views if len(candidates.views)]

    def quality(aims):
        levels = np.zeros(len(problem.targets))
        for candidates, aim in zip(camera_views, aims, strict=True):
            tele, wide = np.log(np.tan(np.array(candidates.camera.head.lens.hfov_range) / 2))
            level = (wide - np.log(np.tan(aim.pose.hfov / 2))) / ((wide - tele) or 1)
            levels[aim.members] = np.maximum(levels[aim.members], level)
        return len(members_of(aims)), levels.sum()

    plan = make_planner(name, site).plan(problem)
    best = max(map(quality, every_plan(problem)))
    assert quality(list(plan.aims.values())) == pytest.approx(best, abs=1e-4)


def picture_of(tmp_path, ptz_json, coverage, heights):
    """The rows, as shares of the picture, at which one planned-for person's heights appear."""
    site = write_site(tmp_path, yard(ptz(), coverage=coverage))
    plan = ptz_json("plan", site, write_targets(tmp_path, [[12, 9, 0]]))
    assert plan["covered"] == 1
    pose = [plan["cameras"][0][key] for key in ("pan_deg", "tilt_deg", "hfov_deg")]
    return oracle.pixels(ptz(), pose, np.array([[12, 9, z] for z in heights]))[1][0] / 1080


def test_with_the_zoom_bonus_a_lone_person_fills_the_picture(tmp_path, ptz_json):
    feet, top = picture_of(tmp_path, ptz_json, {"quality": "zoom"}, [0, 1.7])
    assert 0 <= top < 0.05
    assert 0.95 < feet <= 1


def test_recognition_frames_the_person_and_identification_the_head(tmp_path, ptz_json):
    feet, top = picture_of(tmp_path, ptz_json, {"task": "recognition"}, [0, 1.7])
    assert 0 <= top < top + 0.48 < feet <= 1
    feet, chin, top = picture_of(tmp_path, ptz_json, {"task": "identification"}, [0, 1.45, 1.7])
    assert 0 <= top < chin <= 1 < top + 1.15 < feet


@pytest.mark.parametrize("kind", VIEW_KINDS)
def test_a_margin_keeps_everyone_off_the_edges(make_site, kind):
    site = make_site(yard(ptz(), coverage={"margin": 0.2}))
    feet = random_feet(np.random.default_rng(0), 25)
    views, places = ViewMaker(kind).views(site, site.ptz_cameras[0], feet), []
    for pose, members in zip(np.degrees(views.poses), views.members, strict=True):
        ends = np.concatenate([feet[members], feet[members] + [0, 0, 1.7]])
        column, row, _ = oracle.pixels(ptz(), pose, ends)
        places += [*column[0] / 1920, *row[0] / 1080]
    assert 0.2 <= min(places) < 0.22
    assert 0.78 < max(places) <= 0.8


@pytest.mark.parametrize(
    ("coverage", "expected"),
    [({}, [0, 1, 2, 3]), ({"body_radius_m": 0.25}, [0, 2, 3]), ({"near_limit_m": 11}, [2])],
)
def test_people_hide_each_other_and_can_be_too_near(make_site, coverage, expected):
    # From 3 m up, the second is right behind the first; the third is far enough to show above.
    feet = np.array([[8, 0, 0], [9, 0, 0], [19, 0, 0], [9, 0.6, 0.0]])
    site = make_site(yard(ptz(position=[0, 0, 3]), coverage=coverage))
    views = ViewMaker().views(site, site.ptz_cameras[0], feet)
    assert np.flatnonzero(views.members.any(axis=0)).tolist() == expected


@pytest.mark.parametrize("pan_deg", [None, [-170, 170]])
def test_one_step_offers_only_what_the_motors_reach_in_a_period(make_site, pan_deg):
    entry = ptz(pan_deg=pan_deg, speed={"pan_deg_s": 20, "tilt_deg_s": 10, "zoom_s": 6})
    tracks, longest = Targets.still(random_feet(np.random.default_rng(0), 40)), {}
    for one_step in (True, False):
        site = make_site(yard(entry, planning={"one_step": one_step, "period_s": 1}))
        (camera,) = site.ptz_cameras
        longest[one_step] = list_views(
            site, ViewMaker(), camera, camera.head.home, tracks
        ).travel_times.max()
    assert longest[True] <= 1 + 1e-6 < longest[False]


@pytest.mark.parametrize("seed", range(6))
def test_the_loss_without_a_camera_equals_exhaustive_search(make_site, seed):
    _, problem = random_problem(make_site, seed)

    def optimum(camera_views):
        return max(
            len(members_of(aims))
            for aims in every_plan(replace(problem, camera_views=camera_views))
        )

    worth = camera_worth(problem)
    for candidates in problem.camera_views:
        rest = [other for other in problem.camera_views if other is not candidates]
        price, loss = worth[candidates.camera.name]
        assert loss == optimum(problem.camera_views) - optimum(rest)
        assert 0 <= price <= candidates.views.members.sum(axis=1).max(initial=0) + 1e-6


def test_a_camera_that_alone_sees_a_group_is_worth_the_group(tmp_path, ptz_json):
    short_sighted = {"hfov_deg": [28, 60]}
    far = ptz("far", position=[22, 22, 6], rpy_deg=[0, 0, -135], **short_sighted)
    site = write_site(tmp_path, yard(ptz(**short_sighted), far))
    plan = ptz_json("plan", site, write_targets(tmp_path, two_groups(0)[1:]), "--worth")
    assert [camera["loss"] for camera in plan["cameras"]] == [2, 3]
    assert all(0 <= camera["price"] <= camera["loss"] for camera in plan["cameras"])
