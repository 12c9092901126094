"""The web node in a real browser, against a probe that plays the rest of the graph."""

import array
import http.client
import math
from dataclasses import replace

import numpy as np
import pytest
from browsers import chromium_page
from diagnostic_msgs.msg import DiagnosticArray
from ptz_msgs import msg
from sensor_msgs.msg import Image

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.bringup.observers import Observers, observer_parameters
from ptz_coverage.ros.nodes.messages import tracks_message
from ptz_coverage.ros.web.server import PageServer
from ptz_driver.ros import qos
from ptz_driver.ros.health import ERROR, OK, Health
from ptz_driver.ros.messages import header
from scenes import overview, ptz, yard

MARKUP = '<b>Tom</b> & "Jerry\'s" </title>'
FEET = np.array([[8.0, 8, 0], [9, 8, 0], [2, 18, 0]])  # a view of 25° from home covers two
COUNT_PIXELS = """(canvas, rgb) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const matches = (at) => rgb.every((value, k) => Math.abs(data[at + k] - value) < 6);
  return data.filter((_, at) => at % 4 == 0 && matches(at)).length;
}"""


@pytest.fixture
def page():
    with chromium_page() as page:
        yield page


def play_the_graph(probe):
    tracks = probe.node.create_publisher(msg.Tracks, "/tracks", qos.DECISION)
    states = probe.node.create_publisher(msg.HeadState, "/near/state", qos.SENSOR)
    statuses = probe.node.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    healths = [Health(name) for name in ("/monitor", "/near/camera", "/other_site/planner")]
    healths[0].report("coverage", OK, "", coverage=0.5, coverage_of="tracks", ever_covered=0.8)
    healths[1].report("video", ERROR, MARKUP)

    def tick():
        now, pose = probe.now(), {"tilt": math.radians(-20), "hfov": math.radians(25)}
        tracks.publish(tracks_message(replace(Targets.still(FEET, now), ids=2**60 + np.arange(3))))
        states.publish(msg.HeadState(header=header(now, "near_base"), **pose))
        for health in healths:
            statuses.publish(health.message(now))

    probe.node.create_timer(0.1, tick)
    return tracks


def test_the_page_shows_the_site_and_costs_nothing_once_closed(make_site, start, probe, page):
    site = make_site(yard(overview(), ptz("near"), name=MARKUP))
    (node,) = (
        n
        for n in graph(site, RunOptions(observers=Observers(web_port=0)))
        if "port" in n.parameters
    )
    process, address = start(node), f"http://127.0.0.1:{node.parameters['port']}/"
    tracks, faults, asked = play_the_graph(probe), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: asked.append(request.url))
    heard = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    probe.until(lambda: any(message.status[0].hardware_id == "/web" for message in heard))
    assert tracks.get_subscription_count() == 0

    def shows(selector, text):
        probe.until(lambda: text in page.inner_text(selector))

    page.goto(address)
    shows("#now", "2 of 3")
    shows("#coverage", "50%\ncoverage of the tracks")
    shows("#coverage", "80%\never covered for 2 s")
    assert not page.locator("#control").is_visible()
    shows("#cameras", "covers 2\npan 0° · tilt -20° · 25.0° wide")
    shows("#health", f"near/camera: video: {MARKUP}")
    assert (page.inner_text("h1"), page.title()) == (MARKUP, MARKUP)
    assert page.locator("#no-video").is_visible()
    green, red = (
        page.locator("#map").evaluate(COUNT_PIXELS, rgb) for rgb in ([27, 127, 75], [209, 55, 46])
    )
    assert green > red > 10
    box = page.locator("#map").bounding_box()
    scale = (min(box["width"], box["height"]) - 68) / 22  # the map spans -2 to 20 m, within margins
    page.mouse.click(
        box["x"] + box["width"] / 2 - 7 * scale, box["y"] + box["height"] / 2 - 9 * scale
    )
    assert page.inner_text("#chosen") == f"Track {2**60 + 2}"

    pictures = probe.node.create_publisher(Image, "/near/image_raw", qos.SENSOR)
    blue = array.array("B", [255, 0, 0] * 64 * 36)
    picture = Image(height=36, width=64, step=192, encoding="bgr8", data=blue)
    probe.node.create_timer(0.1, lambda: pictures.publish(picture))
    canvas = page.get_by_label("What near sees")
    probe.until(lambda: canvas.evaluate(COUNT_PIXELS, [0, 0, 255]) == 64 * 36)
    assert not page.locator("#no-video").is_visible()
    shows("#cameras", "No picture\noverview")
    shows("#health", "near/driver: says nothing")
    assert "planner" not in page.inner_text("#health")
    assert (faults, [url for url in asked if not url.startswith(address)]) == ([], [])

    page.goto("about:blank")
    probe.until(lambda: tracks.get_subscription_count() == pictures.get_subscription_count() == 0)
    page.goto(address)
    shows("#connection", "live")
    process.terminate()
    shows("#connection", "No answer")


def test_the_server_is_read_only_and_answers_only_to_the_loopbacks_names(make_site):
    server = PageServer(0, lambda path: b"{}" if path == "/state.json" else None)
    server.start()

    def status(method, path, host):
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        connection.request(method, path, headers={"Host": host})
        with connection.getresponse() as response:
            return response.status

    try:
        assert server.server_address[0] == "127.0.0.1"
        for host in (f"127.0.0.1:{server.port}", "LocalHost:8000", "[::1]"):
            assert status("GET", "/state.json", host) == status("HEAD", "/", host) == 200
        for host in ("example.invalid", "localhost.example.invalid", ""):
            assert status("GET", "/state.json", host) == 403
        assert status("GET", "/server.py", "localhost") == 404
        assert status("POST", "/state.json", "localhost") == 501
        with pytest.raises(InputError, match=f"port {server.port}: Address already in use"):
            observer_parameters(make_site(yard()), Observers(web_port=server.port))
    finally:
        server.stop()
