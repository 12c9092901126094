"""The whole graph, in separate processes."""

import json
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from ptz_msgs import msg
from tf2_msgs.msg import TFMessage

import oracle
from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph
from ptz_coverage.ros.bringup.processes import run_nodes
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header
from released import missing_keys
from scenes import overview, ptz, two_groups, write_people, write_site, yard


def descendants(pid):
    stats = Path("/proc").glob("[0-9]*/stat")
    children = [int(stat.parent.name) for stat in stats if status(stat)[1:2] == [str(pid)]]
    return children + [other for child in children for other in descendants(child)]


def status(stat):
    """State, parent and so on; nothing if the process is gone."""
    try:
        return stat.read_text().rpartition(")")[2].split()
    except OSError:
        return []


def running(pids):
    return [pid for pid in pids if status(Path(f"/proc/{pid}/stat"))[:1] not in ([], ["Z"])]


def wait_for_the_crowd(process):
    assert any("people covered" in line for line in process.stderr)


@pytest.mark.parametrize(
    ("mode", "centre"), [([], {"/planner", "/tracker"}), (["--decentralised"], set())]
)
def test_the_heads_cover_two_walking_groups(tmp_path, ptz_process, mode, centre):
    folder = tmp_path / "it's: a #folder"
    folder.mkdir()
    site, people = write_site(folder, yard()), write_people(folder, two_groups, 12)

    run = ptz_process("up", site, *mode, "--people", people, "--poses", "poses.csv", "--json")
    output, log = run.communicate(timeout=120)

    assert run.returncode == 0, log
    result, poses = json.loads(output), oracle.read_poses(tmp_path / "poses.csv")
    shares = np.array([oracle.count(yard(), poses[t], two_groups(t)) / 6 for t in poses])
    assert missing_keys("up", result) == []
    assert list(poses) == [tick / 10 for tick in range(121)]
    assert poses[0.0] == {"near": [0, -20, 60], "far": [0, -20, 60]}
    assert oracle.impossible_moves(yard(), poses) == []
    assert shares[40:].mean() > 0.9
    assert result["coverage"] == pytest.approx(shares.mean(), abs=0.003)
    assert set(result["nodes"]) == centre | {
        *("/calibration", "/monitor", "/simulator"),
        *("/overview/camera", "/near/camera", "/near/driver", "/far/camera", "/far/driver"),
    }


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_everything_and_keeps_the_results(tmp_path, ptz_process, number):
    cameras = [overview(), ptz()] if number == signal.SIGINT else [ptz()]
    run = ptz_process("up", write_site(tmp_path, yard(*cameras)), "--poses", "poses.csv", "--json")
    wait_for_the_crowd(run)
    nodes = descendants(run.pid)

    run.send_signal(number)
    output, log = run.communicate(timeout=20)

    assert (run.returncode, len(nodes), running(nodes)) == (0, 7 + len(cameras), [])
    assert "Traceback" not in log
    assert max(oracle.read_poses(tmp_path / "poses.csv")) == json.loads(output)["seconds"]


def test_a_killed_command_leaves_no_node_behind(tmp_path, ptz_process):
    run = ptz_process("up", write_site(tmp_path, yard(ptz())), "--decentralised")
    wait_for_the_crowd(run)
    nodes, deadline = descendants(run.pid), time.monotonic() + 20
    run.kill()
    while running(nodes) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert (len(nodes), running(nodes)) == (6, [])  # with the fork server


def test_a_node_with_bad_input_ends_the_run_with_its_message_and_is_not_restarted(tmp_path, capfd):
    nodes = [NodeSpec("driver", "", {}), NodeSpec("driver", "/bad", {"latency_s": -1.0})]
    with pytest.raises(InputError, match="/bad/driver"):
        run_nodes(nodes, os.environ, tmp_path)
    assert capfd.readouterr().err.count("latency_s out of range") == 1


def test_a_keystore_that_is_missing_ends_the_run_with_a_message(tmp_path, capfd):
    security = {"ENABLE": "true", "STRATEGY": "Enforce", "KEYSTORE": str(tmp_path / "keys")}
    environment = os.environ | {f"ROS_SECURITY_{name}": value for name, value in security.items()}
    with pytest.raises(InputError):
        run_nodes([NodeSpec("driver", "", {})], environment, tmp_path)
    log = capfd.readouterr().err
    assert (f"{tmp_path}/keys" in log, "Traceback" in log) == (True, False)


def test_a_host_ends_with_the_crowd_or_else_after_its_seconds(make_site, start, probe):
    site = make_site(yard(ptz("a", host="patient"), ptz("b", host="brief")))
    patient = start(graph(site, RunOptions(host="patient"))[0])
    brief = start(graph(site, RunOptions(host="brief", seconds=0.1, namespace="other"))[0])
    mounts = probe.collect(TFMessage, "/tf_static", qos.LATCHED)
    probe.until(lambda: brief.poll() == 0)
    assert patient.poll() is None

    crowd = probe.node.create_publisher(msg.Crowd, "/crowd", qos.RELIABLE)
    probe.node.create_timer(
        0.1, lambda: crowd.publish(msg.Crowd(header=header(0, "map"), last=True))
    )
    probe.until(lambda: patient.poll() == 0)
    assert ["a_base"] in [[link.child_frame_id for link in m.transforms] for m in mounts]
