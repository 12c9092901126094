"""The recorder, and the live nodes that run from a bag."""

import json
import math
import os
import resource
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from ptz_msgs import msg
from rosbags.highlevel import AnyReader
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from bags import START, alarm, write_bag
from bags.rosbag2 import record
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.bringup.observers import Observers
from ptz_coverage.ros.bringup.replay import replay_graph
from ptz_coverage.ros.recording.index import read_index
from ptz_coverage.ros.recording.reader import Recording
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import turn
from scenes import NOWHERE, overview, ptz, two_groups, write_people, yard

CROWD = "ptz_msgs/msg/Crowd"
REAL = {"protocol": "onvif", "url": f"http://{NOWHERE}/s3cret"}


def one_group(time):
    return two_groups(time)[:3]


def recorded(bag):
    with AnyReader([bag]) as reader:
        assert all(c.digest == installed_hash(c.msgtype) for c in reader.connections)
        return [(c.topic, reader.deserialize(d, c.msgtype)) for c, _, d in reader.messages()]


def crowd_times(messages):
    return [message.time for topic, *_, message in messages if topic.endswith("crowd")]


def installed_hash(kind):
    package, _, name = kind.split("/")
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(os.pathsep)
    paths = (Path(prefix, "share", package, "msg", f"{name}.json") for prefix in prefixes)
    hashes = json.loads(next(filter(Path.exists, paths)).read_text())["type_hashes"]
    return next(entry["hash_string"] for entry in hashes if entry["type_name"] == kind)


def test_a_recording_survives_a_kill_a_restart_and_a_full_disk(
    tmp_path, make_site, start, probe, ptz_json
):
    video = {"video": {"source": f"rtsp://admin:s3cret@{NOWHERE}/1"}}
    site, bag = make_site(yard(overview() | video, ptz("near"))), tmp_path / "bag"
    people = write_people(tmp_path, one_group, 300)
    options = RunOptions(people, planner="cga", namespace="east", observers=Observers(bag))
    nodes = {node.full_name: node for node in graph(site, options)}
    processes = {name: start(node) for name, node in nodes.items()}
    crowd = probe.collect(msg.Crowd, "/east/crowd", qos.RELIABLE)
    health = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def until_the_bag_reaches(time):
        while max(crowd_times(Recording(bag).entries(CROWD, ["crowd"])), default=0) < time:
            assert crowd[-1].time < time + 60
            probe.until(lambda soon=crowd[-1].time + 0.5: crowd[-1].time > soon)

    probe.until(lambda: crowd and crowd[-1].time > 1)
    posts = [f"post_{number}" for number in range(12)]  # more than ``ros2 bag play`` latches
    static = probe.node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    for post in posts:
        static.publish(TFMessage(transforms=[turn(0, "map", post, (0, 0, 0))]))
    killed_at, files = crowd[-1].time, len(read_index(bag)["files"])
    probe.until(lambda: len(read_index(bag)["files"]) > files)
    processes["/east/recorder"].kill()
    processes["/east/recorder"].wait()
    before = crowd_times(recorded(bag))
    assert before == [tick / 10 for tick in range(len(before))]
    assert before[-1] > killed_at - 0.5

    recorder, restarted_at = start(nodes["/east/recorder"]), probe.now()
    until_the_bag_reaches(before[-1] + 2)

    def has_found_every_static_publisher():
        entries = Recording(bag).entries("tf2_msgs/msg/TFMessage", ["/tf_static"])
        return any(t > restarted_at and len(m.transforms) == len(posts) + 4 for _, t, m in entries)

    while not has_found_every_static_publisher():
        assert crowd[-1].time < before[-1] + 60
        until_the_bag_reaches(crowd[-1].time + 0.5)
    resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (1000, 1000))

    def trouble():
        statuses = [status for message in health for status in message.status]
        return [s for s in statuses if s.level == DiagnosticStatus.ERROR and "recorder" in s.name]

    probe.until(trouble)
    assert "stopped recording" in trouble()[0].message
    assert recorder.poll() is None
    after = crowd_times(messages := recorded(bag))
    assert after[: len(before)] == before
    assert after[-1] >= before[-1] + 2
    assert "s3cret" not in repr(messages)
    assert {topic for topic, _ in messages} >= {
        *("/tf", "/tf_static", "/diagnostics", "/east/site", "/east/tracks", "/east/plan"),
        *(f"/east/near/{name}" for name in ("detections", "views", "setpoint", "state")),
    }
    *_, merged = (message for topic, message in messages if topic == "/tf_static")
    assert sorted(transform.child_frame_id for transform in merged.transforms) == sorted(
        [*posts, "near_base", "near_optical", "overview_base", "overview_optical"]
    )
    assert ptz_json("replay", bag, "--planner", "cga")["coverage"] > 0.4


