"""The examples as a user runs them: installed by pip, and then named like what is built in."""

import json
import os
import runpy
import subprocess
import sys

import pytest

import films
from scenes import ROOT, ptz, two_groups, write_site, write_targets, yard

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def with_examples(tmp_path_factory):
    """Runs ``ptz`` with the example package installed, in a folder of its own."""
    target = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", target, ROOT / "examples/plugins"], check=True)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(target)])}

    def run(*arguments):
        command = [sys.executable, "-m", "ptz_coverage", *map(str, arguments), "--json"]
        done = subprocess.run(command, env=environment, cwd=target, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout), done.stderr

    return run


def test_the_script_plans_and_simulates(capsys):
    runpy.run_path(str(ROOT / "examples/plan_and_simulate.py"))
    still, *runs = capsys.readouterr().out.splitlines()
    coverage = {name: float(share) for name, share in map(str.split, runs)}
    assert still == "3 of 3 people covered"
    assert 0 < coverage["greedy"] < coverage["predictive"] <= 1


def test_the_planner_shares_two_groups_between_two_heads(with_examples, tmp_path):
    site, targets = write_site(tmp_path, yard()), write_targets(tmp_path, two_groups(0))
    result, _ = with_examples("plan", site, targets, "--planner", "take-turns")
    assert result["covered"] == 6


def test_the_detector_feeds_the_planner_in_a_run(with_examples, tmp_path):
    films.write_video(tmp_path / "film.avi", films.corner_camera(), seconds=4)
    detector = {"type": "vivid", "options": {"min_saturation": 90}}
    camera = films.corner_camera(video={"source": "film.avi"}, detector=detector)
    site = write_site(tmp_path, yard(camera, ptz()))
    result, _ = with_examples("simulate", site, "--planner", "take-turns")
    assert (result["coverage_of"], result["coverage"] > 0.1) == ("tracks", True)


def test_the_protocol_moves_a_head(with_examples, tmp_path):
    site = write_site(tmp_path, yard(ptz(driver={"protocol": "dry_run"})))
    result, log = with_examples("camera", site, "dome", "goto", 20, -10, 30)
    pose = [result[key] for key in ("pan_deg", "tilt_deg", "hfov_deg")]
    assert pose == pytest.approx([20, -10, 30], abs=0.1)
    assert "dry_run: go to Position(pan=0.349" in log
