"""Fixed cameras and PTZ bases. Pixels come from OpenCV's projection and SciPy's rotations."""

import re

import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from ptz_coverage.calibration.survey.landmarks import fit_camera
from ptz_coverage.files.camera_info import read_camera_info
from ptz_coverage.files.site import load_site
from scenes import ROOT, reference_scene

SITE = """\
# Café terrace
version: 1
area: [[0, 0], [20, 0], [20, 20], [0, 20]]
cameras:
  - name: door   # above the door
    type: fixed
    resolution: [1280, 720]
"""
POSITION, RPY = np.array([-4.0, 3, 7]), [2, 25, 20]
MATRIX = np.array([[1000.0, 0, 640], [0, 1000, 360], [0, 0, 1]])
HFOV_DEG = 65.238
POINTS = np.array([[x, y, 0.0] for x in (6, 11, 19) for y in (3, 7, 12)])


def project(points, position=POSITION, rpy=RPY, matrix=MATRIX, distortion=None):
    ahead, left, up = Rotation.from_euler("xyz", rpy, degrees=True).inv().apply(points - position).T
    local = np.column_stack([-left, -up, ahead])
    return cv2.projectPoints(local, np.zeros(3), np.zeros(3), matrix, distortion)[0][:, 0]


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE, "utf-8")
    return tmp_path / "site.yaml"


@pytest.fixture
def landmarks(tmp_path):
    def option(points=POINTS, pixels=None):
        pixels = project(points) if pixels is None else pixels
        return "--landmarks", table(tmp_path / "marks.csv", "u,v,x,y,z", pixels, points)

    return option


@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\r\n"), ("cp1252", "\n")])
def test_pose_and_focal_length_are_added_to_the_file(site, landmarks, ptz_json, encoding, newline):
    site.write_bytes(SITE.replace("\n", newline).encode(encoding))
    result = ptz_json("calibrate", site, "door", *landmarks())
    assert (result["position"], result["rpy_deg"], result["rms_px"]) == ([-4, 3, 7], RPY, 0)
    added = "    position: [-4.0, 3.0, 7.0]\n    rpy_deg: [2.0, 25.0, 20.0]\n    hfov_deg: 65.238\n"
    assert site.read_bytes() == (SITE + added).replace("\n", newline).encode(encoding)


def test_blank_values_are_filled_in_and_a_third_of_the_points_may_be_wrong(
    site, landmarks, ptz_json
):
    other = "  - {name: next, type: fixed, resolution: [64, 48], position: null}\n"
    site.write_text(SITE + "    position:  # later\n" + other, "utf-8")
    pixels = project(POINTS)
    pixels[[0, 4, 7]] += [[30, 0], [-50, 20], [10, 90]]
    assert ptz_json("calibrate", site, "door", *landmarks(POINTS, pixels))["wrong_lines"] == [
        2,
        6,
        9,
    ]
    assert "    position: [-4.0, 3.0, 7.0]  # later\n" in site.read_text("utf-8")


@pytest.mark.parametrize(
    "wrong", [[1.5, 0, 0], [-40, 0, 0], [0, 7000, 0]], ids=["near", "behind", "far"]
)
def test_a_wrong_landmark_is_named_and_left_out(site, landmarks, ptz_json, wrong):
    points = POINTS[[0, 2, 3, 4, 6, 8]]
    pixels = project(points) + np.random.default_rng(0).normal(0, 0.5, (6, 2))
    points[3] += wrong
    result = ptz_json("calibrate", site, "door", *landmarks(points, pixels), "--dry-run")
    assert result["wrong_lines"] == [5]
    assert result["warnings"][0].startswith("line 5 is ")
    assert result["position"] == pytest.approx(POSITION, abs=0.2)
    assert site.read_text("utf-8") == SITE


