"""The nodes, topics, services, frames and parameters of past releases, and their bags."""

from ptz_msgs import msg

from ptz_coverage.ros.bringup.graph import RunOptions
from ptz_coverage.ros.bringup.replay import replay_graph
from ptz_driver.ros import qos
from released import missing, missing_keys, stored_files
from released.nodes import graph_facts


def test_every_node_keeps_its_name_topics_services_frames_and_parameters(tmp_path):
    assert missing("graph", graph_facts(stored_files(tmp_path))) == []


def test_a_released_bag_is_played_as_todays_messages_and_tracked(tmp_path, start, probe):
    (unpacked := tmp_path / "unpacked").mkdir()
    for node in replay_graph(stored_files(tmp_path) / "bag", unpacked, RunOptions(), True).nodes:
        if node.executable == "player":
            node.parameters["wait_for"] = "/replay/tracker"
        if node.executable in ("player", "tracker"):
            start(node)
    tracks = probe.collect(msg.Tracks, "/replay/tracks", qos.DECISION)
    probe.until(lambda: tracks and len(tracks[-1].ids) == 3)


def test_env_keeps_its_json_keys(ptz_json):
    assert missing_keys("env", ptz_json("env")) == []
