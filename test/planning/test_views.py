import itertools

import numpy as np
import pytest

import oracle
from ptz_coverage.planning.views.discrete import grid
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.sets import contained, maximal
from ptz_coverage.planning.views.wide import wide_view
from scenes import ptz, random_feet, random_yard, yard


def sets_of(members):
    return {frozenset(np.flatnonzero(row).tolist()) for row in members if row.any()}


def are_true(raw, views, feet):
    """Each pose is within the limits, and covers its members."""
    entry = raw["cameras"][0]
    return all(
        oracle.within_limits(entry, pose)
        and oracle.covered(raw, entry, pose, feet)[0, members].all()
        for pose, members in zip(np.degrees(views.poses), views.members, strict=True)
    )


def brute_force(raw, feet, slack_deg):
    """The sets that a fine grid of poses covers with that much to spare at every edge."""
    entry = raw["cameras"][0]
    middles = feet + [0, 0, raw["targets"]["height_m"] / 2]
    focal = raw["coverage"]["min_px_per_m"] * np.linalg.norm(middles - entry["position"], axis=1)
    zooms = np.degrees(2 * np.arctan(entry["resolution"][0] / 2 / focal))
    least, greatest = entry.get("pan_deg", [-180, 180])
    pans = np.linspace(least, min(greatest, least + 360), 400)
    aims = np.stack(np.meshgrid(pans, np.linspace(*entry["tilt_deg"], 110)), -1).reshape(-1, 2)
    found = set()
    for hfov in np.unique(np.clip(zooms, *entry["hfov_deg"])):
        poses = np.column_stack([aims, np.full(len(aims), hfov)])
        members = oracle.covered(raw, entry, poses, feet, slack_deg)
        found |= sets_of(members[np.unique(members @ 2 ** np.arange(len(feet)), True)[1]])
    return found


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 25))]
)
def test_no_set_that_brute_force_finds_is_missed(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random)
    site, entry, feet = make_site(raw), raw["cameras"][0], random_feet(random, 12)
    feet[:2, :2] = entry["position"][:2] + random.normal(0, [[0], [1.5]], (2, 2))  # right below

    views = ViewMaker().views(site, site.ptz_cameras[0], feet)

    ours = sets_of(views.members)
    assert [s for s in brute_force(raw, feet, 0.1) if not any(s <= view for view in ours)] == []
    assert len(ours) == len(views)
    assert not any(first < second for first in ours for second in ours)
    assert are_true(raw, views, feet)


@pytest.mark.parametrize("seed", range(40))
def test_a_set_planted_with_a_tenth_of_a_degree_to_spare_is_found(make_site, seed):
    """A grid rarely meets the tightest sets, so this builds one: people along all four edges."""
    random = np.random.default_rng(seed)
    entry = ptz(position=[10, 10, 8], rpy_deg=random.uniform(-10, 10, 3).tolist(), pan_deg=None)
    raw = yard(entry)
    pose = random.uniform([-180, -90, 25], [180, -35, 45])
    crowd = random_feet(random, 40_000)
    inside = oracle.covered(raw, entry, pose, crowd, margin_deg=0.1)[0]
    deep = oracle.covered(raw, entry, pose, crowd, margin_deg=0.25)[0]
    rim = crowd[inside & ~deep][:15]
    feet = np.concatenate([rim, crowd[:15]])
    site = make_site(raw)

    views = ViewMaker().views(site, site.ptz_cameras[0], feet)

    assert len(rim) >= 4
    assert views.members[:, : len(rim)].all(axis=1).any()


