"""The launch files under ``ros2 launch``, alone and inside a user's own."""

import os
import re
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from ptz_msgs import msg
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from bags import write_bag
from ptz_coverage.ros.bringup.graph import MODULES
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from scenes import ROOT, overview, ptz, two_groups, write_people, write_site, yard

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="needs launch_ros and ros2"
)

USERS_FILE = """<launch>
  <group>
    <push_ros_namespace namespace="east"/>
    <set_remap from="/tf" to="tf"/>
    <set_remap from="tracks" to="people"/>
    <set_remap from="state" to="head"/>
    <set_parameter name="clock_tolerance_s" value="2.5"/>
    <set_parameter name="planner" value="lpg"/>
    <set_env name="OF_THE_GROUP" value="yes"/>
    <include file="{file}">{arguments}</include>
  </group>
  <executable name="own" cmd="sleep 900"/>
</launch>"""
PARAMETERS = """
tracker:
  ros__parameters: {rate_hz: 8.0}
/**/driver:
  ros__parameters: {control: {proportional: 3.5}, of_another_node: [a, "no"]}
"""


class Launch:
    def __init__(self, folder, arguments, environment):
        self._log = folder / "launch.txt"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                ["ros2", "launch", *map(str, arguments)],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def output(self):
        return self._log.read_text()

    def pids(self, name=r"\w+"):
        started = rf"\[{name}-\d+\]: process started with pid \[(\d+)\]"
        return [int(pid) for pid in re.findall(started, self.output)]

    def children(self):
        listing = ["ps", "-o", "pid=", "--ppid", str(self.process.pid)]
        return [int(pid) for pid in subprocess.run(listing, capture_output=True).stdout.split()]


@pytest.fixture
def launch(tmp_path):
    """The clone is made a package without colcon, which ``test_packaging.py`` covers."""
    (programs := tmp_path / "lib/ptz_coverage").mkdir(parents=True)
    (packages := tmp_path / "share/ament_index/resource_index/packages").mkdir(parents=True)
    (packages / "ptz_coverage").touch()
    for name, module in MODULES.items():
        (programs / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" -m {module} "$@"\n')
        (programs / name).chmod(0o755)
    environment = os.environ | {
        "AMENT_PREFIX_PATH": f"{tmp_path}:{os.environ['AMENT_PREFIX_PATH']}",
        "ROS_LOG_DIR": str(tmp_path / "log"),
        "PYTHONUNBUFFERED": "1",
    }
    started = []

    def start(*arguments):
        started.append(Launch(tmp_path, arguments, environment))
        return started[-1]

    yield start
    for run in started:
        run.process.send_signal(signal.SIGINT)
        run.process.wait(60)
        print(run.output)


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path, yard(overview(), ptz("near")))


def included(folder, name, **arguments):
    (folder / "parameters.yaml").write_text(PARAMETERS)
    given = {"params_file": "parameters.yaml", **arguments}
    tags = "".join(f'<arg name="{key}" value="{value}"/>' for key, value in given.items())
    path = folder / "users.launch.xml"
    path.write_text(USERS_FILE.format(file=ROOT / f"launch/{name}.launch.py", arguments=tags))
    return path


def parameters(probe, node, *names):
    client = probe.node.create_client(GetParameters, f"{node}/get_parameters")
    probe.until(client.service_is_ready)
    answer = client.call_async(GetParameters.Request(names=names))
    probe.until(answer.done)
    return [parameter_value_to_python(value) for value in answer.result().values]


def check_the_group_holds_through_a_restart(run, probe, root):
    plans = probe.collect(msg.Plan, f"{root}/plan", qos.DECISION)
    probe.until(lambda: plans and plans[-1].covered_count)
    os.kill(run.pids("tracker")[0], signal.SIGKILL)
    probe.until(lambda: len(run.pids("tracker")) == 2)
    tracks = probe.collect(msg.Tracks, f"{root}/people", qos.DECISION)
    probe.until(lambda: tracks and len(tracks[-1].ids))

    names = "clock_tolerance_s", "rate_hz", "use_sim_time"
    assert parameters(probe, f"{root}/tracker", *names) == [2.5, 8.0, True]
    assert parameters(probe, f"{root}/planner", "planner") == ["lpg"]
    assert parameters(probe, f"{root}/near/driver", "control.proportional") == [3.5]
    process = Path(f"/proc/{run.pids('tracker')[1]}")
    assert "OF_THE_GROUP=yes" in (process / "environ").read_text()
    assert "rclpy" not in (process / "maps").read_text()  # it only stands in for a forked node
    topics = {name for name, _ in probe.node.get_topic_names_and_types()}
    assert {name for name in topics if name.endswith(("/tf", "/tracks", "/state"))} == {
        f"{root}/tf"
    }
    return topics