def test_a_lens_from_opencv_is_used_and_named_in_the_site(site, landmarks, ptz_json):
    matrix, distortion = (
        MATRIX + [[0, 0, 30], [0, 9, 0], [0, 0, 0]],
        np.array([-0.2, 0.05, 0, 0, 0]),
    )
    lens = site.with_name("lens.xml")
    storage = cv2.FileStorage(str(lens), cv2.FILE_STORAGE_WRITE)
    storage.write("camera_matrix", matrix)
    storage.write("distortion_coefficients", distortion[None])
    storage.release()
    site.write_text(SITE + "    hfov_deg: 90\n", "utf-8")
    offset = np.array([500_000, 5_400_000, 0])
    marks = landmarks(POINTS + offset, project(POINTS, matrix=matrix, distortion=distortion))
    ptz_json("calibrate", site, "door", *marks, "--camera-info", lens)
    camera = load_site(site).cameras["door"]
    assert camera.mount.position == pytest.approx(POSITION + offset, abs=0.002)
    assert camera.intrinsics.focal_px == (1000, 1009)


def test_a_wrong_field_of_view_is_pointed_out(site, landmarks, ptz_json, ptz_error):
    site.write_text(SITE + "    hfov_deg: 110\n", "utf-8")
    assert "hfov_deg 65.2 fits better" in ptz_error("calibrate", site, "door", *landmarks())
    assert (
        ptz_json("calibrate", site, "door", *landmarks(), "--fit", "focal")["hfov_deg"] == HFOV_DEG
    )


def test_a_plain_homography_gives_a_camera_that_maps_the_floor_alike(site, ptz_json):
    pixels = project(POINTS, matrix=MATRIX + [[0, 0, 70], [0, 40, 0], [0, 0, 0]])
    np.savetxt(site.with_name("H.txt"), -3 * cv2.findHomography(pixels, POINTS[:, :2])[0])
    site.with_name("door_lens.yaml").write_text("mine")
    result = ptz_json("calibrate", site, "door", "--homography", site.with_name("H.txt"))
    entry = yaml.safe_load(site.read_bytes())["cameras"][0]
    saved = yaml.safe_load(site.with_name(entry["camera_info"]).read_text())["camera_matrix"]
    again = project(POINTS, entry["position"], entry["rpy_deg"], np.reshape(saved["data"], (3, 3)))
    assert again == pytest.approx(pixels, abs=0.3)
    on_floor = cv2.perspectiveTransform(pixels[None], np.array(result["homography"]))[0]
    assert on_floor == pytest.approx(POINTS[:, :2], abs=0.02)
    assert site.with_name("door_lens.yaml").read_text() == "mine"


def test_straight_down_the_focal_length_needs_the_height(site, landmarks, ptz_json, ptz_error):
    marks = landmarks(POINTS, project(POINTS, [12, 8, 20], [0, 90, 90]))
    assert "do not tell the focal length" in ptz_error("calibrate", site, "door", *marks)
    site.write_text(SITE + "    position: [12, 8, 20]\n", "utf-8")
    result = ptz_json("calibrate", site, "door", *marks, "--keep-position")
    assert result["hfov_deg"] == HFOV_DEG
    camera = load_site(site).cameras["door"]
    expected = Rotation.from_euler("xyz", [0, 90, 90], degrees=True).as_matrix()
    assert camera.mount.rotation == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("points", "pixels", "message"),
    [
        (POINTS[:0], np.zeros((0, 2)), "too few points: 0"),
        (POINTS[[0, 2, 7]], None, "too few points: 3"),
        (np.linspace(POINTS[0], POINTS[8], 6), None, "collinear"),
        (POINTS, project(POINTS) * 1.5, "column u: .* is outside the camera's 1280 x 720"),
        (POINTS, np.random.default_rng(0).permutation(project(POINTS)), "do not agree"),
        (POINTS[:, [1, 0, 2]], project(POINTS), "mirrored"),
        (POINTS * 100, project(POINTS), "are the places in metres"),
    ],
    ids=["none", "three", "collinear", "resolution", "shuffled", "mirrored", "centimetres"],
)
def test_bad_landmarks_are_refused(site, landmarks, ptz_error, points, pixels, message):
    marks = landmarks(points, pixels)
    assert re.search(f"{marks[1]}: .*{message}", ptz_error("calibrate", site, "door", *marks))
    assert site.read_text("utf-8") == SITE


