"""Changing a running site. These tests share one run, and the last one ends its planner."""

import math
import os
from functools import partial
from types import SimpleNamespace

import pytest
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from ptz_msgs import msg
from rcl_interfaces.msg import Log
from tf2_msgs.msg import TFMessage

from installed import install
from ptz_coverage.files.site import load_site
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.bringup.processes import start_node, stop
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import header
from scenes import write_people, write_site, yard

PLUGINS = """
class Failing:
    def __init__(self, site, random):
        pass
    def plan(self, problem):
        return 1 / 0
"""
POINTS = "[ptz_coverage.planners]\nfailing = acme:Failing\nabsent = acme:Absent\n"


@pytest.fixture(scope="module")
def run(tmp_path_factory, own_domain):
    folder = tmp_path_factory.mktemp("changes")
    install(folder, "acme", PLUGINS, POINTS)  # the nodes start in this folder, and import from it
    site = load_site(write_site(folder, yard(relevance={"learn": {"file": "map.json"}})))
    people = write_people(folder, lambda time: [[10, 10, 0]], 900)
    nodes, processes = {node.full_name: node for node in graph(site, RunOptions(people))}, {}

    def start(name):
        processes[name] = start_node(nodes[name], os.environ, folder)

    try:
        for name in nodes:
            start(name)
        yield SimpleNamespace(site=site, processes=processes, start=start)
    finally:
        stop(list(processes.values()))


@pytest.fixture
def plans(run, probe):
    plans = probe.collect(msg.Plan, "/plan", qos.DECISION)
    probe.until(lambda: plans)
    return plans


def test_a_silent_camera_is_stood_in_for_and_then_drops_out_until_it_is_back(run, plans, probe):
    def planning_for(*names):
        return lambda: plans[-1].cameras == list(names) and plans[-1].covered_count

    probe.until(planning_for("near", "far"))
    assert plans[-1].planner == "predictive"
    run.processes["/far/camera"].terminate()
    run.processes["/far/camera"].wait()
    ended = probe.now()
    probe.until(lambda: "far" in plans[-1].cameras and time_of(plans[-1].header.stamp) > ended + 2)
    probe.until(planning_for("near"))
    run.start("/far/camera")
    probe.until(planning_for("near", "far"))
    assert probe.now() - time_of(plans[-1].header.stamp) < 5


def test_a_broken_plug_in_is_refused_and_one_that_fails_is_outlived(run, plans, probe):
    log = probe.collect(Log, "/rosout", qos.RELIABLE)
    refusal = probe.set_parameter("/planner", "planner", "absent")
    assert (refusal.successful, "package acme cannot be loaded" in refusal.reason) == (False, True)
    assert probe.set_parameter("/planner", "planner", "failing").successful
    probe.until(lambda: any("package acme failed to plan" in line.msg for line in log))
    assert probe.set_parameter("/planner", "planner", "cga").successful
    probe.until(lambda: plans[-1].planner == "cga")


def test_a_new_static_transform_takes_effect_without_a_restart(run, probe):
    assert probe.set_parameter("/planner", "planner", "greedy").successful  # so both heads look
    states = probe.collect(msg.HeadState, "/near/state", qos.SENSOR)

    def looks_at(pan_deg):
        pan = math.degrees(states[-1].pan) if states else math.nan
        return abs(pan - pan_deg) < 3 and states[-1].hfov < 0.5 and not states[-1].turning

    probe.until(lambda: looks_at(0))
    # The mount turns out to face along x, not at 45°.
    mount = Transform(translation=Vector3(x=-2.0, y=-2.0, z=6.0), rotation=Quaternion(w=1.0))
    correction = TransformStamped(
        header=header(0, "map"), child_frame_id="near_base", transform=mount
    )
    publisher = probe.node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    publisher.publish(TFMessage(transforms=[correction]))
    probe.until(lambda: looks_at(45))
    assert states[-1].following


def test_the_planner_changes_at_run_time_and_keeps_what_it_learned(run, plans, probe):
    switch_to = partial(probe.set_parameter, "/planner", "planner")
    refusal = switch_to("sweap")
    assert (refusal.successful, "did you mean 'sweep'?" in refusal.reason) == (False, True)
    assert switch_to("em").successful
    probe.until(lambda: plans[-1].planner == "em" and plans[-1].track_count)
    assert 0 < plans[-1].total_coverage[0] <= 1
    assert sum(plans[-1].importance) == pytest.approx(1)

    run.site.relevance.learned.unlink(missing_ok=True)  # so that only a save at the exit counts
    run.processes["/planner"].terminate()
    assert run.processes["/planner"].wait(20) == 0
    assert len(Relevance(run.site).map().points) > 0
