"""The outlines that the markers and the live page draw."""

import numpy as np
import pytest
from matplotlib.path import Path

import oracle
from ptz_coverage.evaluation.reports.footprints import covered_floor, triangles
from ptz_driver.model.head import Pose
from scenes import random_feet, random_yard

NOTCHED = [[0, 0], [20, 0], [20, 20], [13, 19], [10, 6], [6, 20], [0, 20]]


def inside(outline, points):
    closed = np.concatenate([outline, outline[:1]])
    return Path(closed).contains_points(points) if len(outline) else np.zeros(len(points), bool)


def test_a_footprint_is_the_floor_on_which_a_person_is_covered(make_site):
    random, covered, wrong = np.random.default_rng(0), 0, 0
    for _ in range(40):
        raw = random_yard(random) | {"walls": [], "area": NOTCHED}
        site, feet = make_site(raw), random_feet(random, 2000)
        pose = random.uniform([-180, -70, 10], [180, -15, 60])
        outline = covered_floor(site, site.ptz_cameras[0], Pose(*np.radians(pose)))
        truth = oracle.covered(raw, raw["cameras"][0], pose, feet)[0] & inside(NOTCHED, feet[:, :2])
        covered += truth.sum()
        wrong += (inside(outline, feet[:, :2]) != truth).sum()
    assert covered > 500
    assert wrong < 0.003 * covered  # the arc at the limit of sharpness is a polygon


def test_triangles_fill_a_notched_floor_exactly_once():
    points = np.random.default_rng(0).uniform(-1, 21, (2000, 2))
    pieces = triangles(np.array(NOTCHED, float)).reshape(-1, 3, 2)
    layers = sum(inside(piece, points).astype(int) for piece in pieces)
    assert layers == pytest.approx(inside(NOTCHED, points).astype(int))
