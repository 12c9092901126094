"""The web node: serves the live page. It subscribes to nothing that no open page is showing."""

import json
import math
import posixpath
import sys
import time as clock
from collections import defaultdict

import cv2
import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from sensor_msgs.msg import CompressedImage, Image

from ptz_coverage.ros.nodes.image_messages import image_from
from ptz_coverage.ros.nodes.on_demand import ImageListener, OnDemand
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.web_control import WebControl
from ptz_coverage.ros.web.server import ADDRESS, Control, PageServer
from ptz_coverage.ros.web.state import HealthTable, NodeStatus, moment_state, site_state
from ptz_coverage.ros.web.token import read_token
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError
from ptz_driver.ros.process import run

_PERIOD = 0.2
_ROLL_CALL_PERIOD = 2.0
_PATIENCE = 3.0  # for which a request keeps its subscriptions, and a picture counts as live
_PICTURE_WIDTH_PX = 640


class _Picture:
    """One camera's newest. It is compressed only when a page asks, and in that page's thread."""

    def __init__(self, node: SiteNode, camera: str) -> None:
        self._asked = self._arrived = -math.inf
        self._image = Image()
        kinds = {node.resolve_topic_name(f"{camera}/image_raw"): Image}
        video = node.site.wiring[camera].video
        if video and video.topic:  # the camera does not repeat it
            topic = node.resolve_topic_name(posixpath.join(camera, video.topic))
            kinds[topic] = CompressedImage if video.compressed else Image
        self._listeners = [ImageListener(node, kinds[t], t, self._on_image) for t in kinds]

    def update(self) -> None:
        for listener in self._listeners:
            listener.want(clock.monotonic() - self._asked < _PATIENCE)

    def jpeg(self) -> bytes:
        """Empty if there is no live one."""
        self._asked = clock.monotonic()
        if self._asked - self._arrived > _PATIENCE:
            return b""
        try:
            pixels = image_from(self._image)
        except BadMessageError:
            return b""
        if (scale := _PICTURE_WIDTH_PX / pixels.shape[1]) < 1:
            size = _PICTURE_WIDTH_PX, math.ceil(pixels.shape[0] * scale)
            pixels = np.asarray(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), np.uint8)
        return cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()

    def _on_image(self, image: Image | CompressedImage) -> None:
        self._image, self._arrived = image, clock.monotonic()


class WebNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("web")
        port = self.setting("port", 0, "The port of the page, on the loopback; 0 is any free one")
        about = "A private file with the token for the page's commands; without it there are none"
        token_file = self.path_setting("token_file", about)
        cv2.setNumThreads(1)
        self._listener, self._health_table = (
            SiteListener(self),
            HealthTable(self.site, self.get_namespace()),
        )
        self._statuses = OnDemand(self)
        self._statuses.add(DiagnosticArray, "/diagnostics", self._on_health, qos.BUSY_SENSOR)
        self._pictures = {name: _Picture(self, name) for name in self.site.cameras}
        self._site_json, self._state_json = json.dumps(site_state(self.site)).encode(), b""
        self._asked, self._listening_since = -math.inf, clock.monotonic()

        steady = Clock(clock_type=ClockType.STEADY_TIME)  # the page lives while a replay waits
        self.create_timer(_PERIOD, self._update, clock=steady)
        self.create_timer(_ROLL_CALL_PERIOD, self._note_present_nodes, clock=steady)
        self._control = WebControl(self, self._listener) if token_file else None
        control = Control(read_token(token_file), self._command) if token_file else None
        self._server = PageServer(port, self._answer, control)
        self._server.start()
        title = "Live page, to watch only" if token_file else "Live page"
        print(f"{title}: http://{ADDRESS}:{self._server.port}/", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._server.stop()

    def _answer(self, path: str) -> bytes | None:
        if path == "/site.json":
            return self._site_json
        if path == "/state.json":
            self._asked = clock.monotonic()
            return self._state_json
        camera = path.removeprefix("/pictures/").removesuffix(".jpg")
        if camera in self._pictures and path == f"/pictures/{camera}.jpg":
            return self._pictures[camera].jpeg()
        return None

    def _command(self, body: bytes) -> str:
        assert self._control is not None
        self._asked = clock.monotonic()
        return self._control.command(body)

    def _update(self) -> None:
        now = clock.monotonic()
        is_open = now - self._asked < _PATIENCE
        for subscriptions in (self._listener.heads, self._listener.people, self._statuses):
            subscriptions.want(is_open)
        if self._control is not None:
            self._control.agents.want(is_open)
        for picture in self._pictures.values():
            picture.update()
        if not is_open:
            self._state_json, self._listening_since = b"", now
            return
        state = moment_state(snapshot := self._listener.snapshot())
        if self._control is not None:
            state["control"] = self._control.state(snapshot.tracks)
        state["health"] = self._health_table.health(self._listening_since, now)
        state["score"] = self._health_table.score(now)
        self._state_json = json.dumps(state).encode()

    def _note_present_nodes(self) -> None:
        self._health_table.note_present(self.get_fully_qualified_node_names())

    def _on_health(self, message: DiagnosticArray) -> None:
        by_node = defaultdict(list)
        for status in message.status:
            part, level = status.name.rpartition(": ")[2], int.from_bytes(status.level, "big")
            values = {pair.key: pair.value for pair in status.values}
            by_node[status.hardware_id].append(NodeStatus(part, level, status.message, values))
        for name, statuses in by_node.items():
            self._health_table.hear(name, statuses, clock.monotonic())


def main() -> None:
    run(WebNode)


if __name__ == "__main__":
    main()
