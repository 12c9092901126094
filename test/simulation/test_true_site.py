"""The whole loop on a true site that differs from its file."""

import math
from dataclasses import replace

import numpy as np
import pytest
from walkers import fixed, head, strollers, write_site

from ptz_coverage.files.site import load_site
from ptz_coverage.model.cameras import Uncertainty
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.cycle import PlanningCycle, list_views
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.uncertain import direct, with_margins
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.run import Scenario, run_scenario

CAMERAS = [head("dome", [-3, -3, 6]), fixed("wide", [19, -2, 6])]


@pytest.mark.slow
def test_a_typed_site_finds_itself_and_then_covers_its_walkers(tmp_path):
    site, people = load_site(write_site(tmp_path, CAMERAS)), tmp_path / "people.csv"
    group = np.array([[0, 0], [0.9, 0.2], [0.1, 1.0]])
    places = {t: strollers(1)(t).feet[0, :2] + group for t in range(60)}
    rows = [f"{t},{i},{x},{y}" for t, feet in places.items() for i, (x, y) in enumerate(feet)]
    people.write_text("\n".join(["t,id,x,y", *rows]))

    run = run_scenario(site, "cga", Scenario(people, seconds=45, site_error="typed"), True)
    covered = [moment.covered.mean() for moment in run.score.history]
    assert np.mean(covered[:80]) < 0.3
    assert np.mean(covered[-80:]) > 0.9
    assert run.summary["coverage_verified"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["people.csv", "site.yaml"]


def test_given_positions_need_no_calibration_unless_a_mount_is_wrong(tmp_path, ptz_json):
    options = "simulate", write_site(tmp_path, CAMERAS), "--seconds", 1
    assert "coverage_verified" not in ptz_json(*options)
    assert ptz_json(*options, "--mount-error", 3)["coverage_verified"] is False


def setpoint_for(site, feet, uncertainty, time=0.0):
    camera = replace(site.cameras["dome"], uncertainty=uncertainty)
    tracks, cycle = Targets.still(feet, time), PlanningCycle(site, make_planner("cga", site))
    views = list_views(site, ViewMaker(), *with_margins(camera, camera.head.home), tracks)
    plan, setpoints = direct(site, cycle, tracks, [views], (), {"dome": camera})
    return plan, setpoints["dome"]


@pytest.mark.parametrize("seed", range(4))
def test_planned_people_stay_covered_though_the_camera_is_out_by_its_doubt(seed, tmp_path):
    site, feet = load_site(write_site(tmp_path, CAMERAS)), strollers(40, seed)(0).feet
    aim, zoom = math.radians(0.4), 0.03
    plan, setpoint = setpoint_for(site, feet, Uncertainty(aim, zoom))
    members, pose = feet[plan.aims["dome"].members], setpoint.pose
    assert len(members) > 3
    for pan, widening in ((aim, 1), (-aim, 1), (0, 1 + zoom)):
        hfov = 2 * math.atan(widening * math.tan(pose.hfov / 2))
        true = pose._replace(pan=pose.pan + pan, hfov=hfov)
        assert site.visibility.covered(site.cameras["dome"], true, members).all()


def test_an_exploring_head_steps_through_its_zoom_and_keeps_out_of_its_sector(tmp_path):
    driver = {"protocol": "simulated", "keep_out_deg": [{"pan": [5, 60]}]}
    site = load_site(write_site(tmp_path, [CAMERAS[0] | {"driver": driver}]))
    exploring, feet = Uncertainty(0.01, 0.2, True), strollers(20)(0).feet
    poses = np.array([setpoint_for(site, feet, exploring, t)[1].pose for t in np.arange(24.0)])
    assert site.visibility.allowed(site.cameras["dome"], poses).all()
    assert poses[:, 2].max() > 2 * poses[:, 2].min()
