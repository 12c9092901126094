import math

import cv2
import numpy as np
import pytest

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.walls import Walls
from scenes import reference_scene, yard

MAP = "image: room.pgm\nresolution: 0.05\norigin: [10, 20, {yaw}]\nnegate: {negate}\n"


def meetings(start, end, walls):
    """The shares of one way at which it meets walls, and their heights, by linear algebra."""
    pieces = walls.starts - walls.ends
    systems = np.stack([np.broadcast_to(end - start, pieces.shape), pieces], axis=2)
    of_way, of_piece = np.linalg.solve(systems, (walls.starts - start)[..., None])[..., 0].T
    met = (of_way > 0) & (of_way < 1) & (of_piece >= 0) & (of_piece <= 1)
    return of_way[met], walls.heights[met]


def test_many_walls_give_what_trying_each_one_gives():
    random = np.random.default_rng(0)
    starts = random.uniform(-50, 50, (1500, 2))
    walls = Walls(starts, starts + random.normal(0, 1, starts.shape), random.uniform(1, 4, 1500))
    eye, points = np.array([3.0, -2, 5]), random.uniform([-50, -50, 0], [50, 50, 2], (400, 3))
    ends = points[:, :2] + random.normal(0, 2, (400, 2))
    blocked, crossed = [], []
    for point, end in zip(points, ends, strict=True):
        shares, heights = meetings(eye[:2], point[:2], walls)
        blocked.append(bool((eye[2] + shares * (point[2] - eye[2]) < heights).any()))
        crossed.append(len(meetings(point[:2], end, walls)[0]) > 0)
    assert 20 < sum(blocked) < 380
    assert 20 < sum(crossed) < 380
    assert walls.block(eye, points).tolist() == blocked
    assert walls.cross(points[:, :2], ends).tolist() == crossed


def test_a_long_thin_floor_gets_a_grid_of_bounded_size():
    points, _ = Floor(np.array([[0, 0], [1e7, 0], [1e7, 1e-6], [0, 1e-6]])).grid(100)
    assert 100 <= len(points) <= 1001


@pytest.fixture
def mapped(tmp_path, make_site):
    def walls(image, yaw=0, negate=0):
        cv2.imwrite(str(tmp_path / "room.pgm"), image)
        (tmp_path / "room.yaml").write_text(MAP.format(yaw=yaw, negate=negate))
        return make_site(yard(walls=[{"map": "room.yaml", "height_m": 3}])).visibility.walls

    return walls


@pytest.mark.parametrize(("yaw", "negate"), [(0, 0), (math.pi / 2, 1)])
def test_a_maps_walls_stand_where_map_server_puts_them(mapped, yaw, negate):
    image = np.full((100, 200), 254, np.uint8)
    image[20, 40:80] = 0  # 4 m above the image's lower edge, from 2 to 4 m along it
    image[20, 120:160] = 205  # unknown
    image[20, 180] = 0  # a speck
    walls = mapped(255 - image if negate else image, yaw, negate)
    expected = [[6.025, 22.025], [6.025, 23.975]] if yaw else [[12.025, 23.975], [13.975, 23.975]]
    corners = np.round([*walls.starts, *walls.ends], 6)
    assert sorted(corners.tolist()) == expected
    assert walls.heights.tolist() == [3]


def test_a_map_that_is_empty_or_all_noise_is_refused(mapped):
    with pytest.raises(InputError, match="has no occupied cells"):
        mapped(np.full((9, 9), 254, np.uint8))
    noise = np.random.default_rng(0).random((1500, 1500)) > 0.25
    with pytest.raises(InputError, match="limit of 20,000 pieces"):
        mapped(noise.astype(np.uint8) * 254)


def test_a_map_as_a_robot_saved_it_follows_the_occupied_cells(make_site):
    path = reference_scene("street").parents[1] / "data" / "maps" / "depot.yaml"
    walls = make_site(yard(walls=[{"map": str(path), "height_m": 3}])).visibility.walls
    free = cv2.imread(str(path.with_suffix(".pgm")), cv2.IMREAD_GRAYSCALE)[::-1] > 89
    distances = 0.04 * cv2.distanceTransform(free.astype(np.uint8), cv2.DIST_L2, 5)
    columns, rows = (((walls.starts + walls.ends) / 2 - [-15.1, -7.74]) / 0.04).astype(int).T
    assert 100 < len(walls) <= 2000
    assert distances[rows, columns].max() < 0.1
