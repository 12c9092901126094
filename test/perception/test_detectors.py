import numpy as np
import pytest
from scipy.spatial.distance import cdist

import films
from films import BLUE, GREEN, RED, corner_camera
from ptz_coverage.model.distortion import to_pixels, to_rays
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.detectors.registry import DETECTORS
from ptz_coverage.perception.ground import locate
from ptz_coverage.perception.pipeline import CameraPipeline
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.model.head import Pose
from ptz_driver.model.lens import Intrinsics
from scenes import overview, ptz, yard

CORNER = corner_camera()


class Watch:
    """A fixed camera that is shown one picture every tenth of a second."""

    def __init__(self, make_site, entry=CORNER, empty=5):
        self.site, self.entry = make_site(yard(entry)), entry
        self.camera, self.eye = (
            self.site.cameras[entry["name"]],
            CameraPipeline(self.site, entry["name"]),
        )
        self.time, self.random = 0.0, np.random.default_rng(0)
        for _ in range(empty):
            self.show([])

    def show(self, people, spoil=lambda image: image, step=0.1, given=None):
        self.time += step
        image = spoil(films.picture(self.entry, people, self.random))
        optics = self.camera.mount.optical(), self.camera.intrinsics
        return self.eye.look(Picture(self.time, *optics, image, 5, given)).scan


def finds(scan, *places, within=0.35):
    return (
        len(scan.points) == len(places) and (cdist(places, scan.points).min(axis=1) < within).all()
    )


@pytest.mark.parametrize("kind", DETECTORS.built_in)
def test_every_detector_finds_people_where_they_are(kind, make_site, tmp_path):
    people = [((7, 4), RED), ((13, 8), BLUE)]
    boxes = np.array([films.box_of(CORNER, place) for place, _ in people])
    detector = {"type": kind}
    if kind in ("onnx", "trained"):
        from models import write_yolo

        detector["model"] = write_yolo(tmp_path / "model.onnx", "v8", boxes, films.SIZE).name
        detector["tiles"] = 1  # it gives the same answer for any tile
        detector["motion"] = False
    if kind == "external":
        detector["topic"] = "boxes"
    watch = Watch(make_site, CORNER | {"detector": detector}, empty=0 if kind != "motion" else 5)

    scan = watch.show(people, given=(boxes, np.ones(2)))

    assert finds(scan, (7, 4), (13, 8))
    assert cdist(boxes, scan.boxes, "chebyshev").min(axis=1).max() < 4
    assert scan.signatures.sum(axis=1) == pytest.approx([1, 1])
    assert np.minimum(*scan.signatures).sum() < 0.3


@pytest.mark.parametrize(
    "entry", [CORNER, overview() | {"resolution": [640, 480]}], ids=["oblique", "overhead"]
)
def test_merged_people_are_split(entry, make_site):
    places = [(9.6, 5), (10.05, 5.1), (10.5, 4.9)]
    scan = Watch(make_site, entry).show(list(zip(places, [RED, BLUE, GREEN], strict=True)))
    assert finds(scan, *places)


def test_someone_who_stands_for_a_minute_is_not_lost(make_site):
    watch = Watch(make_site)
    assert all(finds(watch.show([((10, 5), RED)], step=1.0), (10, 5)) for _ in range(70))
    assert not len(watch.show([]).points)


def test_someone_in_the_first_picture_leaves_no_ghost(make_site):
    watch = Watch(make_site, empty=0)
    watch.show([((8, 5), RED)])
    assert finds(watch.show([((12, 5), RED)]), (12, 5))


def test_differences_find_only_those_who_move(make_site):
    watch = Watch(make_site, CORNER | {"detector": {"method": "difference"}})
    for step in range(12):
        scan = watch.show([((7 + 0.2 * step, 4), RED), ((13, 8), BLUE)])
    assert finds(scan, (9.2, 4))


def darken(image, rows=slice(None), columns=slice(None)):
    image[rows, columns] = image[rows, columns] * 0.7
    return image


def speck(image):
    image[200:205, 100:105] = RED
    return image


@pytest.mark.parametrize(
    "spoil",
    [darken, lambda image: darken(image, slice(150, 260), slice(60, 200)), speck],
    ids=["a change of exposure", "a shadow", "something small"],
)
def test_what_is_no_person_is_ignored(spoil, make_site):
    assert finds(Watch(make_site).show([((12, 5), BLUE)], spoil), (12, 5))


@pytest.mark.parametrize("kind", ["motion", "colours"])
def test_nobody_is_found_in_a_mask(kind, make_site):
    masks = [[[0, 0], [240, 0], [240, 360], [0, 360]]]
    watch = Watch(make_site, CORNER | {"detector": {"type": kind, "masks": masks}})
    assert finds(watch.show([((8, 5), RED), ((12, 5), BLUE)]), (12, 5))


@pytest.mark.parametrize("model", ["plumb_bob", "equidistant"])
def test_undistorting_undoes_distorting_even_in_the_corners(model):
    lens = Intrinsics(640, 480, (420, 410), (300, 250), (-0.3, 0.1, 0.002, -0.001), model)
    pixels = np.random.default_rng(0).uniform(0, [640, 480], (200, 2))
    assert to_pixels(lens, to_rays(lens, pixels)) == pytest.approx(pixels, abs=1e-3)


