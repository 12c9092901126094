"""``ptz calibrate --auto``, and ``ptz track`` on cameras that disagree."""

import cv2
import numpy as np
import pytest
import yaml
from walkers import Stage, fixed, head, write_site

from ptz_coverage.files.site import load_site
from ptz_coverage.files.site.driver import settings_from
from ptz_coverage.files.site.learned_edit import SiteEdit
from ptz_coverage.simulation.truth import make_truth
from ptz_driver.protocols.alignment import Alignment, ZoomCurve
from ptz_driver.protocols.contract import Position
from scenes import NOWHERE, reference_scene

PLACES = {"a": [-3, -3, 6], "b": [19, -2, 5], "c": [8, 18, 7]}


@pytest.fixture
def filmed(tmp_path):
    """A typed site, and 25 s of each camera's detections at three frames a second."""
    files = {n: {"detector": {"type": "external", "file": f"{n}.txt"}} for n in PLACES}
    cameras = [fixed(n, place, video={"fps": 3}, **files[n]) for n, place in PLACES.items()]
    path = write_site(tmp_path, cameras)
    path.write_text("# The yard behind the depot.\n" + path.read_text())
    stage = Stage(path)
    for name, camera in stage.truth.site.cameras.items():
        optics, rows = (camera.mount.optical(), camera.intrinsics), []
        for frame in range(75):
            for box in stage.detectors[name].detect(*optics, stage.people(frame / 3))[0]:
                rows.append([frame + 1, -1, *box[:2], *(box[2:] - box[:2]), 0.9])
        np.savetxt(tmp_path / f"{name}.txt", rows, "%g", ",")
    return path


def test_detection_files_calibrate_the_site_file(filmed, tmp_path, ptz_json):
    def track():
        return ptz_json("track", filmed, "--out", tmp_path / "tracks.csv")

    typed, before = filmed.read_text(), track()
    assert all(f"camera {name} is wrong" in " ".join(before["warnings"]) for name in PLACES)
    dry = ptz_json("calibrate", filmed, "--auto", "--dry-run", "--plot", tmp_path / "a.png")
    assert (dry["written"], filmed.read_text()) == (False, typed)
    assert cv2.imread(str(tmp_path / "a.png")).std() > 10

    result = ptz_json("calibrate", filmed, "--auto")
    assert result["gap_m"]["after"] < 0.25 < 1 < result["gap_m"]["before"]
    assert all(camera["verified"] for camera in result["cameras"].values())
    assert filmed.read_text().startswith("# The yard behind the depot.\n")
    after = track()
    assert not after.get("warnings")
    assert after["tracks"] < 16 < before["tracks"]  # of 8 people


def test_a_head_is_written_so_that_its_driver_gives_the_learned_axes(tmp_path):
    driver = {"protocol": "vapix", "url": f"http://{NOWHERE}", "pan_offset_deg": 20}
    boxes = {"detector": {"type": "external", "topic": "boxes"}}
    edit = SiteEdit(write_site(tmp_path, [head("a", PLACES["a"], driver=driver, **boxes)]))
    true = make_truth(edit.site, "typed", 0).of("a")
    edit.apply({"a": true})
    edit.save()

    def axes(site, position):
        head, settings = site.cameras["a"].head, settings_from(site.wiring["a"].driver)
        return Alignment(head, settings, ZoomCurve.of(head.lens, settings, ())).axes(position)

    saved = load_site(edit.site.path)
    for position in (Position(1.0, -0.5, zoom) for zoom in (0, 0.03, 0.2, 0.6, 1)):
        wanted = true.head.true(axes(edit.site, position))
        assert axes(saved, position) == pytest.approx(wanted, abs=0.005)
    assert saved.wiring["a"].video.latency == pytest.approx(true.video_delay, abs=0.001)
    assert saved.cameras["a"].head.latency == pytest.approx(true.head.latency, abs=0.001)


def test_what_cannot_work_is_refused(filmed, tmp_path, ptz_error):
    assert "name a camera, or give --auto" in ptz_error("calibrate", filmed)
    assert "pinned: true" in ptz_error("calibrate", filmed, "a", "--auto")
    assert "need --auto" in ptz_error("calibrate", filmed, "a", "--seconds", 5)
    for name in PLACES:
        (tmp_path / f"{name}.txt").write_text("1,-1,900,300,100,300,1\n9,-1,900,300,100,300,1\n")
    assert "too few people walk" in ptz_error("calibrate", filmed, "--auto")


@pytest.mark.slow
def test_pets_finds_its_pitch_and_roll_and_says_that_it_cannot_find_its_yaw(tmp_path, ptz_json):
    scene = reference_scene("pets")
    data = yaml.safe_load((scene / "site.yaml").read_text())
    camera = data["cameras"][0]
    surveyed = np.array(camera["rpy_deg"])
    camera["rpy_deg"] = (surveyed + np.array([3, -3, 0])).tolist()
    camera["video"]["source"] = str(scene / camera["video"]["source"])
    camera["camera_info"] = str(scene / camera["camera_info"])
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(data))
    found = ptz_json("calibrate", tmp_path / "site.yaml", "--auto")["cameras"]["view_001"]
    assert found["rpy_deg"] == pytest.approx(surveyed, abs=1)
    assert "yaw" in found["undetermined"]
    assert "One camera alone cannot find its own yaw" in found["status"]
