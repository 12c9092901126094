"""What other people's tools get from a site: its URDF, its tracks in 3D, and bags."""

import io
import json
import math
import os
import shutil
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from ptz_msgs import msg
from rclpy.qos import QoSProfile
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray
from yourdfpy import URDF

from bags.rosbag2 import Kind, Row, record
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.bringup import interfaces
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph
from ptz_coverage.ros.bringup.processes import start_node, stop
from ptz_coverage.ros.bringup.replay import view_graph
from ptz_coverage.ros.nodes.definitions import describe
from ptz_coverage.ros.nodes.messages import tracks_message
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from released import stored_files
from scenes import NOWHERE, write_people, write_site, yard

UPSTREAM_HASH = "RIHS01_793f5eab9595ac1c0da07873cc859db42eae51f0ee76056db8562515d830e018"


def walkers(time):
    """One walks along x and one against y, slowly enough for a test that takes minutes."""
    return [[1 + 0.3 * time, 4, 0], [16, 19 - 0.3 * time, 0]]


def message_type(name):
    package, _, kind = name.split("/")
    return getattr(import_module(f"{package}.msg"), kind)


def xyz(point):
    return [point.x, point.y, point.z]


def matrix(transform):
    placed, turn = np.eye(4), transform.rotation
    placed[:3, :3] = Rotation.from_quat([*xyz(turn), turn.w]).as_matrix()
    placed[:3, 3] = xyz(transform.translation)
    return placed


def record_all(probe):
    """As ``ros2 bag record -a``: every topic but the hidden, with the QoS that it is offered."""
    rows = []
    for topic, (name, *_) in probe.node.get_topic_names_and_types():
        if "/_" not in topic and (offers := probe.node.get_publishers_info_by_topic(topic)):
            offer, kind = offers[0].qos_profile, Kind(*describe(message_type(name))[:2])

            def note(data, topic=topic, kind=kind):
                rows.append(Row(topic, kind, probe.node.get_clock().now().nanoseconds, data))

            wish = QoSProfile(depth=10, reliability=offer.reliability, durability=offer.durability)
            probe.node.create_subscription(message_type(name), topic, note, wish, raw=True)
    return rows


def check_urdf_against_tf(probe, heads, fixed):
    static = probe.collect(TFMessage, "/tf_static", qos.LATCHED)
    moving = probe.collect(TFMessage, "/tf", qos.RELIABLE)
    joints = [probe.collect(JointState, f"/east/{h}/joint_states", qos.RELIABLE) for h in heads]
    probe.until(lambda: probe.node.count_publishers("/east/robot_description"))
    texts = probe.collect(String, "/east/robot_description", qos.STANDING)
    probe.until(
        lambda: texts and moving and all(j and abs(j[-1].position[0]) > 0.1 for j in joints)
    )
    robot = URDF.load(io.BytesIO(texts[0].data.encode()), load_meshes=False)
    states = [each[-1] for each in joints]

    def edges():
        stamps = {name: state.header.stamp for state in states for name in state.name}
        found = [t for each in moving for t in each.transforms]
        found = [t for t in found if t.header.stamp == stamps[t.child_frame_id]]
        found += [t for each in static for t in each.transforms]
        return {t.child_frame_id: t for t in found}

    probe.until(lambda: len(edges()) == len(robot.link_map) - 1)
    angles = {name: q for s in states for name, q in zip(s.name, s.position, strict=True)}
    assert (robot.validate(), robot.base_link) == (True, fixed)
    assert {j.name for j in robot.robot.joints if j.type not in ("fixed", "floating")} == set(
        angles
    )
    robot.update_cfg(angles)
    for child, edge in edges().items():
        assert robot.joint_map[child].parent == edge.header.frame_id
        from_urdf = robot.get_transform(child, edge.header.frame_id)
        assert from_urdf == pytest.approx(matrix(edge.transform), abs=1e-9), child


def check_boxes_against_tracks(probe, fixed):
    tracks = probe.collect(msg.Tracks, "/east/tracks", qos.RELIABLE)
    probe.until(lambda: tracks and len(tracks[-1].ids) == 2)
    boxes = probe.collect(Detection3DArray, "/east/tracks_3d", qos.RELIABLE)
    probe.until(lambda: len(boxes) > 5 and tracks[-1].header == boxes[-1].header)
    assert boxes[-1].header.frame_id == fixed
    assert [box.id for box in boxes[-1].detections] == list(map(str, tracks[-1].ids))
    places, spreads = np.reshape(tracks[-1].positions, (2, 2)), tracks[-1].covariances
    headings = []
    for row, box in enumerate(boxes[-1].detections):
        (result,), middle = box.results, box.bbox.center
        assert [*xyz(middle.position), box.bbox.size.z] == pytest.approx([*places[row], 0.85, 1.7])
        assert (result.hypothesis.class_id, result.pose.pose) == ("person", middle)
        spread = np.reshape(spreads, (2, 4, 4))[row, :2, :2]
        assert result.pose.covariance.reshape(6, 6)[:2, :2] == pytest.approx(spread)
        headings.append(2 * math.atan2(middle.orientation.z, middle.orientation.w))
    assert sorted(headings) == pytest.approx([-math.pi / 2, 0], abs=0.2)


