"""Nodes whose computer's clock is set, and a tracker whose cameras fall silent."""

import os
from dataclasses import replace

import numpy as np
import pytest
from network import FAKETIME
from ptz_msgs import msg
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from ptz_coverage.model.signature import BINS
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.nodes.messages import detections_message
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import stamp
from scenes import ptz, two_groups, write_people, yard

needs_faketime = pytest.mark.skipif(
    not (FAKETIME or os.environ.get("CI")), reason="needs libfaketime"
)


@pytest.fixture
def set_clock(tmp_path, monkeypatch, probe):
    """Sets the time of day, by seconds from the true one, for the nodes that start after this."""
    offset = tmp_path / "offset"

    def set_clock(seconds):
        (tmp_path / "next").write_text(f"{seconds:+}")
        (tmp_path / "next").replace(offset)

    set_clock(0)
    monkeypatch.setenv("LD_PRELOAD", str(FAKETIME))
    monkeypatch.setenv("FAKETIME_TIMESTAMP_FILE", str(offset))
    monkeypatch.setenv("FAKETIME_CACHE_DURATION", "1")
    monkeypatch.setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1")
    monkeypatch.setenv("FAKETIME_FORCE_MONOTONIC_FIX", "0")
    return set_clock


def one_node(site, executable, options=None, **parameters):
    node = next(n for n in graph(site, options or RunOptions()) if n.executable == executable)
    return replace(node, parameters={**node.parameters, **parameters})


@needs_faketime
def test_the_crowd_keeps_its_pace_when_the_clock_is_set(
    tmp_path, make_site, set_clock, start, probe
):
    options = RunOptions(people=write_people(tmp_path, two_groups, 9000))
    crowds = probe.collect(msg.Crowd, "/crowd", qos.RELIABLE)
    start(one_node(make_site(yard()), "simulator", options, wait_for=""))
    probe.until(lambda: crowds)
    first, began = crowds[-1].time, probe.now()
    for offset in (3600, 3597):
        set_clock(offset)
        probe.until(
            lambda o=offset: abs(time_of(crowds[-1].header.stamp) - probe.now() - o) < 1, 20
        )
        assert crowds[-1].time - first < probe.now() - began + 1
    assert (np.diff([crowd.time for crowd in crowds]) > 0).all()


@needs_faketime
def test_a_held_head_stays_held_when_the_clock_is_set_back(
    make_site, set_clock, start, probe, capfd
):
    states = probe.collect(msg.AgentState, "/dome/agent", qos.DECISION)
    start(one_node(make_site(yard(ptz())), "camera"))
    hold = probe.node.create_client(Trigger, "/dome/hold")
    probe.until(hold.service_is_ready)
    hold.call_async(Trigger.Request())
    probe.until(lambda: states and states[-1].state == "held")
    for offset, afresh in ((-2, False), (-3600, True)):
        set_clock(offset)
        probe.until(lambda o=offset: time_of(states[-1].header.stamp) < probe.now() + o + 0.1, 20)
        count = len(states)
        probe.until(lambda count=count: len(states) > count + 1)
        assert states[-1].state == "held"
        assert ("starting afresh" in capfd.readouterr().err) == afresh


def test_colours_are_forgotten_when_every_camera_falls_silent(make_site, start, probe):
    site, random, now = make_site(yard()), np.random.default_rng(0), 1000.0
    camera = site.cameras["overview"]
    detector = SimulatedDetector(site.visibility, SENSING["ideal"], random)
    told = probe.collect(msg.Signatures, "/signatures", qos.NEWEST)
    tracks = probe.collect(msg.Tracks, "/tracks", qos.DECISION)
    clock = probe.node.create_publisher(Clock, "/clock", qos.SENSOR)
    scans = probe.node.create_publisher(msg.Detections, "/overview/detections", qos.SENSOR)

    def tick():
        nonlocal now
        if not told:
            scan = detector.scan(now, camera.mount.optical(), camera.intrinsics, two_groups(0))
            colours = np.full((len(scan.points), BINS), 1 / BINS)
            scans.publish(detections_message(replace(scan, signatures=colours)))
        now += 0.5 if told else 0.1
        clock.publish(Clock(clock=stamp(now)))

    probe.node.create_timer(0.02, tick)
    start(one_node(site, "tracker", use_sim_time=True))
    probe.until(lambda: told and tracks)
    assert 0 < max(told[0].track_ids) < 10**7  # short enough to type, though it has no bookmark
    silent_since = now
    probe.until(lambda: time_of(tracks[-1].header.stamp) > silent_since + 40)
    assert not told[-1].track_ids
