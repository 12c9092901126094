import re

import pytest

from ptz_coverage.cli import main
from ptz_coverage.files.site import load_site
from ptz_coverage.planning.relevance.sources import Relevance
from scenes import ROOT, reference_scene

SITE = """\
version: 1
name: plaza
area: [[0, 0], [40, 0], [40, 30], [0, 30]]
walls:
  - {points: [[10, 5], [10, 15]], height_m: 3.0}
cameras:
  - name: overview
    type: fixed
    position: [20, 15, 18]
    rpy_deg: [0, 90, 90]
    resolution: [1280, 960]
    hfov_deg: 90
    video: {source: "rtsp://user:hunter2@localhost/stream", fps: 7}
  - name: north
    type: ptz
    host: edge-1
    position: [0, 30, 6]
    resolution: [1920, 1080]
    hfov_deg: [3.4, 60]
    pan_deg: [-170, 170]
    tilt_deg: [-90, 20]
    speed: {pan_deg_s: 100, tilt_deg_s: 70, zoom_s: 3.0}
    latency_s: 0.2
    driver: {protocol: onvif, url: "http://localhost", username: ptz, password_env: NORTH}
"""
LENS = "    resolution: [1280, 960]\n    hfov_deg: 90\n"
CAMERA_INFO = """\
image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [400, 0, 300, 0, 410, 250, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.3, 0.1, 1e-3, 0, 0]}
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.yaml"


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("latency_s", "latncy_s", "line 23, cameras[1].latncy_s", "did you mean 'latency_s'?"),
        ("cameras:", "camera:", "line 6, camera", "did you mean 'cameras'?"),
        ("type: ptz", "typ: ptz", "line 15, cameras[1].typ", "did you mean 'type'?"),
        ("zoom_s", "zoom", "line 22, cameras[1].speed.zoom", "did you mean 'zoom_s'?"),
        ("type: ptz", "type: PTZ", "line 15, cameras[1].type", "did you mean 'ptz'?"),
        ("    position: [0, 30, 6]\n", "", "line 14, cameras[1]", "'position' is missing"),
        ("name: north", "name: overview", "line 14, cameras[1].name", "duplicate"),
        ("name: north", "name: north-1", "line 14, cameras[1].name", "a ROS name"),
        ("name: north", "name: 1st", "line 14, cameras[1].name", "a ROS name"),
        ("name: north", "name: a__b", "line 14, cameras[1].name", "a ROS name"),
        ("[-170, 170]", "[170, -170]", "line 20, cameras[1].pan_deg", "reversed"),
        ("[3.4, 60]", "[60, 3.4]", "line 19, cameras[1].hfov_deg", "reversed"),
        ("[0, 30, 6]", "[0, .nan, 6]", "line 17, cameras[1].position[1]", "not a finite number"),
        ("[0, 30, 6]", "[0, NaN, 6]", "line 17, cameras[1].position[1]", "a finite number"),
        ("[0, 30, 6]", "[0, 30]", "line 17, cameras[1].position", "3 entries, not 2"),
        ("latency_s: 0.2", "latency_s: true", "line 23, cameras[1].latency_s", "a finite number"),
        ("zoom_s: 3.0", "zoom_s: 0", "line 22, cameras[1].speed.zoom_s", "more than 0"),
        ("host: edge-1", "type: ptz", "line 16, cameras[1].type", "given twice"),
        ("[40, 30], [0, 30]", "[20, 0]", "line 3, area", "encloses no floor"),
        ("[40, 30], [0, 30]", "[0, 30], [50, 30]", "line 3, area", "crosses itself"),
        ("version: 1", "version: 2", "line 1, version", "upgrade"),
        (LENS, "    camera_info: lens.yaml\n", "line 11, cameras[0].camera_info", "no file"),
        (LENS, "", "line 7, cameras[0]", "either 'resolution' and 'hfov_deg'"),
        ('stream", fps', 'stream" fps', "line 13", "not valid YAML"),
        ("name: plaza", "name: &loop [*loop]", "line 2", "expands to more than"),
        ("    host", "\thost", "line 16", "indented with a tab"),
        ("latency_s: 0.2", "latency_s: 0,2", "line 23, cameras[1].latency_s", "with a point"),
        ("zoom_s: 3.0", "zoom_s: 3,5", "line 22, cameras[1].speed.5", "with a point"),
        ("latency_s: 0.2", 'latency_s: "1"', "line 23, cameras[1].latency_s", "without quotes"),
        ("points: [[10, 5], [10, 15]], ", "", "line 5, walls[0]", "either 'points' or 'map'"),
        ("cameras:\n", "cameras:\n" + "  - 1\n" * 1999, "line 6, cameras", "at most 2000"),
        ("name: plaza", "name: " + "[" * 30 + "]" * 30, "line 2", "nested more than 20"),
        (SITE, "- 1", "line 1", "must be a mapping"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_file_place_and_cause(path, ptz_error, old, new, place, cause):
    path.write_text(SITE.replace(old, new))
    message = ptz_error("check", path)
    assert f"{path}: {place}: " in message
    assert cause in message
    assert "hunter2" not in message


def test_a_missing_or_empty_file_is_named(path, ptz_error):
    assert f"{path}: cannot be read: No such file" in ptz_error("check", path)
    path.write_text("# nothing yet\n")
    assert f"{path}: is empty" in ptz_error("check", path)


def test_aliases_cannot_blow_up(path, ptz_error):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    path.write_text("\n".join(["k0: &k0 [1]", *levels]))
    assert "expands to more than" in ptz_error("check", path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_windows_line_ends(path, encoding):
    path.write_bytes(SITE.replace("plaza", "Café").replace("\n", "\r\n").encode(encoding))
    assert load_site(path).name == "Café"


def test_tabs_and_no_break_spaces_that_can_only_be_spaces(path):
    text = SITE.replace("    latency_s: 0.2", "\t\n\t# slow\n\xa0   latency_s:\xa00.5")
    path.write_text(text, "utf-8")
    assert load_site(path).cameras["north"].head.latency == 0.5


def test_names_cannot_steer_the_terminal(path, capsys):
    path.write_text(SITE.replace("plaza", '"\\e[2J"'))
    assert main(["check", str(path)]) == 0
    assert capsys.readouterr().out.startswith("\\x1b[2J is valid")


def test_trajectories_that_count_frames_need_no_rate(path):
    path.write_text(SITE + "relevance: {trajectories: walks.txt}\n")
    path.with_name("walks.txt").write_text("900000 1 5 20\n900100 1 15 20\n")
    points, weights = Relevance(load_site(path)).map()
    assert (weights @ points)[:2] == pytest.approx([10, 20], abs=0.6)


def test_numbers_and_words_mean_what_they_say(path):
    path.write_text(SITE.replace("[0, 30, 6]", "[045, 3e1, +6]").replace("name: north", "name: no"))
    assert load_site(path).cameras["no"].mount.position.tolist() == [45, 30, 6]


def test_camera_info_is_found_beside_the_site_file(path):
    path.write_text(SITE.replace(LENS, "    camera_info: lens.yaml\n"))
    path.with_name("lens.yaml").write_text(CAMERA_INFO)
    intrinsics = load_site(path).cameras["overview"].intrinsics
    assert intrinsics.bounds == pytest.approx((-300 / 400, 340 / 400, -250 / 410, 230 / 410))
    assert intrinsics.distortion == (-0.3, 0.1, 0.001, 0, 0)


def test_a_calibration_as_ros_saved_it():
    site = load_site(reference_scene("pets") / "site.yaml")
    assert site.cameras["view_001"].intrinsics.focal_px == (1185.0, 1194.6)


def test_cameras_can_share_keys_through_a_merge():
    cameras = load_site(ROOT / "config" / "plaza.yaml").cameras
    assert cameras["east"].head == cameras["south_west"].head
    assert cameras["east"].mount.position.tolist() == [33, 3, 6]


def test_the_manuals_example_loads(path):
    manual = (ROOT / "docs" / "site-file.md").read_text()
    path.write_text(re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1])
    assert load_site(path).ptz_cameras
