"""Breaking a running site. These tests share one run, which the last one ends."""

import itertools
import math
import os
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from bad_messages import messages_at
from onlooker import Onlooker, until
from ptz_msgs import msg
from running import Up, write_pacing_people

from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from scenes import write_site, yard

OK, WARN = 0, 1
CAMERAS = ["overview", "near", "far"]
NODES = [
    *("/calibration", "/monitor", "/planner", "/simulator", "/tracker"),
    *("/overview/camera", "/near/camera", "/near/driver", "/far/camera", "/far/driver"),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory, own_domain):
    folder = tmp_path_factory.mktemp("failures")
    path, people = write_site(folder, yard()), write_pacing_people(folder)
    run, seen = Up(folder / "log", path, "--people", people), Onlooker(yard())
    try:
        seen.until_covered()
        yield SimpleNamespace(run=run, seen=seen)
    finally:
        seen.close()
        run.close()


def kill(seen, *nodes):
    """And wait until each is back."""
    pids = {node: seen.pid(node) for node in nodes}
    for pid in pids.values():
        os.kill(pid, signal.SIGKILL)
    until(lambda: all(seen.pid(node) != pid for node, pid in pids.items()))


def test_every_node_tells_its_health(site):
    def resident_mb(pid):
        with open(f"/proc/{pid}/status") as lines:
            return next(int(line.split()[1]) for line in lines if "VmRSS" in line) * 1024 / 1e6

    for node in NODES:
        expected = pytest.approx(resident_mb(site.seen.pid(node)), rel=0.1)
        assert float(site.seen.status(f"{node}: process")["memory_mb"]) == expected
    until(lambda: site.seen.status("/tracker: tracks")["message"] == "6 people, from 3 cameras")
    assert site.seen.status("/simulator: crowd")["people"] == "6"


def test_parameters_change_live_and_a_bad_value_is_refused_with_the_reason(site, probe):
    for node, name, value, reason in [
        ("/tracker", "rate_hz", 1.0, "at least 3.33"),
        ("/tracker", "rate_hz", "fast", "DOUBLE"),
        ("/tracker", "site", "other.yaml", "read-only"),
        ("/near/camera", "patience_s", -1.0, "out of range"),
        ("/near/camera", "clock_tolerance_s", math.nan, "out of range"),
    ]:
        refusal = probe.set_parameter(node, name, value)
        assert (refusal.successful, reason in refusal.reason) == (False, True), refusal.reason

    assert probe.set_parameter("/tracker", "rate_hz", 4.0).successful
    tracks = probe.collect(msg.Tracks, "/tracks", qos.RELIABLE)
    probe.until(lambda: len(tracks) > 5)
    stamps = [time_of(message.header.stamp) for message in tracks]
    assert np.median(np.diff(stamps)) > 0.18
    assert probe.set_parameter("/tracker", "rate_hz", 10.0).successful


def test_bad_messages_on_every_topic_are_counted_and_do_no_harm(site, probe):
    readers = {
        "/monitor": ["crowd"],
        "/tracker": ["near/detections"],
        "/planner": ["tracks", "near/views", "near/state", "near/agent", "/tf_static"],
        "/near/camera": ["/crowd", "/tracks", "/plan", "/far/gossip", "state", "request"],
        "/calibration": ["/tf"],
    }
    pids, cases = [site.seen.pid(node) for node in NODES], messages_at(probe.now())
    publishers = {
        topic: probe.node.create_publisher(type(good), topic, qos.LATCHED)
        for topic, (good, *_) in cases.items()
    }
    turns = itertools.count()

    def send():  # one at a time, for some readers keep only the newest
        turn = next(turns)
        for topic, (_, *bad) in cases.items():
            publishers[topic].publish(bad[turn % len(bad)])

    def counted(node, topic):
        return int(site.seen.status(f"{node}: messages").get(f"dropped on {topic}", 0))

    probe.node.create_timer(0.1, send)
    for node, topics in readers.items():
        for topic in topics:
            probe.until(lambda node=node, topic=topic: counted(node, topic) >= 6)
    assert site.seen.status("/tracker: messages")["level"] == WARN
    site.seen.until_covered()
    assert [site.seen.pid(node) for node in NODES] == pids


def test_the_cameras_play_the_game_while_the_planner_hangs_and_only_then(site, probe):
    def planning():
        return {site.seen.status(f"/{name}/camera: planning")["level"] for name in CAMERAS}

    gossip = probe.collect(msg.Gossip, "/overview/gossip", qos.SENSOR)
    planner = site.seen.pid("/planner")
    os.kill(planner, signal.SIGSTOP)
    try:
        probe.until(lambda: gossip and planning() == {WARN})
        site.seen.until_covered(seconds=3)  # by then, people have left a still head's picture
    finally:
        os.kill(planner, signal.SIGCONT)
    probe.until(lambda: planning() == {OK})

    plans = probe.collect(msg.Plan, "/plan", qos.DECISION)
    probe.until(lambda: len(plans) > 2)
    assert time_of(gossip[-1].tracks.header.stamp) < time_of(plans[-1].header.stamp)


def test_a_restarted_tracker_gives_out_no_old_id(site, probe):
    tracks = probe.collect(msg.Tracks, "/tracks", qos.DECISION)
    probe.until(lambda: tracks and tracks[-1].ids)
    old = set(tracks[-1].ids)
    assert max(old) < 1000  # the first tracker's are for people to read
    kill(site.seen, "/tracker")
    since = probe.now()
    probe.until(lambda: time_of(tracks[-1].header.stamp) > since and len(tracks[-1].ids) == 6)
    assert min(tracks[-1].ids) > max(old)


def test_a_restarted_simulator_goes_on_with_the_same_clock(site):
    before = site.seen.moments[-1]
    kill(site.seen, "/simulator")
    site.seen.until_covered(seconds=0.2)
    after = site.seen.moments[-1]
    assert after["time"] > before["time"]
    assert after["time"] - before["time"] == pytest.approx(
        after["stamp"] - before["stamp"], abs=1e-4
    )


def test_the_other_kinds_of_node_are_restarted_too_and_coverage_returns(site):
    kill(site.seen, "/planner", "/calibration", "/monitor", "/near/camera", "/far/driver")
    until(lambda: site.seen.status("/near/camera: planning")["level"] == OK)
    site.seen.until_covered()
    until(lambda: site.seen.status("/monitor: coverage").get("from_s", "0.0") != "0.0")

    result = site.run.stop()
    killed = {*NODES} - {"/overview/camera", "/near/driver", "/far/camera"}
    assert result["restarts"] == dict.fromkeys(killed, 1)
    assert "/tracker was killed by signal 9; starting it again" in site.run.log.read_text()
