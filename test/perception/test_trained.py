import threading
from dataclasses import replace

import cv2
import numpy as np
import pytest

import films
from films import BLUE, RED, corner_camera
from models import write_blob_finder
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.boxes import middles
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.detectors import trained
from ptz_coverage.perception.network.carrying import CarriedSearch
from ptz_coverage.perception.network.model import Model
from ptz_coverage.perception.network.tiles import people_in, possible_people, tiles_for
from ptz_coverage.perception.pipeline import CameraPipeline
from ptz_coverage.simulation.virtual_head import warped
from ptz_driver.model.head import Pose
from scenes import ptz, yard

CORNER = corner_camera(detector={"type": "trained"})
WHOLE = np.array([[0, 0, *films.SIZE]])


class RedPeople:
    """In place of a network: whatever is red and at least 30 pixels tall in its input."""

    size_px, finds_parts = (200, 200), False

    def __init__(self, _settings=None):
        self.runs = 0

    def people(self, image, _least_score):
        self.runs += 1
        red = (image[..., 2].astype(int) - image[..., 0] > 80).astype(np.uint8)
        patches = cv2.connectedComponentsWithStats(red)[2][1:, :4].astype(float)
        patches = patches[patches[:, 3] * 200 / len(image) >= 30]
        boxes = np.column_stack([patches[:, :2], patches[:, :2] + patches[:, 2:]])
        return boxes, np.full(len(boxes), 0.95)


@pytest.fixture
def watch(make_site, monkeypatch):
    """Shows a camera one picture after another, and gives the places that it finds."""
    monkeypatch.setattr(trained, "Model", RedPeople)

    def start(**detector):
        site = make_site(yard(CORNER | {"detector": {"type": "trained"} | detector}))
        camera, pipeline = site.cameras["corner"], CameraPipeline(site, "corner")
        times = iter(np.arange(1000) / 10)

        def show(people):
            image = films.picture(CORNER, people)
            picture = Picture(next(times), camera.mount.optical(), camera.intrinsics, image)
            return sorted(pipeline.look(picture).scan.points.round().tolist())

        return show

    return start


def test_tiles_find_those_who_are_too_small_in_the_whole_picture(watch):
    people = [((8, 3), RED), ((6, 15), RED), ((14, 17), RED)]
    assert watch(motion=False, tiles=1)(people) == [[8, 3]]
    assert watch(motion=False, tiles=6)(people) == [[6, 15], [8, 3], [14, 17]]


def test_tiles_keep_to_their_budget_and_to_where_people_are_small(make_site):
    site = make_site(yard(CORNER | {"resolution": [3840, 2160]}, ptz()))
    camera = site.cameras["corner"]

    def tiles(optics, most):
        people = possible_people(Picture(0, *optics, None), 1.7, site.floor)
        return tiles_for(people, optics[1].size_px, (320, 320), most).tolist()

    for most in (1, 3, 8):
        whole, *others = tiles((camera.mount.optical(), camera.intrinsics), most)
        assert whole == [0, 0, 3840, 2160]
        assert (most > 1) <= len(others) < most
        assert all(0 <= a < c <= 3840 and 0 <= b < d <= 2160 for a, b, c, d in others)
    for tilt in (-0.4, 0.3):  # a close-up, and the sky
        assert len(tiles(site.cameras["dome"].optics(Pose(0, tilt, 0.2)), 8)) == 1


def test_a_tile_gives_its_boxes_in_the_pictures_pixels(tmp_path):
    model = Model(DetectorSettings("onnx", model=write_blob_finder(tmp_path / "model.onnx")))
    image = np.zeros((1000, 2000, 3), np.uint8)
    image[616:632, 1340:1356, 2] = 255
    tiles = np.array([[0, 0, 2000, 1000], [1100, 200, 1740, 840]])
    found = people_in(model, Picture(0, None, None, image), tiles, 0.5)
    assert found.boxes.tolist() == [[1340, 616, 1356, 632]]


def test_what_moves_is_a_person_only_if_the_network_says_so(watch):
    def last(show):
        show([])
        for step in range(11):
            van = [((12 + part / 2 - step / 10, 8), BLUE) for part in range(6)]
            places = show([((7 + step / 10, 4), RED), *van])
        return places

    assert len(last(watch(type="motion"))) > 3
    assert last(watch()) == [[8, 4]]


def test_someone_who_has_never_moved_is_found_and_is_let_go(watch):
    show = watch()
    assert [show([((9, 5), RED)]) for _ in range(25)][15:] == [[[9, 5]]] * 10
    assert [show([]) for _ in range(5)][2:] == [[]] * 3


def test_someone_whom_the_network_misses_for_a_moment_is_kept(watch):
    show = watch()
    show([])
    places = [show([((9, 5), BLUE if step > 4 else RED)]) for step in range(16)]
    assert places[:8] == [[[9, 5]]] * 8
    assert places[-1] == []


def test_a_slow_networks_boxes_follow_a_walker_and_a_turning_head(make_site):
    site = make_site(yard(CORNER, ptz(position=CORNER["position"], rpy_deg=[0, 0, 90])))
    fixed, head = site.cameras["corner"], site.cameras["dome"]
    clothes = np.random.default_rng(0).integers(0, 90, (12, 5, 3), np.uint8)
    clothes = cv2.resize(clothes + np.array([0, 0, 165], np.uint8), (24, 60))

    def picture(step):
        image = films.floor(CORNER)
        image[150:210, 200 + 3 * step :][:, :24] = clothes
        optical, lens = head.optics(Pose(0.012 * step, -0.44, 0.9 - 0.01 * step))
        lens = lens.centred(*films.SIZE, 0.9 - 0.01 * step)
        return Picture(step / 10, optical, lens, warped(image, fixed, optical, lens))

    def search(picture, tiles):
        may_answer.acquire()
        return Detections(*RedPeople().people(picture.image, 0)), tiles

    may_answer, carried = threading.Semaphore(0), CarriedSearch(search, patience=0)
    try:
        assert not any(len(carried(picture(step), WHOLE)[0]) for step in range(6))
        may_answer.release()
        carried._job.result()
        for step in range(6, 12):
            truly = RedPeople().people(picture(step).image, 0)[0]
            boxes = carried(picture(step), WHOLE)[0].boxes
            assert middles(boxes) == pytest.approx(middles(truly), abs=2)
        assert not len(carried(replace(picture(12), time=30), WHOLE)[0])
    finally:
        may_answer.release(2)


def test_a_slow_networks_failure_reaches_the_camera(make_site):
    def search(*_):
        raise InputError("does not run")

    camera = make_site(yard(CORNER)).cameras["corner"]
    picture = Picture(0, camera.mount.optical(), camera.intrinsics, films.floor(CORNER))
    with pytest.raises(InputError, match="does not run"):
        CarriedSearch(search, patience=60)(picture, WHOLE)
