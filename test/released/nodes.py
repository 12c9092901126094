"""The facts of today's nodes. Each is made in this process in turn, on real rclpy and DDS."""

import json
import time
from importlib import import_module

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from ptz_coverage.files.site import load_site
from ptz_coverage.ros.bringup.graph import MODULES, RunOptions, graph
from ptz_coverage.ros.bringup.observers import Observers
from ptz_coverage.ros.bringup.replay import replay_graph
from ptz_driver.ros import qos

_FRAME_TOPICS = {
    "calibration": {"/tf_static": qos.LATCHED},
    "driver": {"/tf_static": qos.LATCHED, "/tf": qos.RELIABLE},
}


def graph_facts(folder):
    """``folder`` is a copy of the stored files."""
    (unpacked := folder / "unpacked").mkdir()
    site = load_site(folder / "site.yaml")
    watched = RunOptions(sensing="video", observers=Observers(folder / "new_bag", 0))
    runs = {
        "central": graph(site, watched),
        "decentralised": _only("camera", graph(site, RunOptions(decentralised=True))),
        "edge": _only("host", graph(site, RunOptions(host="edge"))),
        "replay": _only("player", replay_graph(folder / "bag", unpacked, RunOptions()).nodes),
    }
    for run, nodes in runs.items():
        for spec in (spec for spec in nodes if spec.namespace != "/far"):  # it is like /near
            yield from (f"{run} {spec.full_name} {fact}" for fact in _node_facts(spec, folder))


def _only(executable, nodes):
    return [node for node in nodes if node.executable == executable]


def _node_facts(spec, folder):
    module, path = import_module(MODULES[spec.executable]), folder / "parameters.yaml"
    (kind,) = (
        each
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Node) and each.__module__ == module.__name__
    )
    path.write_text(json.dumps({"/**": {"ros__parameters": dict(spec.parameters)}}))
    remap = f"__ns:={spec.namespace or '/'}"
    rclpy.init(args=["--ros-args", "-r", remap, "--params-file", str(path)])
    try:
        node = kind()
        try:
            return [*_interface(node, spec), *_frames(node, _FRAME_TOPICS.get(spec.executable, {}))]
        finally:
            node.close()
            Node.destroy_node(node)
    finally:
        rclpy.shutdown()


def _interface(node, spec):
    yield f"is named {node.get_fully_qualified_name()}"
    listings = {
        "publishes": node.get_publisher_names_and_types_by_node,
        "serves": node.get_service_names_and_types_by_node,
    }
    if spec.executable == "driver":  # what the other nodes listen to is their own affair
        listings["listens to"] = node.get_subscriber_names_and_types_by_node
    for verb, listing in listings.items():
        for name, (kind, *_) in listing(node.get_name(), node.get_namespace()):
            if not kind.startswith(("rcl_interfaces", "type_description_interfaces")):
                yield f"{verb} {name} as {kind}"
    for name, parameter in node.get_parameters_by_prefix("").items():
        if name != "start_type_description_service":  # rclpy's own
            yield f"has the parameter {name} of type {parameter.type_.name}"
            if not node.describe_parameter(name).read_only:
                yield f"lets {name} change"


def _frames(node, topics):
    heard, executor = {topic: [] for topic in topics}, SingleThreadedExecutor()
    for topic, profile in topics.items():
        node.create_subscription(TFMessage, topic, heard[topic].append, profile)
    executor.add_node(node)
    deadline = time.monotonic() + 30
    while not all(heard.values()) and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.05)
    executor.remove_node(node)
    for link in (link for each in heard.values() for sent in each for link in sent.transforms):
        yield f"hangs {link.child_frame_id} on {link.header.frame_id}"
