"""The geometry of private areas and keep-out sectors, against sampling and against the driver."""

import numpy as np
import pytest

from ptz_coverage.model import keep_out
from ptz_driver.control.limits import MotionLimits
from ptz_driver.model.head import Pose
from scenes import ptz, random_head, yard

ELL = [[6, 6], [14, 6], [14, 9], [9, 9], [9, 14], [6, 14]]


@pytest.mark.parametrize("seed", range(6))
def test_a_picture_shows_an_area_if_and_only_if_it_shows_a_point_of_it(make_site, seed):
    random = np.random.default_rng(seed)
    site = make_site(yard(random_head(random), private=[{"area": ELL, "height_m": 2.5}]))
    camera, grid = site.cameras["dome"], np.mgrid[6:14:41j, 6:14:41j, 0:2.5:11j].reshape(3, -1).T
    points = grid[(grid[:, :2] <= 9 + 1e-9).any(axis=1)]
    poses = np.radians(random.uniform([-180, -90, 8], [180, 20, 70], (150, 3)))
    sampled = np.array([camera.frustum(Pose(*pose)).contains(points).any() for pose in poses])
    shown = site.visibility.shows_private(camera, poses)
    assert 0 < sampled.sum() < len(poses)
    assert shown[sampled].all()
    assert (shown & ~sampled).sum() <= 3  # slivers between the samples


def test_a_picture_that_an_area_fills_shows_it(make_site):
    area = {"area": [[5, -50], [50, -50], [50, 50], [5, 50]], "height_m": 4}
    site = make_site(yard(ptz(position=[0, 0, 6], rpy_deg=[0, 0, 0]), private=[area]))
    poses = np.radians([[0, -5, 4], [0, -38, 4], [0, -70, 4], [180, -38, 4], [0, 10, 4]])
    shown = site.visibility.shows_private(site.cameras["dome"], poses)
    assert shown.tolist() == [True, True, False, False, False]


@pytest.mark.parametrize("seed", range(8))
def test_there_is_a_way_just_where_the_driver_finds_one(make_site, seed):
    random = np.random.default_rng(seed)
    sectors = [
        {"pan": [pan, pan + 25]} | ({"tilt": [-60, 30]} if random.random() < 0.5 else {})
        for pan in (random.integers(-15, 13, 2) * 12).tolist()
    ]
    driver = {"protocol": "simulated", "keep_out_deg": sectors}
    entry = ptz(driver=driver, pan_deg=[None, [-170, 170]][seed % 2])
    head = make_site(yard(entry)).cameras["dome"].head
    limits = MotionLimits(head, head.keep_out)
    axes = head.clamp(np.radians(random.uniform([-170, -90, 0], [170, 20, 0], (12, 3))))
    start, *goals = axes[~keep_out.in_sector(head, axes)]
    for goal, planned in zip(
        goals, keep_out.travel_time(head, start, np.array(goals)), strict=True
    ):
        here, driven = start, 0.0
        for _ in range(12):
            there = head.clamp(limits.waypoint(here, goal))
            here, driven = there, driven + head.travel_time(here, there)
        assert np.isfinite(planned) == np.allclose(here, goal)
        if np.isfinite(planned):
            assert planned == pytest.approx(driven, rel=0.3)
