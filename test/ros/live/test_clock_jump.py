"""Nodes under ``use_sim_time``, as in a replay that loops."""

import itertools
from dataclasses import replace

from ptz_msgs import msg
from rosgraph_msgs.msg import Clock

from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import stamp
from scenes import overview, ptz, two_groups, write_people, yard


def test_the_graph_plans_again_when_the_clock_jumps_back(tmp_path, make_site, start, probe):
    options = RunOptions(people=write_people(tmp_path, two_groups, 300), planner="lpg")
    nodes = graph(make_site(yard(overview(), ptz())), options)
    processes = [
        start(replace(node, parameters={**node.parameters, "use_sim_time": True})) for node in nodes
    ]
    plans = probe.collect(msg.Plan, "/plan", qos.DECISION)
    clock = probe.node.create_publisher(Clock, "/clock", qos.SENSOR)
    probe.node.create_timer(0.02, lambda: clock.publish(Clock(clock=stamp(next(times)))))

    times = itertools.count(3000, 0.02)
    probe.until(lambda: plans and plans[-1].cameras)
    assert probe.set_parameter("/planner", "planner", "cga").successful

    times = itertools.count(1000, 0.02)
    probe.until(lambda: time_of(plans[-1].header.stamp) < 3000 and plans[-1].track_count)
    assert plans[-1].planner == "cga"
    assert [process.poll() for process in processes] == [None] * len(nodes)
