"""Files of release 0.1.0 still open, and mean what they meant.

That release wrote the bag, the close-up index, both maps, ``initial.yaml``, ``calibrated.yaml`` and
its lens. Users write the others, and it accepted them.
"""

import csv
import json
import math

import numpy as np
import pytest

from ptz_coverage import load_site
from ptz_coverage.files.gaze_map import read_gaze
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.ros.recording.reader import Recording
from ptz_driver.protocols.visca.models import load_model
from released import missing_keys, stored_files
from released.commands import LINES


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := stored_files(tmp_path))
    return folder


def test_site_files_give_the_same_answers(stored, ptz_json):
    reach = ptz_json("check", "initial.yaml")["reach_share"]
    assert reach == pytest.approx({"south_west": 0.956, "north_east": 0.929}, abs=0.01)
    result = ptz_json("plan", "site.yaml", "targets.csv")
    assert (result["covered"], result["covered_weight"]) == (3, 4)


def test_every_kind_of_driver_and_detector_can_still_be_named(stored):
    wiring = load_site("wired.yaml").wiring
    for name in ("simulated", "onvif", "vapix", "visca", "pelco_d"):
        assert wiring[name].protocol == name
    for name in ("motion", "onnx", "external"):
        assert wiring[name].detector.type == name
    assert wiring["simulated"].detector.type == "colours"


def test_a_calibrated_camera_keeps_its_pose_and_lens(stored):
    camera = load_site("calibrated.yaml").cameras["corner"]
    assert camera.mount.position == pytest.approx([10, -5.976, 6.991])
    assert math.degrees(camera.frustum.hfov) == pytest.approx(55, abs=0.2)


def test_a_learned_map_keeps_its_weights(stored):
    cells = np.array(json.loads((stored / "learned.json").read_text())["cells"])
    points, weights = Relevance(load_site("site.yaml")).map()
    middle = np.average(points[:, :2], axis=0, weights=weights)
    assert middle == pytest.approx(np.average(cells[:, :2], axis=0, weights=cells[:, 2]), abs=0.3)


def test_a_gaze_map_keeps_its_samples(stored):
    samples = read_gaze(stored / "gaze/far.simulated.json")
    assert len(samples) == 8
    assert samples[0, :5] == pytest.approx([7.04, 3.2, 0.85, *np.radians([6.489, -12.084])])


def test_new_closeups_are_added_to_an_old_index(stored, ptz_json):
    def rows():
        return list(csv.DictReader((stored / "closeups/index.csv").read_text().splitlines()))

    before = rows()
    assert missing_keys("simulate", ptz_json(*LINES["simulate"].split())) == []
    after = [{key: row[key] for key in before[0] if key != "version"} for row in rows()]
    assert len(after) > len(before) == 3
    assert all({k: v for k, v in row.items() if k != "version"} in after for row in before)


def test_every_scan_of_a_bag_is_replayed(stored, ptz_json):
    result = ptz_json(*LINES["replay"].split())
    assert missing_keys("replay", result) == []
    assert (result["scans"], result["dropped"], result["damaged"]) == (92, 0, [])
    assert (result["seconds"], result["coverage"] > 0.3) == (3, True)
    *_, (_, _, tracks) = Recording(stored / "bag").entries("ptz_msgs/msg/Tracks", ["tracks"])
    assert len(tracks.ids) == 3


def test_a_visca_profile_keeps_its_units(stored):
    model = load_model("model.yaml")
    assert model.pan.units_per_rad == pytest.approx(math.degrees(-51.2))
    assert np.degrees(model.pan.speeds) == pytest.approx([1.1, 2.9, 11, 41, 101])
    assert (model.tilt.top_code, model.magnifications[-1]) == (0x14, (1, 30))
