"""What each camera is sent, frames of a site's own naming, and pictures that pair."""

import math
from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from ptz_msgs import msg
from sensor_msgs.msg import CameraInfo, Image
from tf2_msgs.msg import TFMessage

from ptz_coverage.files.site import load_site
from ptz_coverage.model.signature import unpack
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.nodes.messages import tracks_message
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import header
from scenes import overview, ptz, write_people, write_site, yard

WALL = {"points": [[10.1, -9], [10.1, 29]], "height_m": 9}
LEFT, RIGHT = [[4, 8, 0], [5, 8, 0]], [[16, 12, 0]]


@pytest.fixture
def run(tmp_path, start):
    """Start these kinds of node, for people who stand on both sides of the wall."""

    def run(namespace, entry, kinds, **options):
        (folder := tmp_path / namespace).mkdir()
        people, site = write_people(folder, lambda _: LEFT + RIGHT, 900), write_site(folder, entry)
        nodes = graph(load_site(site), RunOptions(people, namespace=namespace, **options))
        for node in (node for node in nodes if node.executable in kinds.split()):
            waits = {"wait_for": ""} if node.executable == "simulator" else {}
            start(replace(node, parameters={**node.parameters, **waits}))

    return run


class Statuses(dict):
    def __init__(self, probe):
        probe.node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, qos.RELIABLE)

    def _hear(self, message):
        self.update({status.name: status for status in message.status})

    def text(self, name):
        return self[name].message if name in self else ""


def xs(message):
    return sorted(round(x) for x in message.positions[::2])


def test_two_sites_share_a_domain_and_each_camera_is_sent_only_its_share(run, probe):
    cameras = overview(), ptz("near"), ptz("far", position=[22, 22, 6], rpy_deg=[0, 0, -135])
    cameras[0]["position"] = [9.9, 10, 30]
    kinds = "calibration simulator tracker planner camera driver"
    run("east", yard(*cameras, walls=[WALL], frames={"fixed": "world", "prefix": "east/"}), kinds)
    run("west", yard(ptz("near", position=[30, 0, 6])), "calibration camera driver")
    statuses, heard = Statuses(probe), {}
    for name in ("near", "far"):
        for topic, kind in {"tracks": msg.Tracks, "crowd": msg.Crowd, "plan": msg.Plan}.items():
            heard[name, topic] = probe.collect(kind, f"/east/{name}/{topic}", qos.NEWEST)
    states = probe.collect(msg.HeadState, "/east/far/state", qos.NEWEST)

    probe.until(lambda: all(heard.values()) and states and states[-1].following)
    for name, expected in {"near": [4, 5], "far": [16]}.items():
        tracks, crowds, plans = (heard[name, topic] for topic in ("tracks", "crowd", "plan"))
        probe.until(lambda: xs(tracks[-1]) == xs(crowds[-1]) == expected)  # noqa: B023
        probe.until(lambda: sorted(plans[-1].member_ids) == sorted(tracks[-1].ids))  # noqa: B023
        assert (tracks[-1].header.frame_id, plans[-1].cameras) == ("world", [name])
    assert states[-1].header.frame_id == "east/far_base"

    def readers(*topics):
        found = (probe.node.get_subscriptions_info_by_topic(topic) for topic in topics)
        return {reader.node_name for readers in found for reader in readers}

    site_wide = "/east/tracks", "/east/plan", "/east/crowd", "/tf_static"
    probe.until(lambda: "camera" not in readers(*site_wide))
    probe.until(lambda: not readers("/tf", "/east/signatures", "/east/near/detections"))
    probe.until(lambda: statuses.text("/west/calibration: mounts"))
    for name, status in statuses.items():
        if name.endswith(("mounts", "messages")):
            assert "frame" not in status.message, name

    links = probe.collect(TFMessage, "/tf", qos.RELIABLE)
    children = {"east/near_pan", "east/far_pan", "near_pan"}
    probe.until(lambda: {message.transforms[0].child_frame_id for message in links} == children)


