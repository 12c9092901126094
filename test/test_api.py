"""The names in ``ptz_coverage.__all__``, used as the manual says."""

import ast
import math
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import oracle
import ptz_coverage
from ptz_coverage import Aim, InputError, Plan, Pose, Scan, Tracker, plan
from scenes import ROOT, two_groups, write_targets, yard


def test_each_name_is_the_one_that_a_type_checker_sees():
    tree = ast.parse(Path(ptz_coverage.__file__).read_text())
    typed = {
        alias.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ptz_")
        for alias in node.names
    }
    assert sorted(typed) == sorted(ptz_coverage.__all__)
    assert len(typed) <= 25
    assert set(typed) <= set(dir(ptz_coverage))
    for name, module in typed.items():
        assert getattr(ptz_coverage, name) is getattr(import_module(module), name)
    assert not hasattr(ptz_coverage, "Plans")


def test_nothing_loads_before_it_is_used():
    program = """if True:
        import sys, ptz_coverage.cli
        assert "numpy" not in sys.modules
        from ptz_coverage import CameraProtocol, DriverSettings, Head, Position
        assert not {"scipy", "cv2", "rclpy"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


def test_a_plan_from_plain_rows_is_the_commands_and_covers_what_it_says(
    make_site, tmp_path, ptz_json
):
    site, feet = make_site(yard()), two_groups(0)
    made = plan(site, feet[:, :2].tolist())
    poses = {name: np.degrees(aim.pose).tolist() for name, aim in made.aims.items()}
    assert made.covered == oracle.count(yard(), poses, feet) == 6
    for camera in ptz_json("plan", site.path, write_targets(tmp_path, feet))["cameras"]:
        pose = [camera[key] for key in ("pan_deg", "tilt_deg", "hfov_deg")]
        assert pose == pytest.approx(poses[camera["name"]])
    assert plan(site, []).covered == 0


def test_a_planner_of_your_own_need_not_be_installed(make_site):
    class Stare:
        def plan(self, problem):
            return Plan({"near": Aim(Pose(0.0, -0.35, 0.4), np.zeros(0, int))}, "feasible")

    aim = plan(make_site(yard()), [(8, 8), (18, 2)], Stare()).aims["near"]
    assert (aim.pose, aim.members.tolist()) == ((0, -0.35, 0.4), [0])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"targets": [1, 2]}, "rows of x, y"),
        ({"targets": [(1, 2), (3,)]}, "rows of x, y"),
        ({"targets": "targets.csv"}, "rows of x, y"),
        ({"targets": [(1, 2), (3, math.nan)]}, "row 1 is"),
        ({"planner": "sweap"}, "did you mean 'sweep'"),
        ({"views": "gfea"}, "did you mean 'gefa'"),
        ({"step_deg": 0}, "step_deg must be from 0.1"),
        ({"seed": -1}, "seed must be from 0"),
        ({"time_limit_s": math.nan}, "time_limit_s must be from"),
    ],
)
def test_a_bad_argument_is_named(make_site, arguments, cause):
    with pytest.raises(InputError, match=cause):
        plan(make_site(yard()), **{"targets": [(1, 2)]} | arguments)


def test_points_become_tracks_that_can_be_planned_for(make_site):
    site, random = make_site(yard()), np.random.default_rng(0)
    tracker, frustum = Tracker(site.visibility), site.cameras["overview"].frustum
    tracker.update(Scan.of_points(-0.1, frustum, []))
    for time in np.arange(21) / 10:
        points = np.array([[4 + time, 5], [15, 15]]) + random.normal(0, 0.05, (2, 2))
        tracker.update(Scan.of_points(time, frustum, points, sigma=0.05))
    tracks = tracker.tracks(2.0)
    assert tracks.feet == pytest.approx(np.array([[6, 5, 0], [15, 15, 0]]), abs=0.2)
    assert tracks.velocities[:, 0] == pytest.approx([1, 0], abs=0.4)
    assert plan(site, tracks).covered == 2
    with pytest.raises(InputError, match="rows of finite x and y"):
        Scan.of_points(0, frustum, [(1, 2, 0), (3, 4, 0)])
