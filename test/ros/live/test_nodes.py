"""Nodes in processes of their own, against a probe that speaks only ROS."""

import math
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from ptz_msgs import msg
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, JointState
from tf2_msgs.msg import TFMessage

import oracle
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import header, stamp
from scenes import overview, ptz, write_people, yard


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
        from ptz_driver.ros.base import BaseNode, run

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


def test_a_new_static_transform_takes_effect_without_a_restart(tmp_path, make_site, start, probe):
    people = write_people(tmp_path, lambda time: [[10, 10, 0]], 300)
    for node in graph(make_site(yard()), RunOptions(people=people, planner="lpg")):
        start(node)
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

    *_, namesake = map(start, [east["calibration"], east["camera"], west["camera"]])
    probe.until(lambda: says("/east/overview and /west/overview share their TF frames"))
    namesake.terminate()
    probe.until(lambda: says("1 cameras of yard"))


def test_a_silent_camera_is_stood_in_for_and_then_drops_out_until_it_is_back(
    make_site, start, probe
):
    nodes = {node.full_name: node for node in graph(make_site(yard()), RunOptions())}
    processes = {name: start(node) for name, node in nodes.items()}
    plans = probe.collect(msg.Plan, "/plan", qos.DECISION)

    def planning_for(*names):
        return lambda: plans and plans[-1].cameras == list(names) and plans[-1].covered_count

    probe.until(planning_for("near", "far"))
    processes["/far/camera"].terminate()
    processes["/far/camera"].wait()
    ended = probe.now()
    probe.until(lambda: "far" in plans[-1].cameras and time_of(plans[-1].header.stamp) > ended + 2)
    probe.until(planning_for("near"))
    start(nodes["/far/camera"])
    probe.until(planning_for("near", "far"))
    assert probe.now() - time_of(plans[-1].header.stamp) < 5


def test_the_planner_changes_at_run_time_and_keeps_what_it_learned(make_site, start, probe):
    site = make_site(yard(relevance={"learn": {"file": "map.json"}}))
    processes = {node.full_name: start(node) for node in graph(site, RunOptions())}
    plans = probe.collect(msg.Plan, "/plan", qos.DECISION)
    switch_to = partial(probe.set_parameter, "/planner", "planner")
    probe.until(lambda: plans)

    assert plans[-1].planner == "predictive"
    refusal = switch_to("sweap")
    assert (refusal.successful, "did you mean 'sweep'?" in refusal.reason) == (False, True)
    assert switch_to("em").successful
    probe.until(lambda: plans[-1].planner == "em" and plans[-1].track_count)
    assert 0 < plans[-1].total_coverage[0] <= 1
    assert sum(plans[-1].importance) == pytest.approx(1)

    processes["/planner"].terminate()
    assert processes["/planner"].wait(20) == 0
    assert len(Relevance(site).map().points) > 0
