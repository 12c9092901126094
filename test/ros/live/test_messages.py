import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.views.views import Views
from ptz_coverage.ros.detections import scan_from
from ptz_coverage.ros.nodes import messages
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_driver.ros.fields import BadMessageError
from scenes import two_groups, yard

UPSTREAM_TF_HASH = "RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def tracks_with(ids):
    count = len(ids)
    return Targets(1.5, np.array(ids), *np.zeros((2, count, 3)), np.zeros((count, 4, 4)))


@pytest.fixture
def scan(make_site):
    site = make_site(yard())
    camera = site.cameras["overview"]
    detector = SimulatedDetector(site.visibility, SENSING["noisy"], np.random.default_rng(0))
    return detector.scan(12.25, camera.mount.optical(), camera.intrinsics, two_groups(0))


def test_tf_has_the_type_hash_of_upstream():
    prefixes = map(Path, os.environ["AMENT_PREFIX_PATH"].split(os.pathsep))
    path = next(p for prefix in prefixes for p in prefix.glob("share/tf2_msgs/msg/TFMessage.json"))
    hashes = {h["type_name"]: h["hash_string"] for h in json.loads(path.read_text())["type_hashes"]}
    assert hashes["tf2_msgs/msg/TFMessage"] == UPSTREAM_TF_HASH


def test_a_scan_survives_the_wire(scan):
    received = scan_from(over_the_wire(messages.detections_message(scan)))
    for field in ("time", "detection_rate", "points", "covariances", "scores", "boxes"):
        assert getattr(received, field) == pytest.approx(getattr(scan, field))
    assert received.frustum.optical.rotation == pytest.approx(scan.frustum.optical.rotation)


@pytest.mark.parametrize(
    "damage",
    [
        lambda message: message.positions.__setitem__(0, math.nan),
        lambda message: message.positions.append(1.0),
        lambda message: message.scores.pop(),
        lambda message: message.covariances.__setitem__(0, -1.0),
        lambda message: setattr(message.header, "frame_id", "odom"),
    ],
)
def test_a_damaged_scan_is_refused(scan, damage):
    message = messages.detections_message(scan)
    damage(message)
    with pytest.raises(BadMessageError):
        scan_from(over_the_wire(message))


def test_views_are_matched_by_id_to_tracks_that_have_changed_since():
    members = np.array([[1, 1, 0], [0, 0, 1], [0, 1, 0]], bool)
    views = Views(np.full((3, 3), 0.5), members, np.array([1.0, 2.0, 3.0]))
    message = over_the_wire(messages.views_message("dome", tracks_with([7, 3, 9]), 2.0, views))
    received = messages.views_from(message, tracks_with([12, 3, 7]))
    assert received.members.tolist() == [[False, True, True], [False, True, False]]
    assert received.slacks.tolist() == [1, 3]