def test_a_running_site_gives_its_urdf_its_tracks_in_3d_and_all_that_a_replay_needs(
    tmp_path, make_site, start, probe, ptz_json
):
    contents = yard(frames={"fixed": "hall", "prefix": "east/"})
    contents["cameras"][0]["video"] = {"source": f"rtsp://admin:s3cret@{NOWHERE}/1"}
    site, people = make_site(contents), write_people(tmp_path, walkers, 60)
    nodes = [
        start(node) for node in graph(site, RunOptions(people, planner="cga", namespace="east"))
    ]

    check_urdf_against_tf(probe, ["near", "far"], "hall")
    check_boxes_against_tracks(probe, "hall")

    rows = record_all(probe)
    probe.until(lambda: sum(row.topic == "/east/overview/detections" for row in rows) > 10)
    probe.until(lambda: any(row.topic == "/east/site" for row in rows))
    stop(nodes)
    site.path.unlink()
    assert not any(b"s3cret" in row.data for row in rows)
    bag = record(tmp_path / "bag", rows, compression="file")
    result = ptz_json("replay", bag, "--planner", "cga")
    scans = sum(row.topic.endswith("/detections") for row in rows)
    assert (result["scans"], result["dropped"], result["damaged"]) == (scans, 0, [])


def test_the_stand_in_for_3d_detections_has_upstreams_type_hash():
    folders = Path(find_spec("vision_msgs").origin).parents
    files = (folder / "share/vision_msgs/msg/Detection3DArray.json" for folder in folders)
    hashes = json.loads(next(filter(Path.exists, files)).read_text())["type_hashes"]
    assert hashes[0]["hash_string"] == UPSTREAM_HASH


def test_the_monitor_takes_up_vision_msgs_in_mid_run_and_gives_way_to_a_robots_description(
    tmp_path, probe
):
    built, later = Path(find_spec("vision_msgs").origin).parents[2], tmp_path / "later"
    if not built.name.startswith("vision_msgs-"):
        pytest.skip("vision_msgs is installed, so no node can lack it")
    interfaces.reserve(later)
    environment = {name: v.replace(str(built), str(later)) for name, v in os.environ.items()}
    node = NodeSpec("monitor", "", {"site": str(write_site(tmp_path, yard()))})
    health = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    boxes = probe.collect(Detection3DArray, "/tracks_3d", qos.RELIABLE)
    gossip = probe.node.create_publisher(msg.Gossip, "/near/gossip", qos.SENSOR)

    def tell():
        tracks = Targets.still(np.array([[3.0, 4, 0]]), probe.now())
        gossip.publish(msg.Gossip(tracks=tracks_message(tracks)))

    def says(part, level):
        statuses = [status for each in health[-1:] for status in each.status]
        return [s.message for s in statuses if (s.name, s.level) == (f"/monitor: {part}", level)]

    probe.node.create_timer(0.1, tell)
    with ExitStack() as stack:
        stack.callback(stop, [start_node(node, environment, tmp_path)])
        probe.until(lambda: says("tracks_3d", DiagnosticStatus.WARN))
        assert "./run env" in says("tracks_3d", DiagnosticStatus.WARN)[0]
        for folder in ("lib", interfaces.PYTHON_FOLDER):
            shutil.copytree(built / folder, tmp_path / "copy")
            (tmp_path / "copy").replace(later / folder)
        probe.until(lambda: boxes and probe.node.count_publishers("/robot_description"))
        assert xyz(boxes[0].detections[0].bbox.center.position) == pytest.approx([3, 4, 0.85])

        probe.node.create_publisher(String, "/robot_description", qos.STANDING)
        probe.until(lambda: says("robot_description", DiagnosticStatus.OK))
        probe.until(lambda: probe.node.count_publishers("/robot_description") == 1)


def test_a_played_bag_is_drawn_with_no_clock_and_again_when_it_loops(tmp_path, start, probe):
    (folder := tmp_path / "unpacked").mkdir()
    bag, shown = stored_files(tmp_path) / "bag", {}
    start(*view_graph(bag, folder).nodes)
    with AnyReader([bag]) as reader:
        played = [
            (c, data, reader.deserialize(data, c.msgtype)) for c, _, data in reader.messages()
        ]
    played = [each for each in played if each[0].topic.endswith(("/tracks", "/state"))]
    publishers = {
        c.topic: probe.node.create_publisher(message_type(c.msgtype), c.topic, qos.RELIABLE)
        for c in {c.topic: c for c, *_ in played}.values()
    }

    def show(array):
        for marker in array.markers:
            points = marker.points * (marker.action == Marker.ADD)
            shown[marker.ns, marker.id] = np.reshape([xyz(point) for point in points], (-1, 3))

    def people():
        return np.concatenate(
            [shown.get((g, 0), np.zeros((0, 3))) for g in ("covered", "not covered")]
        )

    probe.node.create_subscription(MarkerArray, "/markers", show, 5)
    probe.until(lambda: all(each.get_subscription_count() for each in publishers.values()))
    tracks = [each for c, _, each in played if c.topic == "/tracks" and len(each.ids) == 3]
    frustums = []
    for moment in (tracks[-1], tracks[0]):
        time, places = time_of(moment.header.stamp), np.sort(moment.positions.reshape(3, 2), axis=0)

        def play(time=time):
            for connection, data, message in played:
                if time - 0.09 < time_of(message.header.stamp) <= time:
                    publishers[connection.topic].publish(bytes(data))

        def drawn(places=places):
            heads = [shown.get(("frustums", index), ()) for index in (1, 2)]
            there = len(people()) == 3 and np.allclose(np.sort(people()[:, :2], axis=0), places)
            return there and all(map(len, heads))

        timer = probe.node.create_timer(0.1, play)
        probe.until(drawn)
        timer.cancel()
        frustums.append(shown["frustums", 1])
    assert not np.allclose(*frustums, atol=0.1)
