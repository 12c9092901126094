import cv2
import numpy as np
import pytest

from ptz_coverage.files.camera_info import camera_info_text, read_camera_info
from ptz_coverage.model.errors import InputError
from ptz_driver.model.lens import Intrinsics
from scenes import reference_scene, yard

LENS = Intrinsics(640, 480, (400, 410), (300, 250), (-0.3, 0.1, 0.001, 0, 0))
MATRIX = np.array([[400.0, 0, 300], [0, 410, 250], [0, 0, 1]])
ECHOED = """\
header: {frame_id: camera}
height: 480
width: 640
distortion_model: plumb_bob
d: [-0.3, 0.1, 0.001, 0.0, 0.0]
k: [400.0, 0.0, 300.0, 0.0, 410.0, 250.0, 0.0, 0.0, 1.0]
---
"""
OST = """\
# oST version 5.0 parameters

[image]

width
640

height
480

[narrow_stereo]

camera matrix
400.0 0.0 300.0
0.0 410.0 250.0
0.0 0.0 1.0

distortion
-0.3 0.1 0.001 0.0 0.0

rectification
1.0 0.0 0.0
"""


@pytest.mark.parametrize("kind", ["yml", "xml", "json"])
def test_what_opencv_writes(tmp_path, kind):
    path = tmp_path / f"lens.{kind}"
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    storage.write("calibration_time", "Mon 10:00:00")
    storage.write("cameraMatrix", MATRIX)
    storage.write("dist_coeffs", np.array([LENS.distortion]))
    storage.release()
    assert read_camera_info(path, (640, 480)) == LENS
    with pytest.raises(InputError, match="has no image size; give the camera a 'resolution'"):
        read_camera_info(path)


@pytest.mark.parametrize(
    "text", [ECHOED, OST, camera_info_text("a", LENS)], ids=["echo", "ost", "own"]
)
def test_what_ros_writes(tmp_path, text):
    (tmp_path / "lens").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert read_camera_info(tmp_path / "lens") == LENS


def test_a_comment_above_opencvs_first_line(tmp_path):
    (tmp_path / "lens").write_text("# the door\n%YAML:1.0\n---\n" + camera_info_text("a", LENS))
    assert read_camera_info(tmp_path / "lens") == LENS


@pytest.mark.parametrize(
    ("name", "focal_px", "first"),
    [
        ("left_intrinsics.yml", 535.916, -0.26637),
        ("ros_axis.yaml", 259.799, -0.26130),
        ("ros_usb_cam.yaml", 438.783, -0.36198),
        ("tutorial_camera_params.yml", 628.158, 0.09955),
    ],
)
def test_published_files(name, focal_px, first):
    path = reference_scene("pets").parents[1] / "data" / "calibration" / name
    lens = read_camera_info(path, (640, 480))
    assert (lens.focal_px[0], lens.distortion[0]) == pytest.approx((focal_px, first), rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("plumb_bob", "double_sphere", "unknown model 'double_sphere'"),
        ("0.0, 0.0]\nk", "0, 0, 0.2]\nk", "at most 5 coefficients"),
        ("400.0", "0", "was this camera calibrated"),
        ("0.0, 0.0, 1.0]", "300, 250, 1]", "must have the form"),
        ("410.0", "nan", "camera_matrix: must hold finite numbers"),
        ("width: 640", "width: 1280", r"is for 1280 x 480 pixels, but .* \[640, 480\]"),
        ("k:", "q:", "'camera_matrix' is missing"),
        (ECHOED, "<opencv_storage>", "not valid XML"),
    ],
    ids=lambda value: value[:16],
)
def test_a_bad_calibration_is_refused(tmp_path, old, new, message):
    (tmp_path / "lens").write_text(ECHOED.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_camera_info(tmp_path / "lens", (640, 480))


FOUR = "k: [400, 0, 300, 0, 410, 250, 0, 0, 1]\nd: [0.05, -0.02, 0.003, -0.001]\n"


@pytest.mark.parametrize(
    "line",
    ["camera_model: fisheye", "distortion_model: fisheye", "fisheye_model: 1", "model: EQUI"],
)
def test_a_fisheye_is_known_by_any_of_its_names(tmp_path, line):
    (tmp_path / "lens").write_text(FOUR + line)
    assert read_camera_info(tmp_path / "lens", (640, 480)).distortion_model == "equidistant"
    with pytest.raises(InputError, match="is equidistant, but the camera's"):
        read_camera_info(tmp_path / "lens", (640, 480), "plumb_bob")


def test_four_terms_without_a_model_need_the_sites_word(tmp_path, make_site):
    (tmp_path / "lens").write_text(FOUR + "camera_model: pinhole")
    camera = {"name": "c", "type": "fixed", "position": [0, 0, 5], "resolution": [640, 480]}
    camera["camera_info"] = "lens"
    with pytest.raises(InputError, match=r"is it a fisheye\? .*'distortion_model: equidistant'"):
        make_site(yard(camera))
    for model in ("equidistant", "plumb_bob"):
        site = make_site(yard(camera | {"distortion_model": model}))
        assert site.cameras["c"].intrinsics.distortion_model == model


def test_distortion_under_another_key_is_read_or_named(tmp_path):
    def read(line):
        (tmp_path / "lens").write_text(f"{FOUR.splitlines()[0]}\nrms: 0.3\n{line}")
        return read_camera_info(tmp_path / "lens", (640, 480)).distortion

    assert read("dist_coefs: [[-0.3, 0.1, 0, 0, 0]]")[0] == -0.3
    assert not any(read("p: [400, 0, 300, 0, 0, 410, 250, 0, 0, 0, 1, 0]"))
    for line in ("kc: [-0.3, 0.1, 0, 0, 0]", "k1: -0.3", "RadialDistortion: [-0.3, 0.1]"):
        with pytest.raises(InputError, match=f"{line.split(':')[0]}: this key is unknown"):
            read(line)
