"""Nodes in processes of their own, against a probe that speaks only ROS."""

import math
import subprocess
import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from ptz_msgs import msg
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, JointState
from tf2_msgs.msg import TFMessage

import oracle
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header, stamp
from scenes import overview, ptz, yard


def matrix(transform):
    turn, shift = transform.transform.rotation, transform.transform.translation
    result = np.eye(4)
    result[:3, :3] = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
    result[:3, 3] = shift.x, shift.y, shift.z
    return result


def command(probe, publisher, pan_deg, seconds=60.0, **others):
    pose = {"pan": math.radians(pan_deg), "tilt": -0.5, "hfov": 0.4}
    now = probe.now()
    stamps = {"header": header(now, "dome_base"), "expires": stamp(now + seconds)}
    publisher.publish(msg.Setpoint(**stamps, **pose | others))


def test_tf_and_camera_info_project_a_point_where_the_head_sees_it(make_site, start, probe):
    entry = ptz(rpy_deg=[5, -8, 40])
    for node in graph(make_site(yard(entry)), RunOptions()):
        if node.executable in ("driver", "calibration"):
            start(node)
    states = probe.collect(msg.HeadState, "/dome/state", qos.SENSOR)
    infos = probe.collect(CameraInfo, "/dome/camera_info", qos.RELIABLE)
    joints = probe.collect(JointState, "/dome/joint_states", qos.RELIABLE)
    moving = probe.collect(TFMessage, "/tf", qos.RELIABLE)
    static = probe.collect(TFMessage, "/tf_static", qos.LATCHED)
    setpoints = probe.node.create_publisher(msg.Setpoint, "/dome/setpoint", qos.DECISION)
    probe.until(lambda: states and len(static) == 2 and setpoints.get_subscription_count())

    def settled():
        last = states[-1]
        return last.following and last.hfov < 0.41 and states[-10:][0].hfov == last.hfov

    probe.node.create_timer(0.2, lambda: command(probe, setpoints, 25))
    probe.until(settled)

    state, point = states[-1], np.array([5.0, 8.0, 0.0])
    pose = [state.pan, state.tilt, state.hfov]
    assert pose == pytest.approx([math.radians(25), -0.5, 0.4], abs=0.005)
    assert not state.turning
    assert list(joints[-1].position) == pose[:2]
    links = {t.child_frame_id: t for message in [*static, moving[-1]] for t in message.transforms}
    frame, to_map = infos[-1].header.frame_id, np.eye(4)
    while frame != "map":
        frame, to_map = links[frame].header.frame_id, matrix(links[frame]) @ to_map
    pixel = infos[-1].p.reshape(3, 4) @ np.linalg.solve(to_map, [*point, 1])
    expected = np.ravel(oracle.pixels(entry, np.degrees(pose), point[None])[:2])
    assert pixel[:2] / pixel[2] == pytest.approx(expected, abs=0.01)


def test_a_driver_alone_drops_nonsense_and_stops_when_its_setpoint_expires(start, probe):
    start(NodeSpec("driver", "", {"camera": "dome", "pan_deg_s": 20.0}))
    states = probe.collect(msg.HeadState, "/state", qos.SENSOR)
    setpoints = probe.node.create_publisher(msg.Setpoint, "/setpoint", qos.DECISION)
    probe.until(lambda: len(states) > 10 and setpoints.get_subscription_count())

    command(probe, setpoints, math.nan)
    probe.until(lambda: len(states) > 20)
    assert (states[-1].pan, states[-1].following) == (0, False)

    command(probe, setpoints, 160, seconds=1.0)
    probe.until(lambda: len(states) > 70)
    assert 5 < math.degrees(states[-1].pan) < 30
    assert (states[-1].pan, states[-1].following) == (states[-10].pan, False)


@pytest.mark.parametrize(
    "node",
    [
        NodeSpec("driver", "", {"tilt_min_deg": 10.0, "tilt_max_deg": -10.0}),
        NodeSpec("driver", "", {"latency_s": -1.0}),
        NodeSpec("tracker", "", {"site": "missing.yaml"}),
    ],
)
def test_a_node_with_a_bad_setting_exits_with_2(start, node):
    assert start(node).wait(60) == 2


def test_a_node_that_hangs_says_where_and_ends():
    program = """if True:
        import threading
        from ptz_driver.ros.base import BaseNode
        from ptz_driver.ros.process import run

        def deadlock():
            threading.Event().wait()

        def make():
            node = BaseNode("stuck")
            node.longest_callback = 3.0
            node.create_timer(0.1, deadlock)
            return node

        run(make)
    """
    ended = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60
    )
    assert (ended.returncode, "in deadlock" in ended.stderr) == (1, True)


def test_two_sites_whose_cameras_share_tf_frames_are_reported(make_site, start, probe):
    site = make_site(yard(overview()))
    east, west = (
        {node.executable: node for node in graph(site, RunOptions(namespace=side))}
        for side in ("east", "west")
    )
    health = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def says(text):
        mounts = [s for m in health for s in m.status if s.name == "/east/calibration: mounts"]
        return mounts and text in mounts[-1].message

    *_, namesake = map(start, [east["calibration"], west["calibration"], west["camera"]])
    probe.until(lambda: says("/east/overview and /west/overview share their TF frames"))
    namesake.terminate()
    probe.until(lambda: says("1 cameras of yard"))
