import numpy as np
import pytest
from matplotlib.path import Path as Outline

import oracle
from ptz_coverage.evaluation.reports.floor_check import reachable
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.history import History
from ptz_coverage.model.transform_tree import TransformTree, TreeEdge
from ptz_driver.model.head import Pose
from scenes import ptz, random_feet, random_yard, yard


@pytest.mark.parametrize("seed", range(10))
def test_covered_agrees_with_a_projection_matrix(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random)
    site, feet = make_site(raw), random_feet(random, 200)
    poses = random.uniform([-180, -80, 25], [180, 0, 25], (60, 3))
    poses[:, 2] = random.uniform(*raw["cameras"][0]["hfov_deg"], len(poses))
    expected = oracle.covered(raw, raw["cameras"][0], poses, feet)
    ours = [site.visibility.covered(site.ptz_cameras[0], Pose(*p), feet) for p in np.radians(poses)]
    assert np.array_equal(ours, expected)
    assert expected.any()


def test_pan_is_positive_to_the_left_and_tilt_is_positive_up(make_site):
    site = make_site(yard(ptz(position=[0, 0, 0], rpy_deg=[0, 0, 0])))
    frustum = site.ptz_cameras[0].frustum(Pose(*np.radians([45, 10, 10])))
    points = np.array([[10, 10, 2.5], [10, -10, 2.5], [10, 10, -2.5]])
    assert frustum.contains(points).tolist() == [True, False, False]


@pytest.mark.parametrize(("height", "hidden"), [(3.0, False), (3.5, True)])
def test_a_wall_blocks_sight_only_below_its_height(make_site, height, hidden):
    # Half way from 6 m up to a middle at 0.85 m, the line of sight is at 3.425 m.
    walls = make_site(
        yard(walls=[{"points": [[5, -1], [5, 1]], "height_m": height}])
    ).visibility.walls
    assert walls.block(np.array([0, 0, 6]), np.array([[10, 0, 0.85]])).tolist() == [hidden]


def test_floor_agrees_with_matplotlib():
    corners = np.array([[0, 0], [9, 1], [4, 4], [8, 9], [1, 7.0]])
    points = np.random.default_rng(0).uniform(-1, 10, (20_000, 2))
    expected = Outline(corners).contains_points(points)
    assert np.array_equal(Floor(corners).contains(points), expected)
    assert Floor(corners).size == pytest.approx(121 * expected.mean(), rel=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_reachable_floor_agrees_with_a_grid_of_poses(make_site, seed):
    random = np.random.default_rng(seed)
    raw = random_yard(random)
    site, entry, feet = make_site(raw), raw["cameras"][0], random_feet(random, 40)
    axes = (
        np.linspace(*entry.get("pan_deg", [-180, 180]), 120),
        np.linspace(*entry["tilt_deg"], 40),
        np.geomspace(*entry["hfov_deg"], 12),
    )
    poses = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    expected = oracle.covered(raw, entry, poses, feet).any(axis=0)
    ours = reachable(site.visibility, site.ptz_cameras[0], feet)
    assert ours[expected].all()
    assert (ours & ~expected).sum() <= 2  # the grid is coarse


def test_history_interpolates_samples_that_came_out_of_order():
    history = History(lambda earlier, later, share: earlier + share * (later - earlier))
    for time in (3.0, 1.0, 2.0):
        history.add(time, time**2)
    assert history.at(1.5, hold=0) == 2.5
    assert history.at(3.2, hold=0.3) == 9
    assert history.at(3.4, hold=0.3) is None


def test_transforms_are_chained_and_interpolated_across_the_half_turn():
    def about_z(degrees):
        return np.array([np.cos(np.radians(degrees) / 2), 0, 0, np.sin(np.radians(degrees) / 2)])

    tree = TransformTree()
    tree.add("pan", 0.0, TreeEdge("base", np.array([1.0, 0, 0]), about_z(178)))
    tree.add("pan", 0.1, TreeEdge("base", np.array([1.0, 0, 0]), about_z(-178)))
    assert tree.in_map("pan", 0.05) is None
    tree.set_static("base", TreeEdge("map", np.array([0, 0, 5.0]), about_z(90)))
    frame = tree.in_map("pan", 0.05)
    assert frame.position == pytest.approx([0, 1, 5])
    assert frame.rotation[:, 0] == pytest.approx([0, -1, 0])
    tree.set_static("base", TreeEdge("pan", np.zeros(3), about_z(0)))
    assert tree.in_map("pan", 0.05) is None
