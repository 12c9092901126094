"""Nodes under ``use_sim_time``, as in a replay that loops."""

import itertools
from dataclasses import replace

from ptz_msgs import msg
from rosgraph_msgs.msg import Clock

from ptz_coverage.bringup.graph import RunOptions, graph
from ptz_driver.node import qos
from ptz_driver.node.messages import stamp, time_of
from scenes import two_groups, write_people, yard


def test_the_graph_plans_again_each_time_the_clock_jumps_back(tmp_path, make_site, start, probe):
    options = RunOptions(people=write_people(tmp_path, two_groups, 300), planner="lpg")
    nodes = graph(make_site(yard()), options)
    processes = [
        start(replace(node, parameters={**node.parameters, "use_sim_time": True})) for node in nodes
    ]
    plans = probe.collect(msg.Plan, "/plan", qos.DECISION)
    clock = probe.node.create_publisher(Clock, "/clock", qos.SENSOR)
    probe.node.create_timer(0.02, lambda: clock.publish(Clock(clock=stamp(next(times)))))

    def planning_since(first):
        def check():
            return (
                plans and plans[-1].covered_count and time_of(plans[-1].header.stamp) < first + 500
            )

        return check

    for first in (3000, 2000, 1000):
        times = itertools.count(first, 0.02)
        probe.until(planning_since(first))
        if first == 3000:
            assert probe.set_parameter("/planner", "planner", "cga").successful

    assert plans[-1].planner == "cga"
    assert [process.poll() for process in processes] == [None] * len(nodes)
