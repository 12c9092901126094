"""Planners from other packages, most of them broken."""

import pytest

import oracle
from installed import install
from ptz_coverage.planning.registry import PLANNERS
from scenes import two_groups, write_site, write_targets, yard

CODE = """
import math
from ptz_coverage import Aim, Plan, Pose

def answering(answer):
    class Planner:
        def __init__(self, site, random):
            pass
        def plan(self, problem):
            return answer()
    return Planner

def aiming(camera="near", pose=Pose(0.0, -0.5, 0.5), members=()):
    return answering(lambda: Plan({camera: Aim(pose, members)}, "feasible"))

def hollow(site, random):
    return object()

def quitting(site, random):
    raise SystemExit(0)

sound, number = aiming(), 3
raising, silent = answering(lambda: 1 / 0), answering(lambda: None)
stray, wishful = aiming("overview"), aiming(members=[99])
lost, degrees = aiming(pose=Pose(math.nan, 0, 1)), aiming(pose=Pose(10, -20, 30))
craning = aiming(pose=Pose(0.0, 1.5, 0.001))
"""
FAULTS = {
    "absent": "cannot be loaded: AttributeError",
    "number": "is neither a class nor a function",
    "quitting": "cannot be made: SystemExit",
    "hollow": "lacks plan()",
    "raising": "failed to plan: ZeroDivisionError",
    "silent": "returned a NoneType, not a Plan",
    "stray": "it aims 'overview', which is not a camera of the problem",
    "wishful": "members are not rows of the targets",
    "lost": "a number that is not finite",
    "degrees": "hfov is 30, which is not an angle in radians",
}


@pytest.fixture
def files(tmp_path, monkeypatch):
    group = "[ptz_coverage.planners]\n"
    points = "".join(f"{name} = acme_plans:{name}\n" for name in [*FAULTS, "sound", "craning"])
    install(tmp_path, "acme_plans", CODE, f"{group}{points}twin = acme_plans:sound\n")
    install(tmp_path, "rubble", "def (", f"{group}twin = rubble:a\nlpg = rubble:a\nbad = rubble:a")
    monkeypatch.syspath_prepend(tmp_path)
    vars(PLANNERS).pop("_offered", None)
    yield write_site(tmp_path, yard()), write_targets(tmp_path, two_groups(0))
    vars(PLANNERS).pop("_offered", None)


@pytest.mark.parametrize(("name", "cause"), FAULTS.items())
def test_a_broken_planner_is_named_with_its_package(files, ptz_error, name, cause):
    message = ptz_error("plan", *files, "--planner", name)
    assert f"the plug-in '{name}' (acme_plans:{name}) of the package acme_plans" in message
    assert cause in message


def test_runs_refuse_a_broken_planner_too(files, ptz_error):
    for command in ("simulate", "up"):
        message = ptz_error(command, files[0], "--planner", "bad")
        assert "of the package rubble cannot be loaded: SyntaxError" in message


def test_the_others_still_work_and_none_takes_a_built_in_name(files, ptz_json):
    near, _ = ptz_json("plan", *files, "--planner", "sound")["cameras"]
    assert near["tilt_deg"] == pytest.approx(-28.648, abs=0.001)
    assert ptz_json("plan", *files, "--planner", "lpg")["covered"] == 6


def test_a_name_that_two_packages_offer_is_refused(files, ptz_error):
    message = ptz_error("plan", *files, "--planner", "twin")
    assert all(word in message for word in ("same name", "acme_plans", "rubble"))


def test_an_aim_beyond_the_limits_is_brought_within_them(files, ptz_json, tmp_path):
    near, _ = ptz_json("plan", *files, "--planner", "craning")["cameras"]
    assert [near["tilt_deg"], near["hfov_deg"]] == pytest.approx([20, 3.4])
    path = tmp_path / "poses.csv"
    ptz_json("simulate", files[0], "--planner", "craning", "--seconds", 1, "--poses", path)
    poses = oracle.read_poses(path)
    assert (poses[1.0]["near"][1] > 0, oracle.impossible_moves(yard(), poses)) == (True, [])