def test_wrong_options_are_refused(site, landmarks, ptz_error):
    marks, frame = landmarks(), site.with_name("frame.png")
    cv2.imwrite(str(frame), np.zeros((360, 640), np.uint8))
    assert "did you mean 'door'?" in ptz_error("calibrate", site, "dor", *marks)
    door = "calibrate", site, "door"
    assert "give --landmarks" in ptz_error(*door)
    assert "--aims is for ptz cameras" in ptz_error(*door, "--aims", marks[1])
    assert "has no 'position' yet" in ptz_error(*door, *marks, "--keep-position")
    assert "would be overwritten" in ptz_error(*door, *marks, "--image", frame, "--plot", frame)
    plot = site.with_name("grid.png")
    assert "frame is 640 x 360" in ptz_error(*door, *marks, "--image", frame, "--plot", plot)


def test_the_grid_is_drawn_on_the_cameras_video_where_the_floors_lines_are(
    site, landmarks, ptz_json
):
    film, plot = str(site.with_name("film.avi")), site.with_name("grid.png")
    writer = cv2.VideoWriter(film, cv2.VideoWriter.fourcc(*"MJPG"), 10, (1280, 720))
    writer.write(np.full((720, 1280, 3), 10, np.uint8))
    writer.release()
    site.write_text(SITE + "    video: {source: film.avi}\n", "utf-8")
    ptz_json("calibrate", site, "door", *landmarks(), "--plot", plot)
    picture = cv2.dilate(cv2.imread(str(plot)), np.ones((3, 3)))
    on, off = np.round(project(np.array([[8, 8.5, 0], [8.5, 8.5, 0]]))).astype(int)
    assert picture[on[1], on[0]].max() > 150
    assert picture[off[1], off[0]].max() == pytest.approx(10, abs=3)


def test_a_base_is_written_and_those_that_share_its_keys_stay(site, ptz_json, ptz_error):
    text = (ROOT / "config" / "plaza.yaml").read_text().replace("    rpy_deg: [0, 0, 160]\n", "")
    site.write_text(text)
    x, y, z = Rotation.from_euler("xyz", RPY, degrees=True).inv().apply(POINTS - POSITION).T
    aims = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
    header, path = "Pan (deg),Tilt deg,x,y,z", site.with_name("aims.csv")
    command = "calibrate", site, "south_west", "--aims", path
    table(path, header, aims * [-1, 1], POINTS)
    assert "pan is positive to the left" in ptz_error(*command)
    table(path, header, aims, POINTS)
    assert ptz_json(*command, "--plot", site.with_name("aims.png"))["rms_deg"] == 0
    expected = yaml.safe_load(text)
    expected["cameras"][1] |= {"position": POSITION.tolist(), "rpy_deg": RPY}
    assert yaml.safe_load(site.read_text()) == expected
    assert site.read_text().count("#") == text.count("#")


def test_the_pets_landmarks_with_a_pixel_of_noise_place_the_camera():
    scene, random = reference_scene("pets"), np.random.default_rng(0)
    rows = np.loadtxt(scene.parents[1] / "data/pets2009/landmarks.csv", delimiter=",", skiprows=1)
    lens = read_camera_info(scene / "view_001.yaml")
    for _ in range(5):
        fit = fit_camera(rows[:, 2:], rows[:, :2] + random.normal(0, 1, (12, 2)), lens)
        assert np.linalg.norm(fit.mount.position - [-28.940, -19.529, 7.066]) < 0.3