@pytest.mark.parametrize("seed", range(6))
def test_slack_is_real_and_near_the_most_that_any_pose_gives(make_site, seed):
    random = np.random.default_rng(seed)
    raw = yard(ptz())
    site, entry, feet = make_site(raw), raw["cameras"][0], random_feet(random, 8)
    directions = random.normal(size=(300, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    def survives(poses, members, distance):
        strayed = (feet[members][:, None] + distance * directions).reshape(-1, 3)
        return oracle.covered(raw, entry, poses, strayed).all(axis=1)

    views = ViewMaker().views(site, site.ptz_cameras[0], feet)
    for pose, members, slack in zip(
        np.degrees(views.poses), views.members, views.slacks, strict=True
    ):
        assert survives(pose, members, 0.999 * slack).all()
        others = pose + random.normal(0, 1, (300, 3)) * random.uniform(0, 2, (300, 1))
        others = others[[oracle.within_limits(entry, other) for other in others]]
        assert not survives(others, members, 1.1 * slack + 0.1).any()


def test_an_endless_head_sees_a_pair_across_its_back_and_a_limited_one_does_not(make_site):
    feet = np.array([[-25, 3, 0], [-25, -3, 0.0]])
    for pan_deg, expected in ((None, [{0, 1}]), ([-170, 170], [{0}, {1}])):
        site = make_site(yard(ptz(position=[0, 0, 6], rpy_deg=[0, 0, 0], pan_deg=pan_deg)))
        views = ViewMaker().views(site, site.ptz_cameras[0], feet)
        assert sorted(sets_of(views.members), key=min) == expected


def test_a_head_with_one_tilt_and_one_zoom_still_pans(make_site):
    site = make_site(yard(ptz(tilt_deg=[-20, -20], hfov_deg=[25, 25])))
    views = ViewMaker().views(site, site.ptz_cameras[0], np.array([[12, 0, 0], [0, 12, 0.0]]))
    assert sets_of(views.members) == {frozenset([0]), frozenset([1])}


@pytest.mark.parametrize("feet", [[], [[900, 0, 0]], [[-2, -2, 5.15]]])
def test_nobody_in_reach_gives_no_views(make_site, feet):
    site = make_site(yard(ptz()))
    assert (
        len(ViewMaker().views(site, site.ptz_cameras[0], np.array(feet, float).reshape(-1, 3))) == 0
    )


def test_set_comparisons_agree_with_python_sets():
    random = np.random.default_rng(0)
    rows = random.random((400, 9)) < 0.25
    rows = rows[rows.any(axis=1)]
    every = [frozenset(np.flatnonzero(row).tolist()) for row in rows]
    assert sets_of(rows[maximal(rows)]) == {s for s in every if not any(s < t for t in every)}
    assert contained(rows, rows[:70]).tolist() == [any(s <= t for t in every[:70]) for s in every]


def test_the_wide_view_turns_to_the_floor(make_site):
    site = make_site(yard(ptz(rpy_deg=[0, 0, 180])))
    pan, tilt, hfov = np.degrees(wide_view(site.floor, site.visibility, site.ptz_cameras[0]))
    assert (pan, hfov) == (pytest.approx(-135, abs=10), pytest.approx(60))
    assert -30 < tilt < -5


@pytest.mark.parametrize("seed", range(8))
def test_befa_finds_true_views_that_hold_the_roomy_ones_of_gefa(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random)
    site, feet = make_site(raw), random_feet(random, 14)
    basic, geometric = (
        ViewMaker(k).views(site, site.ptz_cameras[0], feet) for k in ("befa", "gefa")
    )
    roomy = sets_of(geometric.members[geometric.slacks > 0.1])
    assert [s for s in roomy if not any(s <= view for view in sets_of(basic.members))] == []
    assert are_true(raw, basic, feet)


@pytest.mark.parametrize("seed", range(8))
def test_discrete_equals_trying_every_pose_of_its_grid(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random)
    site, entry, feet = make_site(raw), raw["cameras"][0], random_feet(random, 14)
    (camera,), step = site.ptz_cameras, np.radians(5)
    pans, tilts, spreads = grid(camera.head, step)
    poses = np.degrees(list(itertools.product(pans, tilts, 2 * np.arctan(spreads))))
    every = sets_of(np.unique(oracle.covered(raw, entry, poses, feet), axis=0))

    views = ViewMaker("discrete", step).views(site, camera, feet)

    assert sets_of(views.members) == {s for s in every if not any(s < t for t in every)}
    assert np.array_equal(oracle.covered(raw, entry, np.degrees(views.poses), feet), views.members)
