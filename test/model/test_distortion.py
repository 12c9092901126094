import cv2
import numpy as np
import pytest

from ptz_coverage.model.distortion import camera_matrix, to_pixels, to_rays
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.frustum import Frustum
from ptz_driver.model.lens import Intrinsics

ORIGIN, NONE = Frame(np.zeros(3), np.eye(3)), np.zeros(3)
RATIONAL = (0.4, 0.05, 0.001, -0.002, 0.001, 0.7, 0.12, 0.01)
LENSES = {
    "barrel": ((-0.3, 0.09, 0.002, -0.001, -0.011), "plumb_bob"),
    "pincushion": ((0.2, 0.01, 0, 0, 0), "plumb_bob"),
    "rational": (RATIONAL, "rational_polynomial"),
    "prism": ((*RATIONAL, 0.002, 0, -0.001, 0), "rational_polynomial"),
    "fisheye": ((0.06, -0.02, 0.004, -0.001), "equidistant"),
}


@pytest.fixture(params=LENSES)
def lens(request):
    return Intrinsics(640, 360, (400, 405), (310, 190), *LENSES[request.param])


def test_pixels_are_opencvs_and_rays_undo_them(lens):
    pixels = np.random.default_rng(0).uniform(0, lens.size_px, (300, 2))
    rays = to_rays(lens, pixels)
    project = cv2.fisheye.projectPoints if len(lens.distortion) == 4 else cv2.projectPoints
    theirs = project(rays[None], NONE, NONE, camera_matrix(lens), np.array(lens.distortion))[0]
    assert theirs.reshape(-1, 2) == pytest.approx(pixels, abs=1e-5)
    assert to_pixels(lens, 3 * rays) == pytest.approx(pixels, abs=1e-5)


def test_the_frustum_holds_all_of_the_picture_and_nothing_else(lens):
    frustum = Frustum.of(ORIGIN, lens)
    pixels = np.random.default_rng(0).uniform(-15, np.add(lens.size_px, 15), (2000, 2))
    rays, inside = to_rays(lens, pixels), ((pixels > 0) & (pixels < lens.size_px)).all(axis=1)
    assert frustum.contains(5 * rays).tolist() == inside.tolist()
    assert not frustum.contains(-rays).any()
    # A polynomial that turns back would fold some of these into the picture.
    assert not frustum.contains(np.array([[x, 0, 1] for x in np.linspace(2, 9, 500)])).any()

    as_sent = Frustum(ORIGIN, frustum.bounds)
    assert as_sent.contains(rays[inside]).all()
    assert as_sent.through(lens).contains(rays).tolist() == inside.tolist()


def test_a_fisheye_that_sees_behind_itself_still_has_finite_rays():
    lens = Intrinsics(1000, 1000, (280, 280), (500, 500), (0, 0, 0, 0), "equidistant")
    assert np.isfinite(Frustum.of(ORIGIN, lens).bounds).all()
    angles = np.degrees(np.arctan(to_rays(lens, np.array([[920, 500], [1000, 500]]))[:, 0]))
    assert angles == pytest.approx([np.degrees(1.5), 89])
