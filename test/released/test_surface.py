"""Commands, JSON keys, site keys, messages, executables and Python names of past releases.

The running graph is held by ``test/ros/live/test_released_graph.py``.
"""

import inspect
import json

import pytest

import ptz_coverage
from calibration.test_zoom_curve import SHOTS, command, folder  # noqa: F401 (a fixture)
from released import missing, missing_keys, stored_files, surface
from released.commands import LINES, write_film

# A function with its arguments, or a class with its attributes. docs/architecture.md has them.
PYTHON = {
    "load_site": "path",
    "plan": "site targets planner views step_deg seed time_limit_s",
    "simulate": "site people planner sensing seconds seed decentralised",
    "Site": "name path cameras ptz_cameras fixed_cameras visibility",
    "Run": "planner summary",
    "InputError": "",
    "Tracker": "update tracks",
    "Scan": "of_points",
    "Targets": "time ids feet velocities covariances weights at",
    "Planner": "plan",
    "Problem": "targets camera_views",
    "Plan": "aims status covered",
    "Aim": "pose members slack rates",
    "Pose": "pan tilt hfov",
    "Detector": "detect",
    "DetectorSetup": "camera person_height options folder",
    "Picture": "time image",
    "Detections": "boxes scores",
    "CameraProtocol": "open stop describe read drive goto shift stream_url close",
    "Head": "home pan_range tilt_range",
    "DriverSettings": "url username password",
    "Capabilities": "kinds feedback speeds details",
    "Position": "pan tilt zoom",
    "Rates": "pan tilt zoom",
    "LinkError": "",
}


def test_every_command_keeps_its_options_choices_and_defaults():
    assert missing("commands", surface.command_facts()) == []


def test_every_message_keeps_its_fields():
    assert missing("messages", surface.message_facts()) == []


def test_every_executable_extra_launch_argument_and_shipped_file_is_there():
    assert missing("package", surface.package_facts()) == []


def test_every_key_of_the_site_file_is_still_known(tmp_path, ptz_json):
    with open(ptz_json("init", tmp_path)["schema"]) as file:
        assert missing("site_keys", surface.site_facts(json.load(file))) == []


# The two runs are slow, so test_stored_files.py checks their keys with all else.
@pytest.mark.parametrize("name", [name for name in LINES if name not in ("simulate", "replay")])
def test_every_command_keeps_its_json_keys(name, tmp_path, monkeypatch, ptz_json):
    monkeypatch.chdir(stored := stored_files(tmp_path))
    if name == "track":
        write_film(stored)
    assert missing_keys(name, ptz_json(*LINES[name].split())) == []


def test_a_zoom_curve_keeps_its_json_keys(folder, ptz_json):  # noqa: F811
    assert missing_keys("calibrate frames", ptz_json(*command(folder, SHOTS))) == []


def test_the_python_api_keeps_its_names():
    assert set(PYTHON) <= set(ptz_coverage.__all__)
    for name, parts in PYTHON.items():
        thing = getattr(ptz_coverage, name)
        if inspect.isfunction(thing):
            present = inspect.signature(thing).parameters
        else:
            present = [*dir(thing), *inspect.get_annotations(thing)]
        assert set(parts.split()) <= set(present), name


def test_an_addition_passes_and_a_removal_or_a_change_of_kind_fails():
    released = {"site": "site.yaml", "schema": "site.schema.json"}
    assert missing_keys("init", released | {"new": 1}) == []
    assert missing_keys("init", released | {"site": 1}) == ["init: .site is text"]
    assert "init: .schema" in missing_keys("init", {"site": "site.yaml"})
