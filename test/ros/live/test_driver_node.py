"""The driver node in a process of its own, between real DDS and an emulated camera."""

import math
import signal
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from ptz_msgs import msg
from rcl_interfaces.msg import Log, ParameterEvent

from driver.bench import near
from driver.conftest import bench  # noqa: F401 (a fixture)
from driver.emulators.web import PASSWORD
from ptz_coverage.files.site import load_site
from ptz_coverage.ros.bringup.graph import NodeSpec, RunOptions, graph
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header, stamp
from scenes import NOWHERE

# ruff: noqa: F811 (the fixture is imported)


def driver_of(rig, **more):
    node = next(n for n in graph(load_site(rig.site), RunOptions()) if n.executable == "driver")
    return NodeSpec("driver", "/dome", {**node.parameters, **more})


def setpoint(probe, pan_deg, frame="dome_base", lead=0.0, **others):
    now = probe.now() + lead
    pose = {"pan": math.radians(pan_deg), "tilt": math.radians(-30), "hfov": math.radians(30)}
    return msg.Setpoint(header=header(now, frame), expires=stamp(now + 60), **pose, **others)


def reports(probe):
    """A function from a part's name to its latest message and values."""
    arrays = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def latest(part):
        found = [s for a in arrays for s in a.status if s.name == f"/dome/driver: {part}"]
        return (
            {"": found[-1].message, **{v.key: v.value for v in found[-1].values}} if found else {}
        )

    return latest


def change_state(probe, transition):
    client = probe.node.create_client(ChangeState, "/dome/driver/change_state")
    probe.until(client.service_is_ready)
    answer = client.call_async(ChangeState.Request(transition=Transition(label=transition)))
    probe.until(answer.done)
    return answer.result().success


def test_a_driver_stops_follows_screens_its_orders_and_stops_on_sigterm(bench, start, probe):
    rig = bench("onvif", "ignores_timeout", driver={"keep_out_deg": [{"pan": [90, 100]}]})
    rig.motor.run(1, 0.001)
    overheard = [
        probe.collect(ParameterEvent, "/parameter_events", qos.RELIABLE),
        probe.collect(Log, "/rosout", qos.RELIABLE),
        probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE),
    ]
    states, report = probe.collect(msg.HeadState, "/dome/state", qos.SENSOR), reports(probe)
    process = start(driver := driver_of(rig))
    topics = {"setpoint": msg.Setpoint, "cmd_vel": Twist, "cmd_vel_stamped": TwistStamped}
    setpoints, twists, stamped = orders = [
        probe.node.create_publisher(kind, f"/dome/{topic}", qos.DECISION)
        for topic, kind in topics.items()
    ]
    probe.until(lambda: states and all(order.get_subscription_count() for order in orders))
    probe.until(lambda: not rig.motor.busy())

    turn = Twist(angular=Vector3(z=0.1, y=0.05))
    nonsense = [
        (
            setpoints,
            [setpoint(probe, math.nan), setpoint(probe, 50, "map"), setpoint(probe, 50, lead=600)],
        ),
        (twists, [Twist(angular=Vector3(z=0.1, x=math.inf))]),
        (stamped, [TwistStamped(header=header(0, "map"), twist=turn)]),
    ]
    for turn_of in range(3):
        for publisher, messages in nonsense:
            publisher.publish(messages[turn_of % len(messages)])
        seen = len(states)
        probe.until(lambda seen=seen: len(states) > seen + 3)
    assert not any(state.following or state.turning for state in states)
    assert rig.motor.pose[0] == 10

    assert probe.set_parameter("/dome/driver", "control.proportional", 3.0).successful
    setpoints.publish(setpoint(probe, -5))
    probe.until(lambda: near(rig.motor.pose, (-5, -30, 30)) and abs(states[-1].pan + 0.087) < 0.02)
    assert (states[-1].following, states[-1].estimated) == (True, False)
    probe.until(lambda: report("link").get("") == "connected")
    probe.until(lambda: {f"dropped on {topic}" for topic in topics} <= report("messages").keys())

    probe.node.create_timer(0.05, lambda: twists.publish(turn))
    probe.until(lambda: rig.motor.pose[0] > -3 and rig.motor.pose[1] < -31)
    assert PASSWORD not in Path(f"/proc/{process.pid}/cmdline").read_text() + str(
        [overheard, driver]
    )
    process.send_signal(signal.SIGTERM)
    assert process.wait(30) == 0
    probe.until(lambda: not rig.motor.busy(), 5)


def test_an_inactive_driver_commands_nothing(bench, start, probe):
    rig = bench("pelco_d", "silent", driver={"start_deg": [10, -20, 40], "feedback": False})
    start(driver_of(rig, autostart=False))
    states, report = probe.collect(msg.HeadState, "/dome/state", qos.SENSOR), reports(probe)
    twists = probe.node.create_publisher(Twist, "/dome/cmd_vel", qos.DECISION)
    probe.node.create_timer(0.05, lambda: twists.publish(Twist(angular=Vector3(z=0.05))))
    assert change_state(probe, "configure")
    probe.until(lambda: report("link").get("") == "connected" and twists.get_subscription_count())
    assert (rig.camera.received, states) == ([], [])

    assert change_state(probe, "activate")
    probe.until(lambda: states and rig.motor.pose[0] > 10.5)
    assert all(state.estimated for state in states)
    assert change_state(probe, "deactivate")
    probe.until(lambda: not rig.motor.busy())
    assert change_state(probe, "cleanup")
    assert rig.motor.orders[-1][2:] == ("rate", 0)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"use_sim_time": True}, "simulated time must not move a real camera"),
        ({"url": f"tcp://admin:hunter2@{NOWHERE}"}, "url: must hold no login"),
    ],
)
def test_a_driver_refuses_to_start(bench, start, capfd, more, cause):
    rig = bench("pelco_d")
    assert start(driver_of(rig, **more)).wait(60) == 2
    output = capfd.readouterr().err
    assert (cause in output, "hunter2" in output, rig.camera.received) == (True, False, [])
