"""Tests on real rclpy and DDS. ``./run test`` provides the environment that they need."""

import os
import subprocess
import sys
import time
from contextlib import closing

import pytest
import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from ptz_coverage.ros.bringup.forking import ForkServer
from ptz_coverage.ros.bringup.graph import RunOptions
from ptz_coverage.ros.bringup.processes import start_node, stop


class Probe:
    """A node of the test's own in the graph."""

    def __init__(self):
        self.context = rclpy.Context()
        rclpy.init(context=self.context)
        self.node = rclpy.create_node("probe", context=self.context)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)

    def collect(self, kind, topic, profile):
        """A list that fills with the topic's messages."""
        received = []
        self.node.create_subscription(kind, topic, received.append, profile)
        return received

    def until(self, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the graph did not get there in time"
            self._executor.spin_once(timeout_sec=0.05)

    def set_parameter(self, node, name, value):
        client = self.node.create_client(SetParameters, f"{node}/set_parameters")
        self.until(client.service_is_ready)
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = client.call_async(SetParameters.Request(parameters=parameters))
        self.until(answer.done)
        return answer.result().results[0]

    def now(self):
        return self.node.get_clock().now().nanoseconds / 1e9


@pytest.fixture(autouse=True, scope="module")
def own_domain():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", str(20 + os.getpid() % 80))
        for name, value in RunOptions().environment.items():
            patch.setenv(name, value)
        yield


@pytest.fixture
def probe(own_domain):
    probe = Probe()
    yield probe
    probe.node.destroy_node()
    rclpy.shutdown(context=probe.context)


@pytest.fixture(scope="session")
def fork_server():
    with closing(ForkServer(os.environ | RunOptions().environment)) as server:
        yield server


@pytest.fixture
def start(tmp_path, fork_server):
    """Start a node in a process of its own."""
    children = []

    def start(node):
        children.append(start_node(node, os.environ, tmp_path, fork_server))
        return children[-1]

    yield start
    stop(children)


@pytest.fixture
def ptz_process(tmp_path):
    """Start the ``ptz`` command as a user would."""
    children = []

    def start(*arguments):
        command = [sys.executable, "-m", "ptz_coverage", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        children.append(subprocess.Popen(command, cwd=tmp_path, **pipes))
        return children[-1]

    yield start
    for child in children:
        child.terminate()
        child.wait(10)
