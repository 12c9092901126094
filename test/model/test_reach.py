import numpy as np
import pytest

from ptz_coverage.model.reach import Reaches
from ptz_coverage.model.targets import on_floor
from scenes import ptz, yard


def boxed(x, height):
    return {"points": [[x, 0], [x + 20, 0], [x + 20, 20], [x, 20], [x, 0]], "height_m": height}


def rows_for(site, points):
    typed = {"dome": site.cameras["dome"].mount.position}
    return Reaches(site, typed).rows(points, typed)["dome"]


@pytest.mark.parametrize("seed", range(12))
def test_nobody_in_sight_is_left_out(make_site, seed):
    random = np.random.default_rng(seed)
    walls = [
        {"points": random.uniform(-2, 22, (3, 2)).tolist(), "height_m": random.uniform(1, 9)}
        for _ in range(6)
    ]
    eye = [*random.uniform(-5, 25, 2).tolist(), random.uniform(1, 10)]
    site = make_site(yard(ptz(position=eye), walls=walls))
    points = random.uniform(-4, 24, (4000, 2))
    feet, walls = on_floor(points), site.visibility.walls
    hidden = np.all([walls.block(np.array(eye), feet + [0, 0, z]) for z in (0, 0.85, 1.7)], axis=0)
    assert set(np.flatnonzero(~hidden)) <= set(rows_for(site, points))


def test_a_slit_narrower_than_a_sector_lets_people_through(make_site):
    halves = [[[10, -30], [10, 0.04]], [[10, 0.05], [10, 30]]]
    walls = [{"points": half, "height_m": 9} for half in halves]
    site = make_site(yard(ptz(position=[0, 0, 6]), walls=walls))
    assert rows_for(site, np.array([[18, 0.081], [18, 5]])).tolist() == [0]


@pytest.mark.parametrize(("height", "farthest"), [(9, 21), (4.5, 21), (1, 105)])
def test_walls_keep_out_the_other_halls_if_their_shadows_meet(make_site, height, farthest):
    walls, area = [boxed(21 * n, height) for n in range(5)], [[0, 0], [104, 0], [104, 20], [0, 20]]
    site = make_site(yard(ptz(position=[1, 1, 6]), walls=walls, area=area))
    points = np.random.default_rng(0).uniform([0, 0], [104, 20], (3000, 2))
    assert farthest - 2 < points[rows_for(site, points), 0].max() < farthest


def test_a_camera_that_moves_gets_everyone_in_range_until_it_rests(make_site):
    site = make_site(
        yard(ptz(position=[1, 1, 6]), walls=[{"points": [[10, -9], [10, 29]], "height_m": 9}])
    )
    reaches = Reaches(site, {"dome": site.cameras["dome"].mount.position})
    points, eyes = np.array([[5.0, 1], [15, 1], [19, 19]]), {"dome": np.array([14.0, 1, 6])}
    assert reaches.rows(points, eyes, {"dome": 12})["dome"].tolist() == [0, 1]
    assert reaches.rows(points, eyes, {"dome": 12})["dome"].tolist() == [1]
