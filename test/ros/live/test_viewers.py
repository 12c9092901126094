"""The markers, and the configurations of rviz2 and rqt."""

import ast
import json

import numpy as np
import pytest
import yaml
from ptz_msgs import msg
from rclpy.qos import (
    DurabilityPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)
from visualization_msgs.msg import Marker, MarkerArray

from ptz_coverage.model.errors import RunError
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.bringup.viewers import viewer_commands, write_configurations
from ptz_driver.ros import qos
from scenes import overview, ptz, write_people, yard

PAIR, STRANGER = [[8, 8, 0], [8.8, 8.2, 0]], [[18, 2, 0]]
DISPLAYED = {
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "Image": "sensor_msgs/msg/Image",
    "RobotModel": "std_msgs/msg/String",
}
# What a display or a plugin reads without being told.
IMPLIED = {
    "TF": [("/tf", "tf2_msgs/msg/TFMessage", qos.RELIABLE)],
    "rqt_runtime_monitor/RuntimeMonitor": [
        ("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", qos.RELIABLE)
    ],
}
IMPLIED["TF"].append(("/tf_static", "tf2_msgs/msg/TFMessage", qos.LATCHED))


def subscriptions(rviz, perspective):
    """The topic, type and QoS of each that these files would make."""
    for display in yaml.safe_load(rviz.read_text())["Visualization Manager"]["Displays"]:
        kind = display["Class"].removeprefix("rviz_default_plugins/")
        if (given := display.get("Topic") or display.get("Description Topic")) is None:
            yield from IMPLIED[kind]
            continue
        topic = {key: str(v).upper().replace(" ", "_") for key, v in given.items()}
        reliability = ReliabilityPolicy[topic["Reliability Policy"]]
        durability = DurabilityPolicy[topic.get("Durability Policy", "VOLATILE")]
        profile = QoSProfile(depth=5, reliability=reliability, durability=durability)
        yield given["Value"], DISPLAYED[kind], profile
    manager = json.loads(perspective.read_text())["groups"]["pluginmanager"]
    for plugin in ast.literal_eval(manager["keys"]["running-plugins"]["repr"]):
        yield from IMPLIED.get(plugin, [])
    plot = manager["groups"]["plugin__rqt_plot__Plot__1"]["groups"]["plugin"]
    for curve in ast.literal_eval(plot["keys"]["topics"]["repr"]):
        topic, _, field = curve.rpartition("/")
        assert field in msg.Plan.get_fields_and_field_types()
        yield topic, "ptz_msgs/msg/Plan", qos.RELIABLE


def test_all_that_the_viewers_name_is_published_and_the_markers_show_the_site(
    tmp_path, make_site, start, probe
):
    walls = [{"points": [[1, 15], [5, 15]], "height_m": 2}]
    site = make_site(yard(overview(), ptz("near"), walls=walls))
    people = write_people(tmp_path, lambda _: PAIR + STRANGER, 300)
    for node in graph(site, RunOptions(people, planner="lpg", namespace="east")):
        start(node)
    rviz, perspective = write_configurations(site, "east", tmp_path)
    wanted = list(subscriptions(rviz, perspective))
    probe.until(lambda: all(probe.node.count_publishers(topic) for topic, *_ in wanted))

    assert len(wanted) == 9
    tools = yaml.safe_load(rviz.read_text())["Visualization Manager"]["Tools"]
    (clicks,) = (tool["Topic"]["Value"] for tool in tools if "Topic" in tool)
    probe.until(lambda: probe.node.count_subscribers(clicks))
    for topic, kind, profile in wanted:
        for publisher in probe.node.get_publishers_info_by_topic(topic):
            assert publisher.topic_type == kind
            assert qos_check_compatible(publisher.qos_profile, profile)[0] != QoSCompatibility.ERROR

    def monitor_hears_tracks():
        return any(
            s.node_name == "monitor"
            for s in probe.node.get_subscriptions_info_by_topic("/east/tracks")
        )

    assert not monitor_hears_tracks()
    shown, labels = {}, set()

    def show(array):
        for marker in array.markers:
            assert marker.header.frame_id == "map"
            points = [[point.x, point.y, point.z] for point in marker.points]
            labels.add(marker.text)
            shown[marker.ns, marker.id] = np.array(points if marker.action == Marker.ADD else [])

    def has(count, group, number=0):
        return len(shown.get((group, number), [])) == count

    viewer = probe.node.create_subscription(MarkerArray, "/east/markers", show, 5)
    probe.until(
        lambda: (
            has(6, "floor")
            and has(2, "covered")
            and has(1, "not covered")
            and has(4, "watching", 1)
        )
    )

    assert {tuple(point) for point in shown["floor", 0]} == {
        (x, y, 0) for x in (0, 20) for y in (0, 20)
    }
    assert {tuple(point) for point in shown["walls", 0]} == {
        (x, 15, z) for x in (1, 5) for z in (0, 2)
    }
    middles = np.add(PAIR + STRANGER, [0, 0, 0.85])
    assert np.sort(shown["covered", 0], axis=0) == pytest.approx(middles[:2], abs=0.5)
    assert shown["not covered", 0] == pytest.approx(middles[2:], abs=0.5)
    eyes, watched = shown["watching", 1].reshape(2, 2, 3).transpose(1, 0, 2)
    assert eyes == pytest.approx(np.array([[-2, -2, 6]] * 2))
    assert watched == pytest.approx(shown["covered", 0])
    assert shown["frustums", 1][0] == pytest.approx(eyes[0])
    footprint = shown["footprints", 1][:, :2]
    assert (
        (footprint.min(axis=0) < watched[:, :2]) & (watched[:, :2] < footprint.max(axis=0))
    ).all()

    tracks = probe.collect(msg.Tracks, "/east/tracks", qos.DECISION)
    probe.until(lambda: tracks)
    assert labels >= {"overview", "near", *map(str, tracks[-1].ids)}

    assert monitor_hears_tracks()
    probe.node.destroy_subscription(viewer)
    probe.until(lambda: not monitor_hears_tracks())


def test_rviz_takes_the_sites_fixed_frame(tmp_path, make_site):
    rviz, _ = write_configurations(make_site(yard(frames={"fixed": "world"})), "", tmp_path)
    options = yaml.safe_load(rviz.read_text())["Visualization Manager"]["Global Options"]
    assert options["Fixed Frame"] == "world"


def test_missing_viewers_are_named_with_the_way_to_install_them(make_site, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(RunError, match="needs rviz2 and rqt: sudo apt install ros-jazzy-rviz2"):
        viewer_commands(make_site(yard()), "")
