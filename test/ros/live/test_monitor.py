"""The monitor alone, against a probe that plays the rest of the graph."""

import json
import math

import numpy as np
import pytest
from ptz_msgs import msg

import oracle
from ptz_coverage.model.score import describe_run
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.bringup.graph import NodeSpec
from ptz_coverage.ros.nodes.messages import crowd_message, tracks_message
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header
from scenes import overview, ptz, write_site, yard

SITE = yard(overview(), ptz("near"))
POSE = [0.0, -20.0, 25.0]
FEET = np.array([[8.0, 8, 0], [9, 8, 0], [2, 18, 0]])


@pytest.mark.parametrize(("source", "first_tick"), [("/tracks", 0), ("/near/gossip", 73)])
def test_coverage_is_counted_on_the_tracks_from_wherever_the_monitor_joins(
    tmp_path, start, probe, source, first_tick
):
    outputs = {name: str(tmp_path / name) for name in ("poses", "summary")}
    parameters = {"site": str(write_site(tmp_path, SITE)), "scored_on": "tracks", **outputs}
    monitor = start(NodeSpec("monitor", "", parameters))
    kind = msg.Tracks if source == "/tracks" else msg.Gossip
    tracks = probe.node.create_publisher(kind, source, qos.RELIABLE)
    states = probe.node.create_publisher(msg.HeadState, "/near/state", qos.RELIABLE)
    clock = probe.node.create_publisher(msg.Crowd, "/crowd", qos.RELIABLE)
    probe.until(lambda: all(p.get_subscription_count() for p in (tracks, states, clock)))
    ticks = iter(range(-8, 6))

    def tick():
        now, step = probe.now(), next(ticks, -1)
        message = tracks_message(Targets.still(FEET, now))
        tracks.publish(message if kind is msg.Tracks else msg.Gossip(tracks=message))
        pan, tilt, hfov = map(math.radians, POSE)
        states.publish(
            msg.HeadState(header=header(now, "near_base"), pan=pan, tilt=tilt, hfov=hfov)
        )
        if step >= 0:
            clock.publish(crowd_message(now, (first_tick + step) / 10, FEET[:0], step == 5))

    probe.node.create_timer(0.1, tick)
    probe.until(lambda: monitor.poll() is not None)

    summary = json.loads((tmp_path / "summary").read_text())
    assert oracle.count(SITE, {"near": POSE}, FEET) == 2
    assert (summary["coverage"], summary["coverage_of"]) == (0.6667, "tracks")
    times = [(first_tick + step) / 10 for step in range(6)]
    assert list(oracle.read_poses(tmp_path / "poses")) == times
    assert [summary["from_s"], summary["seconds"]] == [times[0], times[-1]]
    text = describe_run("yard", summary)
    assert "counted on the tracks" in text
    assert ("leave out the first 7.3 s" in text) == bool(first_tick)
