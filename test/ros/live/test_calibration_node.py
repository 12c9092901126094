"""Self-calibration and the ownership of mounts, on a real graph."""

import math
from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from ptz_msgs import msg
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage
from walkers import Stage, fixed, write_site

from ptz_coverage.files.learned_calibration import learned_path
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.nodes.messages import crowd_message
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header

BOXES = {"detector": {"type": "external", "topic": "boxes"}}


@pytest.fixture
def stage(tmp_path):
    cameras = [fixed("a", [-3, -3, 6], **BOXES), fixed("b", [19, -2, 5], **BOXES)]
    return Stage(write_site(tmp_path, cameras))


def nodes_of(stage, scratch, **options):
    return {n.full_name: n for n in graph(stage.site, RunOptions(scratch=scratch, **options))}


def end(process):
    process.terminate()
    assert process.wait(30) == 0


class Camera:
    """A simulated camera's node, which tells the mount and the lens that it uses."""

    def __init__(self, probe, start, node):
        self._probe = probe
        self.process = start(replace(node, parameters={**node.parameters, "sensing": "ideal"}))
        self._scans = probe.collect(msg.Detections, "/a/detections", qos.SENSOR)
        self.infos = probe.collect(CameraInfo, "/a/camera_info", qos.RELIABLE)
        crowd = probe.node.create_publisher(msg.Crowd, "/crowd", qos.RELIABLE)
        self._timer = probe.node.create_timer(
            0.1, lambda: crowd.publish(crowd_message(probe.now(), 0.0, np.zeros((0, 3)), False))
        )

    def settles_at(self, x):
        self._scans.clear()
        self._probe.until(
            lambda: [s.optical_pose.position.x for s in self._scans[-8:]] == pytest.approx([x] * 8)
        )


def mount_at(probe, x):
    place = Transform(translation=Vector3(x=x, y=-3.0, z=6.0), rotation=Quaternion(w=1.0))
    stamped = header(probe.now(), "map")
    return TFMessage(
        transforms=[TransformStamped(header=stamped, child_frame_id="a_base", transform=place)]
    )


def latched_xs(probe):
    """What a tool that starts now is offered for the mount of ``a``, by all publishers."""
    heard, until = probe.collect(TFMessage, "/tf_static", qos.LATCHED), probe.now() + 1
    probe.until(lambda: heard and probe.now() > until)
    mounts = [t for m in heard for t in m.transforms if t.child_frame_id == "a_base"]
    return {t.transform.translation.x for t in mounts}


def test_it_learns_warns_publishes_and_starts_the_next_run_from_there(
    stage, probe, start, tmp_path
):
    nodes = nodes_of(stage, tmp_path)
    calibration, camera = start(nodes["/calibration"]), Camera(probe, start, nodes["/a/camera"])
    health = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    outlets = {
        n: probe.node.create_publisher(msg.Boxes, f"/{n}/all_boxes", qos.SENSOR) for n in "ab"
    }
    probe.until(lambda: camera.infos and all(o.get_subscription_count() for o in outlets.values()))
    typed_text, typed_focal, zero = (
        stage.site.path.read_text(),
        camera.infos[0].k[0],
        probe.now() - 60,
    )

    def statuses(name):
        return [s for m in health for s in m.status if s.name == f"/calibration: camera {name}"]

    for time in np.arange(0, 40, 0.3).tolist():  # the past, as fast as it is taken
        for name, stamp, boxes in stage.sightings(time):
            stamped = header(zero + stamp, f"{name}_optical")
            outlets[name].publish(msg.Boxes(header=stamped, boxes=boxes.ravel().tolist()))
        pause = probe.now() + 0.02
        probe.until(lambda: probe.now() > pause)  # noqa: B023 (used at once)
    for name in "ab":
        probe.until(lambda: any(s.level == DiagnosticStatus.WARN for s in statuses(name)))  # noqa: B023
        assert "has been corrected" in statuses(name)[-1].message
    true_focal = stage.truth.site.cameras["a"].intrinsics.focal_px[0]
    assert abs(math.log(typed_focal / true_focal)) > 0.04
    probe.until(lambda: abs(math.log(camera.infos[-1].k[0] / true_focal)) < 0.02)

    end(calibration)
    end(camera.process)
    assert stage.site.path.read_text() == typed_text
    assert learned_path(stage.site).exists()
    start(nodes["/calibration"])
    told = probe.collect(msg.CameraCalibration, "/a/calibration", qos.LATCHED)
    probe.until(lambda: told)
    assert typed_focal * told[0].focal_scale == pytest.approx(true_focal, rel=0.02)
    assert told[0].verified


def test_someone_elses_mount_wins_in_every_node_and_across_restarts(stage, probe, start, tmp_path):
    nodes = nodes_of(stage, tmp_path, calibration="off")
    static = probe.node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    static.publish(mount_at(probe, -5.0))  # before ours, which used to win by coming last
    calibration, camera = start(nodes["/calibration"]), Camera(probe, start, nodes["/a/camera"])
    told = probe.collect(msg.CameraCalibration, "/a/calibration", qos.LATCHED)
    probe.until(lambda: told)
    camera.settles_at(-5)
    probe.until(lambda: latched_xs(probe) == {-5})

    probe.node.destroy_publisher(static)
    end(calibration)
    end(camera.process)
    start(nodes["/calibration"])
    camera = Camera(probe, start, nodes["/a/camera"])
    camera.settles_at(-5)

    moving = probe.node.create_publisher(TFMessage, "/tf", qos.RELIABLE)
    probe.node.create_timer(0.5, lambda: moving.publish(mount_at(probe, -7.0)))
    camera.settles_at(-7)
    assert latched_xs(probe) == set()


def test_a_host_passes_mounts_on_alone_and_reads_no_tf_beside_the_centre(probe, start, tmp_path):
    cameras = [fixed("a", [-3, -3, 6], host="edge", **BOXES), fixed("b", [19, -2, 5], **BOXES)]
    stage = Stage(write_site(tmp_path, cameras))
    edge = nodes_of(stage, tmp_path, calibration="off", host="edge")
    start(edge["/host_edge/host"])
    camera = Camera(probe, start, edge["/a/camera"])
    static = probe.node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    static.publish(mount_at(probe, -5.0))
    camera.settles_at(-5)

    def readers():
        return {each.node_name for each in probe.node.get_subscriptions_info_by_topic("/tf_static")}

    start(nodes_of(stage, tmp_path, calibration="off")["/calibration"])
    probe.until(lambda: readers() == {"calibration"})
    static.publish(mount_at(probe, -6.0))
    camera.settles_at(-6)
