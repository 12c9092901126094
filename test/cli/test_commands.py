import json

import numpy as np
import pytest
import yaml
from matplotlib.image import imread

import oracle
from scenes import overview, ptz, reference_scene, two_groups, write_site, write_targets, yard


def poses_of(plan):
    return {c["name"]: [c["pan_deg"], c["tilt_deg"], c["hfov_deg"]] for c in plan["cameras"]}


@pytest.mark.parametrize("name", ["3x15", "30x45", "10x100-3d", "10x100-walls", "100x1000"])
def test_plan_reaches_the_reference_on_still_scenes(ptz_json, name):
    folder = reference_scene(f"still-{name}")
    raw = yaml.safe_load((folder / "site.yaml").read_text())
    feet = np.loadtxt(folder / "targets.csv", delimiter=",", skiprows=1)[:, 1:]
    (reference,) = json.loads((folder / "reference.json").read_text()).values()

    plan = ptz_json("plan", folder / "site.yaml", folder / "targets.csv")

    assert oracle.count(raw, poses_of(plan), feet) == plan["covered"] >= reference
    assert all(oracle.within_limits(oracle.heads(raw)[n], p) for n, p in poses_of(plan).items())


def test_plan_names_the_targets_of_each_camera_and_draws_them(tmp_path, ptz_json):
    site = write_site(tmp_path, yard(name="$\\broken{ name$"))
    targets, picture = write_targets(tmp_path, two_groups(0)), tmp_path / "plan.png"
    plan = ptz_json("plan", site, targets, "--plot", picture)
    assert plan["covered"] == 6
    for camera, (name, pose) in zip(plan["cameras"], poses_of(plan).items(), strict=True):
        seen = oracle.covered(yard(), oracle.heads(yard())[name], pose, two_groups(0))[0]
        assert camera["targets"] == [f"p{index}" for index in np.flatnonzero(seen)]
    assert imread(picture).std() > 0.05


@pytest.mark.parametrize(
    ("feet", "covered"), [([], 0), ([[-2, -2, 0]], 1), ([[5000, 0, 0]], 0), ([[5, 5, 0]] * 2, 2)]
)
def test_nobody_straight_below_and_out_of_reach_are_ordinary(tmp_path, ptz_json, feet, covered):
    raw = yard(ptz(), ptz("skyward", tilt_deg=[60, 90]))
    site, targets = write_site(tmp_path, raw), write_targets(tmp_path, feet)
    plan = ptz_json("plan", site, targets, "--plot", tmp_path / "plan.png")
    assert plan["covered"] == covered
    assert plan["cameras"][1]["targets"] == []
    assert all(oracle.within_limits(oracle.heads(raw)[n], p) for n, p in poses_of(plan).items())


def test_check_measures_blind_and_unreachable_floor(tmp_path, ptz_json):
    # A wall as high as the cameras hides the last quarter of the yard from both.
    wall = {"points": [[15, -99], [15, 99]], "height_m": 50}
    site = write_site(tmp_path, yard(overview(), ptz(), walls=[wall]))
    report = ptz_json("check", site, "--plot", tmp_path / "floor.png")
    assert report["ok"] is True
    assert report["blind_share"] == pytest.approx(0.25, abs=0.01)
    assert report["unreachable_share"] == pytest.approx(0.25, abs=0.01)
    assert imread(tmp_path / "floor.png").std() > 0.05


@pytest.mark.parametrize("verb", ["simulate", "up"])
def test_a_run_refuses_bad_options_before_it_starts(tmp_path, ptz_error, verb):
    site = write_site(tmp_path, yard())
    assert "cannot be written" in ptz_error(verb, site, "--poses", tmp_path / "no" / "poses.csv")
    assert "would be overwritten" in ptz_error(verb, site, "--poses", site)
    assert "nobody.csv: cannot be read" in ptz_error(verb, site, "--people", "nobody.csv")
    assert "--seconds" in ptz_error(verb, site, "--seconds", "nan")
    assert "--planner" in ptz_error(verb, site, "--planner", "magic")
