"""Nodes that are forked from one server, or that share a process."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray

from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.bringup.discovery import PROFILE_VARIABLE, localhost_profile
from ptz_coverage.ros.bringup.fork_client import ForkedProcess
from ptz_coverage.ros.bringup.forking import ForkServer
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph, processes_of
from ptz_coverage.ros.bringup.processes import run_nodes, start_node, start_process, stop
from ptz_driver.ros import qos
from scenes import ptz, yard

DRIVER = NodeSpec("driver", "", {})


class Pids:
    """Each node's process, by what the node says of itself."""

    def __init__(self, probe):
        self._probe = probe
        self._heard = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def of(self, *names):
        self._heard.clear()
        self._probe.until(lambda: set(names) <= set(self._all()))
        return [self._all()[name] for name in names]

    def _all(self):
        statuses = [status for message in self._heard for status in message.status]
        return {s.hardware_id: int(v.value) for s in statuses for v in s.values if v.key == "pid"}


def is_gone(pid):
    stat = Path(f"/proc/{pid}/stat")
    return not stat.exists() or stat.read_text().rpartition(")")[2].split()[0] == "Z"


def test_cameras_that_share_a_process_keep_their_own_parameters_and_crash_alone(
    tmp_path, make_site, probe, start, fork_server
):
    nodes = graph(make_site(yard(ptz("a"), ptz("b"))), RunOptions())
    driver = start(next(node for node in nodes if node.executable == "driver"))
    cameras = [node for node in nodes if node.executable == "camera"]
    shared, pids = start_process(cameras, os.environ, tmp_path, fork_server), Pids(probe)
    try:
        assert pids.of("/a/camera", "/b/camera") == [shared.pid] * 2
        assert probe.node.count_publishers("/b/detections") == 1
        assert "__ns:=/b" in Path(f"/proc/{shared.pid}/cmdline").read_text()
        shared.send_signal(signal.SIGSEGV)
        assert shared.wait(20) == -signal.SIGSEGV
        assert pids.of("/a/driver") == [driver.pid]
    finally:
        stop([shared])


def test_only_many_cameras_share_processes_and_no_driver_does(make_site):
    def processes(heads):
        site = make_site(yard(*(ptz(f"c{number}") for number in range(heads))))
        nodes = graph(site, RunOptions())
        together = processes_of(nodes)
        names = sorted(node.full_name for process in together for node in process)
        assert names == sorted(node.full_name for node in nodes)
        return {node.executable for process in together if len(process) > 1 for node in process}

    assert (processes(8), processes(8 + os.cpu_count())) == (set(), {"camera"})


def test_nodes_end_with_their_server_and_then_start_without_one(tmp_path, probe):
    pids = Pids(probe)
    with closing(ForkServer(os.environ)) as server:
        forked = start_node(DRIVER, os.environ, tmp_path, server)
        assert (type(forked), pids.of("/driver")) == (ForkedProcess, [forked.pid])
    assert forked.wait(20) < 0
    probe.until(lambda: is_gone(forked.pid))

    plain = start_node(NodeSpec("driver", "", {"latency_s": -1.0}), os.environ, tmp_path, server)
    assert (type(plain), plain.wait(60)) == (subprocess.Popen, 2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_process_that_launch_starts_stands_for_its_node(probe, fork_server, number):
    command = [sys.executable, "-m", DRIVER.modules[-1]]
    client = subprocess.Popen([*fork_server.prefix(DRIVER.modules), *command])
    (node,) = Pids(probe).of("/driver")
    if number == signal.SIGKILL:
        os.kill(node, signal.SIGSTOP)  # as if it hung
    client.send_signal(number)
    assert node != client.pid
    assert client.wait(20) == (0 if number == signal.SIGINT else -number)
    probe.until(lambda: is_gone(node))


def test_processes_after_the_first_32_find_each_other(tmp_path, monkeypatch, request, start):
    first = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
    for port in range(first, first + 2 * 34):  # as if 34 processes had them
        taken = socket.socket(type=socket.SOCK_DGRAM)
        request.addfinalizer(taken.close)
        taken.bind(("127.0.0.1", port))
    monkeypatch.setenv(PROFILE_VARIABLE, str(localhost_profile(36, tmp_path)))
    driver = start(DRIVER)
    assert Pids(request.getfixturevalue("probe")).of("/driver") == [driver.pid]


def test_more_processes_than_dds_has_ports_for_are_refused(tmp_path, monkeypatch):
    monkeypatch.delenv(PROFILE_VARIABLE)
    with pytest.raises(InputError, match=r"101 processes.*'host'"):
        run_nodes([NodeSpec("driver", f"/c{n}", {}) for n in range(101)], os.environ, tmp_path)