@pytest.mark.parametrize("entry", [CORNER, overview()], ids=["oblique", "overhead"])
def test_covariances_are_honest_through_a_distorting_lens(entry, make_site):
    """People of all heights, and boxes whose edges wander as a detector's do."""
    camera, random, bend = (
        make_site(yard(entry)).cameras[entry["name"]],
        np.random.default_rng(1),
        (-0.2, 0.05),
    )
    places, heights = random.uniform([6, 3], [14, 16], (300, 2)), random.normal(1.7, 0.1, 300)
    boxes = np.array(
        [films.box_of(entry, *each, bend) for each in zip(places, heights, strict=True)]
    )
    feet = np.column_stack([places, np.zeros(300)])
    sizes = camera.intrinsics.focal_px[0] * 1.7 / camera.mount.optical().to_local(feet)[:, 2:]
    boxes += random.normal(0, 0.04, boxes.shape) * sizes
    lens = Intrinsics(**vars(camera.intrinsics) | {"distortion": bend})

    located = locate(
        Detections(boxes, np.ones(300)), Picture(0, camera.mount.optical(), lens, None), 1.7
    )

    errors = located.points - places
    innovations = np.einsum("ni,nij,nj->n", errors, np.linalg.inv(located.covariances), errors)
    assert located.plausible.all()
    assert 0.8 < innovations.mean() < 2.6  # 2 if they are exact
    assert (innovations < 5.99).mean() > 0.92


def test_a_box_that_the_picture_cuts_still_gives_a_place(make_site):
    camera, place = make_site(yard(CORNER)).cameras["corner"], (10, 0.3)
    box = films.box_of(CORNER, place)
    assert box[3] > films.SIZE[1] + 15
    picture = Picture(0, camera.mount.optical(), camera.intrinsics, None)
    located = locate(Detections(np.minimum(box, 2 * films.SIZE)[None], np.ones(1)), picture, 1.7)
    assert located.points[0] == pytest.approx(place, abs=0.2)


def test_two_cameras_triangulate_someone_whose_height_misleads_each(make_site):
    external = {"detector": {"type": "external", "topic": "boxes"}, "resolution": [1280, 960]}
    south = corner_camera("south", position=[10, -18, 4], rpy_deg=[0, 8, 90], **external)
    west = corner_camera("west", position=[-18, 10, 4], rpy_deg=[0, 8, 0], **external)
    site = make_site(yard(south, west))

    def error(*entries):
        tracker = Tracker(site.visibility)
        for time in np.arange(20) / 10:
            for entry in entries:
                camera, box = site.cameras[entry["name"]], films.box_of(entry, (10, 10))
                box[3] -= 0.06 * (box[3] - box[1])  # the feet are lost against the floor
                optics = camera.mount.optical(), camera.intrinsics
                picture = Picture(time, *optics, None, given=(box[None], np.ones(1)))
                tracker.update(CameraPipeline(site, camera.name).look(picture).scan)
        (place,) = tracker.tracks(2.0).feet
        return np.hypot(*(place[:2] - 10))

    assert error(south, west) < 0.15 < 0.4 < min(error(south), error(west))


def test_a_picture_from_a_fast_slew_counts_for_less(make_site):
    site = make_site(yard(ptz(detector={"type": "external", "topic": "boxes"})))
    given = np.array([[900.0, 450, 960, 630]]), np.array([0.9])

    def scan_after(turn):
        eye = CameraPipeline(site, "dome")
        for time, pan in ((0.0, -turn), (0.1, 0.0)):
            optics = site.cameras["dome"].optics(Pose(pan, -0.3, 1.0))
            scan = eye.look(Picture(time, *optics, None, given=given)).scan
        return scan

    still, slewing = scan_after(0), scan_after(0.15)
    assert slewing.scores[0] < still.scores[0] / 2
    assert slewing.detection_rate < still.detection_rate / 2
    assert np.linalg.det(slewing.covariances[0]) > 10 * np.linalg.det(still.covariances[0])


def test_colours_keep_apart_two_people_who_meet_and_turn_back(make_site):
    """By their motion alone, each would take the other's way."""
    watch = Watch(make_site)
    with_colours, without = Tracker(watch.site.visibility), Tracker(watch.site.visibility)

    def left_ones():
        return [
            t.ids[t.feet[:, 0].argmin()]
            for t in (with_colours.tracks(watch.time), without.tracks(watch.time))
        ]

    for step in range(30):
        apart = 0.25 + 0.05 * abs(step - 12)
        scan = watch.show([((10 - apart, 5), RED), ((10 + apart, 5), BLUE)])
        if not 11 < step < 22:  # a few pictures are lost
            with_colours.update(scan)
            without.update(type(scan)(**vars(scan) | {"signatures": None}))
        if step == 5:
            before = left_ones()
    assert [a == b for a, b in zip(before, left_ones(), strict=True)] == [True, False]
