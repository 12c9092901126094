"""An operator on a real graph: priorities, clicks, and the live page in a real browser."""

import math
import os
import re
import signal
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from browsers import chromium_page
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped, TransformStamped, Twist
from ptz_msgs import msg
from running import Up
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from ptz_coverage.files.site import load_site
from ptz_coverage.model.targets import on_floor
from ptz_driver.ros import qos
from ptz_driver.ros.messages import pose_from
from scenes import overview, ptz, write_people, write_site, yard

# One head cannot cover both the group and the person who stands alone.
FEET = on_floor(np.array([[14.0, 3], [14.8, 3.2], [14.2, 3.9], [3, 14]]))
GROUP, LONER = [True, True, True, False], [False, False, False, True]


class Site:
    """The running site, as its operator sees it."""

    def __init__(self, folder, *options):
        path = write_site(folder, yard(overview(), ptz("near"), closeups={"record_s": 1.0}))
        people = write_people(folder, lambda _: FEET, 900)
        self.model = load_site(path)
        self.up = Up(folder / "log", path, "--people", people, "--namespace", "yard", *options)

    def join(self, probe):
        self.probe = probe
        self.states = probe.collect(msg.HeadState, "/yard/near/state", qos.SENSOR)
        self.agents = probe.collect(msg.AgentState, "/yard/near/agent", qos.RELIABLE)
        self.until_covers(GROUP)

    def publish(self, topic, message, listeners):
        publisher = self.probe.node.create_publisher(type(message), f"/yard/{topic}", 10)
        self.probe.until(lambda: publisher.get_subscription_count() >= listeners)
        publisher.publish(message)

    def covers(self, feet):
        camera = self.model.cameras["near"]
        return self.model.visibility.covered(camera, pose_from(self.states[-1]), feet).tolist()

    def until_covers(self, expected, feet=FEET):
        self.probe.until(lambda: self.states and self.covers(feet) == expected)

    def until_aimed_at(self, x, y):
        pan = math.atan2(y + 2, x + 2) - math.radians(45)
        self.probe.until(lambda: abs(self.states[-1].pan - pan) < 0.02)

    def pass_states(self, count):
        self.states.clear()
        self.probe.until(lambda: len(self.states) > count)


@pytest.fixture(scope="module")
def running(own_domain, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("operator"), "--web-control")
    yield site
    site.up.close()


@pytest.fixture
def site(running, probe):
    running.join(probe)
    return running


@pytest.fixture
def page():
    with chromium_page() as page:
        yield page