@pytest.fixture
def bag(tmp_path, make_site):
    """Three seconds of a site with a real head, whose file is gone."""
    site = make_site(yard(overview(), ptz("near", driver=REAL)))
    samples = [(tick / 10, one_group(tick / 10)) for tick in range(31)]
    bag = write_bag(tmp_path / "bag", site, samples)
    site.path.unlink()
    return bag


def test_a_replay_moves_only_simulated_heads_and_survives_time_jumping_back(
    tmp_path, bag, start, probe
):
    (folder := tmp_path / "unpacked").mkdir()
    options = RunOptions(planner="cga", summary=tmp_path / "summary.json")
    replay = replay_graph(bag, folder, options, loop=True, rate=2.0).nodes
    processes = {node.executable: start(node) for node in replay}
    states = probe.collect(msg.HeadState, "/replay/near/state", qos.SENSOR)

    def laps_with_a_zoom():
        laps, lap, last = set(), 0, -math.inf
        for state in states:
            lap, last = lap + (time_of(state.header.stamp) < last), time_of(state.header.stamp)
            laps |= {lap} if state.following and state.hfov < math.radians(45) else set()
        return len(laps)

    probe.until(lambda: laps_with_a_zoom() == 2)
    assert all(abs(time_of(state.header.stamp) - START) < 5 for state in states)
    assert [n.parameters["protocol"] for n in replay if n.executable == "driver"] == ["simulated"]
    assert probe.node.count_publishers("/near/setpoint") == 0
    assert [process.poll() for process in processes.values()] == [None] * len(processes)

    processes["player"].terminate()
    start(replace(replay[-1], parameters={**replay[-1].parameters, "loop": False, "seconds": 2.0}))
    assert processes["monitor"].wait(60) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["coverage_of"], summary["coverage"] > 0) == ("tracks", True)
    assert summary["seconds"] == pytest.approx(2, abs=0.21)


def test_a_live_replay_obeys_the_recorded_operator_and_is_drawn_apart_from_a_live_site(
    tmp_path, make_site, probe, ptz_process, monkeypatch
):
    for program in ("rviz2", "rqt"):  # neither comes with ROS's wheels
        script = f'#!/bin/sh\necho $$ "$@" > {tmp_path}/{program}.txt; exec sleep 600'
        (tmp_path / program).write_text(script)
        (tmp_path / program).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    word = alarm.priority(track_ids=[alarm.RECORDED_ID], region=[{"x": 19, "y": 19}], radius=1)
    bag = record(tmp_path / "bag", [*alarm.scene_rows(make_site(alarm.TYPED)), word], "sqlite3")
    markers = probe.collect(MarkerArray, "/replay/markers", qos.RELIABLE)
    replay = ptz_process("replay", bag, "--rviz", "--loop", "--planner", "cga", "--json")

    def watches_the_loner():
        lines = [m.points for each in markers[-1:] for m in each.markers if m.ns == "watching"]
        ends = [[point.x, point.y] for line in lines for point in line]
        return len(ends) == 2 and np.allclose(ends, [[-2, -2], alarm.LONER[0, :2]], atol=0.2)

    probe.until(watches_the_loner)
    topics = {name for name, _ in probe.node.get_topic_names_and_types()}
    replay.send_signal(signal.SIGINT)
    output, errors = replay.communicate(timeout=60)

    assert replay.returncode == 0, errors
    assert json.loads(output)["coverage_of"] == "tracks"
    outside = {name for name in topics if not name.startswith("/replay/")}
    assert ("/replay/tf" in topics, outside) == (True, {"/clock", "/parameter_events", "/rosout"})
    pid, *arguments = (tmp_path / "rviz2.txt").read_text().split()
    assert {"use_sim_time:=true", "/tf:=/replay/tf"} < set(arguments)
    assert not Path("/proc", pid).exists()
