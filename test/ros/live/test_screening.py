"""What a node lets through, counted exactly: it is in this process, and talks to itself."""

import numpy as np
import pytest
import rclpy
from bad_messages import messages_at
from onlooker import until

from ptz_coverage.model.signature import BINS, Signature
from ptz_coverage.ros.nodes.signatures import SignaturePublisher, listen_to_signatures
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.tf import Transforms
from ptz_driver.ros import qos
from scenes import write_site, yard


@pytest.fixture
def node(tmp_path):
    rclpy.init(args=["--ros-args", "-p", f"site:={write_site(tmp_path, yard())}"])
    node = SiteNode("judge")
    yield node
    node.destroy_node()
    rclpy.shutdown()


def spin_until(node, condition):
    def spin():
        for _ in range(50):
            rclpy.spin_once(node, timeout_sec=0)
        return condition()

    until(spin)


def dropped(node):
    (status,) = (s for s in node.health.message(node.now()).status if s.name.endswith("messages"))
    return {pair.key.removeprefix("dropped on "): int(pair.value) for pair in status.values}


def test_only_the_good_message_of_each_topic_passes_and_the_rest_are_counted(node):
    now, transforms = node.now(), Transforms(node)
    transforms.listen_to_moving()
    cases, passed = messages_at(now), []
    for topic, messages in cases.items():
        if not topic.startswith("/tf"):
            node.listen(type(messages[0]), topic, passed.append, qos.RELIABLE)
        publisher = node.create_publisher(type(messages[0]), topic, qos.LATCHED)
        spin_until(node, publisher.get_subscription_count)
        for message in messages:
            publisher.publish(message)

    expected = {topic: len(messages) - 1 for topic, messages in cases.items()}
    spin_until(node, lambda: dropped(node) == {"dropped": sum(expected.values()), **expected})
    assert passed == [good for topic, (good, *_) in cases.items() if not topic.startswith("/tf")]
    assert transforms.in_map("near_base", now).position.tolist() == [0.5, 0, 0]


def test_a_mount_on_an_unknown_frame_takes_effect_once_that_frame_is_placed(node):
    transforms = Transforms(node)
    on_map, _, on_odom = messages_at(0)["/tf_static"]
    odom, *_ = messages_at(0)["/tf_static"]
    odom.transforms[0].child_frame_id = "odom"
    publisher = node.create_publisher(type(odom), "/tf_static", qos.LATCHED)

    publisher.publish(on_map)
    publisher.publish(on_odom)
    spin_until(node, lambda: dropped(node)["dropped"])
    assert transforms.in_map("near_base", 0).position[0] == 0.5
    publisher.publish(odom)
    spin_until(node, lambda: transforms.in_map("near_base", 0).position[0] == 0.5 + 0.7)


def test_a_signature_is_kept_between_refreshes_and_forgotten_with_its_track(node):
    red, blue = (Signature({0: np.eye(BINS)[fullest]}) for fullest in (31, 700))
    heard, publisher = [{}], SignaturePublisher(node)
    listen_to_signatures(node, lambda: heard[-1], heard.append)

    def fullest_bins(signatures, now):
        count = len(heard)
        publisher.publish(signatures, now)
        spin_until(node, lambda: len(heard) > count)
        return {track: each.by_zoom[0].argmax() for track, each in heard[-1].items()}

    assert fullest_bins({1: red}, 0.0) == {1: 31}
    assert fullest_bins({1: blue, 2: blue}, 0.5) == {1: 31, 2: 700}
    assert fullest_bins({1: blue}, 3.0) == {1: 700}
    assert fullest_bins({}, 3.5) == {}