def test_an_included_site_keeps_to_its_group_follows_the_clock_and_ends_alone(
    tmp_path, site, launch, probe
):
    people = write_people(tmp_path, lambda _: two_groups(0)[:3], 300)
    given = {"namespace": "yard", "use_sim_time": "True", "people": people, "seconds": 60}
    run = launch(included(tmp_path, "site", site=site, **given))
    clock, now, step = probe.node.create_publisher(Clock, "/clock", 1), 5000.0, 0.01

    def tick():
        nonlocal now
        now += step
        clock.publish(Clock(clock=Time(seconds=now).to_msg()))

    crowd = probe.collect(msg.Crowd, "/east/yard/crowd", qos.RELIABLE)
    probe.node.create_timer(0.02, tick)
    check_the_group_holds_through_a_restart(run, probe, "/east/yard")
    assert 5000 < time_of(crowd[-1].header.stamp) <= now

    step = 0.2
    probe.until(lambda: run.children() == run.pids("own"))
    assert run.process.poll() is None
    assert "yard, 60 s" in run.output


def test_an_included_replay_keeps_to_its_group(tmp_path, make_site, launch, probe):
    samples = [(step / 10, two_groups(0)[:3]) for step in range(3000)]
    bag = write_bag(tmp_path / "bag", make_site(yard(overview(), ptz("near"))), samples)
    run = launch(included(tmp_path, "replay", bag=bag, loop="No"))

    topics = check_the_group_holds_through_a_restart(run, probe, "/east/replay")
    outside = {name for name in topics if not name.startswith("/east/replay/")}
    assert outside == {"/clock", "/parameter_events", "/rosout"}

    os.kill(run.pids("monitor")[0], signal.SIGTERM)
    probe.until(lambda: run.children() == run.pids("own"))
    assert run.process.poll() is None


@pytest.mark.parametrize("ends_the_launch", [False, True])
def test_a_node_with_bad_input_ends_the_site_and_gives_the_launch_an_error(
    tmp_path, site, launch, probe, ends_the_launch
):
    file = included(tmp_path, "site", site=site, on_exit_shutdown=ends_the_launch)
    (tmp_path / "parameters.yaml").write_text("near/driver: {ros__parameters: {latency_s: -1.0}}")
    run = launch(file)

    probe.until(lambda: "error: the node /east/near/driver cannot go on" in run.output)
    if not ends_the_launch:
        probe.until(lambda: run.children() == run.pids("own"))
        os.kill(run.pids("own")[0], signal.SIGTERM)
    assert run.process.wait(60) == 1
    assert run.output.count("latency_s out of range") == 1


def test_a_launch_of_its_own_checks_a_rough_site_and_ends_with_the_run(tmp_path, site, launch):
    given = "calibration:=check", "site_error:=typed", "seconds:=3", "web_control:=1"
    run = launch(ROOT / "launch/site.launch.py", f"site:={site}", *given)

    assert run.process.wait(120) == 0
    assert run.output.count("process has finished cleanly") == len(run.pids()) == 9
    assert "near: not verified" in run.output
    (token,) = re.findall(r"#token=(\S+)", run.output)
    logs = [path.read_text() for path in tmp_path.glob("log/**/*.log")]
    assert logs
    assert not any(token in log for log in logs)


def test_the_defaults_do_not_reach_files_that_are_included_later(tmp_path, site, launch, probe):
    (tmp_path / "both.launch.xml").write_text(f"""<launch>
      <include file="{ROOT}/launch/site.launch.py"><arg name="site" value="{site}"/></include>
      <arg name="params_file" default="navigation.yaml"/>
      <log message="the next file has '$(var params_file)'"/>
    </launch>""")
    run = launch("both.launch.xml")
    probe.until(lambda: "the next file has" in run.output)
    assert "the next file has 'navigation.yaml'" in run.output