def test_a_head_on_a_robot_follows_tf_and_the_users_own_tracker(run, probe):
    rider = ptz(parent="robot", position=[1, 0, 6], rpy_deg=[0, 0, 0], tilt_deg=[-90, 0])
    entry = yard(rider, ptz("far", position=[22, 22, 6]), walls=[WALL])
    run("a", entry, "calibration simulator camera driver")
    statuses, place = Statuses(probe), [0.0, 2.0]
    scans = probe.collect(msg.Detections, "/a/dome/detections", qos.SENSOR)
    views = probe.collect(msg.Views, "/a/dome/views", qos.DECISION)
    told = probe.collect(msg.CameraCalibration, "/a/far/calibration", qos.LATCHED)
    probe.until(lambda: "does not say where 'robot' is" in statuses.text("/a/calibration: mounts"))
    assert not scans

    def link(parent, child, x, y, yaw):
        turn = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
        moved = Transform(translation=Vector3(x=x, y=y), rotation=turn)
        stamped = header(probe.now(), parent)
        return TFMessage(
            transforms=[TransformStamped(header=stamped, child_frame_id=child, transform=moved)]
        )

    def drive():
        moving.publish(link("odom", "robot", *place, math.pi / 2))
        person = Targets.still(np.array([[place[0] + 2, 12, 0]]), probe.now())
        own_tracker.publish(tracks_message(replace(person, ids=np.array([77]))))

    static = probe.node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    static.publish(link("map", "odom", 2.0, 0.0, 0.0))
    moving = probe.node.create_publisher(TFMessage, "/tf", qos.RELIABLE)
    own_tracker = probe.node.create_publisher(msg.Tracks, "/a/tracks", qos.DECISION)
    probe.node.create_timer(0.1, drive)

    def at(x):
        eye = scans and scans[-1].optical_pose.position
        return eye and [eye.x, eye.y, eye.z] == pytest.approx([x, 3, 6])

    probe.until(lambda: at(2) and views and list(views[-1].member_ids) == [77])
    assert views[-1].poses[0] == pytest.approx(0, abs=0.01)
    probe.until(lambda: told[-1].neighbours_known and told[-1].neighbours == [])
    place[0] = 13.0
    probe.until(lambda: at(15) and told[-1].neighbours == ["dome"])
    probe.until(lambda: "robot" not in statuses.text("/a/calibration: mounts"))


def test_a_heads_pictures_pair_with_their_info_and_signatures_come_in_both_forms(run, probe):
    head = ptz(position=[4.5, 0, 4], rpy_deg=[0, 0, 90])
    run("a", yard(head), "calibration simulator camera driver", sensing="video")
    infos = probe.collect(CameraInfo, "/a/dome/camera_info", qos.RELIABLE)
    probe.until(lambda: infos)
    assert infos[-1].width == 1920

    def key(message):
        stamped = message.header
        return time_of(stamped.stamp), stamped.frame_id, message.width, message.height

    images = []
    watcher = probe.node.create_subscription(Image, "/a/dome/image_raw", images.append, 10)
    probe.until(
        lambda: len(images) > 5 and set(map(key, images[-4:-1])) == set(map(key, infos[-4:-1]))
    )
    assert images[-1].width < 1920
    assert infos[-1].k[2] == pytest.approx(images[-1].width / 2, abs=1)
    probe.node.destroy_subscription(watcher)
    probe.until(lambda: infos[-1].width == 1920)

    full = probe.collect(msg.Detections, "/a/dome/detections", qos.SENSOR)
    compact = probe.collect(msg.CompactDetections, "/a/dome/compact_detections", qos.SENSOR)

    def pairs():
        coloured = [(c, f) for c in compact for f in full if len(c.signatures)]
        return [(c, f) for c, f in coloured if c.detections.header == f.header]

    probe.until(pairs)
    packed, whole = pairs()[0]
    received, sent = (
        unpack(packed.signatures, len(whole.scores)),
        np.reshape(whole.signatures, (-1, 1024)),
    )
    assert np.nanmax(np.abs(received - sent).sum(axis=1)) < 0.02
    assert not packed.detections.signatures
    assert len(packed.signatures) < sent.nbytes / 8