class Blank(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


def statuses(probe):
    heard = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    return lambda name: [s for message in heard for s in message.status if s.name == name]


def transform(parent, child, x, y, yaw):
    link = TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
    link.transform.translation.x, link.transform.translation.y = x, y
    link.transform.rotation.z, link.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return TFMessage(transforms=[link])


def test_a_priority_turns_a_head_for_its_time_and_a_bad_one_is_reported(site, probe):
    tracks, said = probe.collect(msg.Tracks, "/yard/tracks", qos.DECISION), statuses(probe)
    probe.until(lambda: tracks and len(tracks[-1].ids) == 4)
    loner = tracks[-1].ids[np.argmin(tracks[-1].positions[::2])]
    site.publish("priority", msg.Priority(track_ids=[loner], seconds=600.0), 3)
    site.until_covers(LONER)
    site.publish("priority", msg.Priority(track_ids=[loner], seconds=0.5), 3)
    site.publish("priority", msg.Priority(track_ids=[loner], weight=-1.0), 3)
    probe.until(lambda: any("weight must be" in s.message for s in said("/yard/planner: messages")))
    site.until_covers(GROUP)


def test_a_click_in_a_frame_beside_the_sites_gets_a_close_up(site, probe):
    # The map is 100 m east in the world, and a robot stands at its (3, 10), facing north.
    static = probe.node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    static.publish(transform("world", "map", 100.0, 0.0, 0.0))
    moving = probe.node.create_publisher(TFMessage, "/tf", qos.RELIABLE)
    robot = transform("world", "robot", 103.0, 10.0, math.pi / 2)
    probe.node.create_timer(0.1, lambda: moving.publish(robot))
    click = PointStamped(header=Header(frame_id="robot"), point=Point(x=4.5))
    site.publish("clicked_point", click, 2)
    site.until_covers(LONER)
    probe.until(lambda: site.agents and site.agents[-1].outcome == "recorded")


def test_the_page_commands_only_with_the_token_and_from_its_own_origin(site, probe, page):
    address, token = re.search(r"(http://\S+/)#token=(\S+)", site.up.log.read_text()).groups()
    sticks = probe.collect(Twist, "/yard/near/cmd_vel", qos.RELIABLE)
    faults = []
    page.on("pageerror", faults.append)

    def shows(selector, text):
        probe.until(lambda: text in page.inner_text(selector))

    def click(x, y):
        box = page.locator("#map").bounding_box()
        scale = (min(box["width"], box["height"]) - 68) / 22  # the map spans -2 to 20 m
        place = {"x": box["width"] / 2 + (x - 9) * scale, "y": box["height"] / 2 - (y - 9) * scale}
        page.locator("#map").click(position=place)

    hold = """([address, headers, mode]) => fetch(`${address}command`, {
      method: "POST", headers, mode, body: '{"do": "hold", "camera": "near"}',
    }).then((answer) => answer.status, () => "blocked")"""
    with ThreadingHTTPServer(("127.0.0.1", 0), Blank) as other_site:
        threading.Thread(target=other_site.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other_site.server_port}/")
        stolen = {"Authorization": f"Bearer {token}"}
        for mode in ("cors", "no-cors"):
            assert page.evaluate(hold, [address, stolen, mode]) == "blocked"
        other_site.shutdown()
    page.goto(address)
    assert page.evaluate(hold, [address, {}, "cors"]) == 403
    page.fill("#token", "a-guess")
    page.click("text=Unlock")
    page.click("button.hold:visible")
    shows("#answer", "not the token")
    site.pass_states(10)
    assert "held" not in {agent.state for agent in site.agents}
    assert site.covers(FEET) == GROUP

    page.goto(f"{address}#token={token}")
    page.check("[value=weigh]")
    assert page.url == address
    shows("#now", "3 of 4")
    click(3, 14)
    site.until_covers(LONER)
    shows("#priorities", "weight 10")
    page.click("text=Withdraw")
    site.until_covers(GROUP)
    page.check("[value=look]")
    click(10, 12)
    site.until_aimed_at(10, 12)

    page.click("button.hold:visible")
    shows("#answer", "near is under manual control")
    page.get_by_role("button", name="Pan left").hover()
    probe.until(lambda: not site.states[-1].following)
    pan = site.states[-1].pan
    page.mouse.down()
    probe.until(lambda: site.states[-1].pan > pan + 0.1)
    page.context.set_offline(True)  # with the button still down
    probe.until(lambda: len({round(state.pan, 3) for state in site.states[-20:]}) == 1)
    assert sticks[-1].angular.z > 0  # it stopped unasked
    assert site.states[-1].pan < math.radians(160)
    page.mouse.up()
    page.context.set_offline(False)
    shows("#connection", "live")
    page.click("text=Release")
    site.until_covers(GROUP)
    assert faults == []


def test_the_token_is_printed_once_and_is_in_no_nodes_arguments_or_parameters(site, probe):
    token, said = re.search(r"#token=(\S+)", site.up.log.read_text())[1], statuses(probe)
    assert site.up.log.read_text().count(token) == 1
    probe.until(lambda: said("/yard/web: process"))
    process = Path("/proc", said("/yard/web: process")[0].values[0].value)
    assert token not in (process / "cmdline").read_text() + (process / "environ").read_text()
    holders = [
        p for p in (process / "cwd").iterdir() if p.is_file() and token.encode() in p.read_bytes()
    ]
    assert [(path.name, path.stat().st_mode & 0o777) for path in holders] == [("web.token", 0o600)]


def test_the_cameras_honour_priorities_and_clicks_once_the_planner_is_silent(site, probe):
    said = statuses(probe)
    alarm = msg.Priority(name="door", region=[Point(x=3.0, y=13.0)], seconds=600.0)
    site.publish("priority", alarm, 3)
    site.until_covers(LONER)
    probe.until(lambda: said("/yard/planner: process"))
    planner = int(said("/yard/planner: process")[0].values[0].value)
    os.kill(planner, signal.SIGSTOP)
    try:
        probe.until(
            lambda: any("playing" in s.message for s in said("/yard/near/camera: planning"))
        )
        site.pass_states(40)
        assert site.states[-1].following
        assert site.covers(FEET) == LONER
        site.publish("priority", msg.Priority(name="door", seconds=0.0), 3)
        site.until_covers(GROUP)
        site.publish("clicked_point", PointStamped(point=Point(x=10.0, y=12.0)), 2)
        site.until_aimed_at(10, 12)
    finally:
        os.kill(planner, signal.SIGCONT)
