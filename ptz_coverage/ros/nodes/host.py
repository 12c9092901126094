"""The host node: gives a computer away from the centre its mounts, and an end to its run."""

import json
import math
from functools import partial
from pathlib import Path

from ptz_msgs import msg

from ptz_coverage.calibration.people.parameters import calibration_of
from ptz_coverage.files.atomic import check_output, replacing
from ptz_coverage.model.calibration import CameraCalibration, Verdict
from ptz_coverage.model.hosts import cameras_on, hosts
from ptz_coverage.ros.nodes.calibration import start_from
from ptz_coverage.ros.nodes.local_topics import listen_to_share
from ptz_coverage.ros.nodes.mounts import MountPublisher
from ptz_coverage.ros.nodes.simulator import LONGEST_WAIT
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.process import run

_PERIOD = 0.5
_LINGERING = 2.0  # so that the centre sees these heads to the very end


class HostNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("host")
        self._host = self.choice("host", "", "Which computer this is", hosts(self.site))
        self._seconds = self.setting("seconds", 0.0, "When to stop; 0 is never", (0, 1e9))
        self._summary_path = self.path_setting("summary", "Where to write the summary as JSON")
        check_output(self._summary_path, [self.site.path])
        self._root = self.get_namespace().rpartition("/")[0]
        self._born = self._began = self.now()
        self._end = math.inf
        self._crowd_heard = False
        self._seen_nodes: set[str] = set()
        # The centre has them too, but these cameras must be able to start without it.
        self._offer_cameras(self.path_setting("learned", "The file of what has been learned"))
        camera = cameras_on(self.site, self._host)[0]
        listen_to_share(self, msg.Crowd, self._root, camera, "crowd", self._on_crowd, qos.NEWEST)
        self.create_timer(_PERIOD, self._look)

    def close(self) -> None:
        if self._summary_path is not None:
            seconds = round(min(self.now(), self._end) - self._began, 1)
            nodes = sorted(self._seen_nodes)
            summary = {"host": self._host, "coverage": None, "seconds": seconds, "nodes": nodes}
            with replacing(self._summary_path) as file:
                file.write(json.dumps(summary).encode())

    def _offer_cameras(self, path: Path | None) -> None:
        """At time 0, so that the centre's values win. Those are then repeated, for its absence."""
        names, learned = cameras_on(self.site, self._host), start_from(self, path)
        mounts = MountPublisher(self, names, self._root or "/", deputy=True)
        for name in names:
            camera = self.site.cameras[name]
            calibration, verdict = CameraCalibration(camera.mount), Verdict("not checked")
            if known := learned.get(name):
                calibration = calibration_of(
                    camera, known.values, known.latency and known.latency[0]
                )
            mounts.offer(name, calibration, verdict, 0.0)
            topic = f"{self._root}/{name}/calibration"
            self.listen(msg.CameraCalibration, topic, partial(mounts.repeat, name), qos.LATCHED)
        mounts.publish()

    def _on_crowd(self, message: msg.Crowd) -> None:
        """The centre's clock of the run counts, for as long as it is heard."""
        if self._end == math.inf:
            self._crowd_heard, self._began = True, self.now() - message.time
            self._end = self.now() if message.last else math.inf

    def _look(self) -> None:
        now, present = self.now(), self.get_fully_qualified_node_names()
        if not self._born:  # made before /clock was first heard
            self._born = self._began = now
        self._seen_nodes.update(present)
        centre_is_waiting = f"{self._root}/simulator" in present and not self._crowd_heard
        if centre_is_waiting and now < self._born + LONGEST_WAIT:
            self._began = now
        elif now > self._began + (self._seconds or math.inf):
            self._end = min(self._end, now)
        self.finished = now > self._end + _LINGERING


def main() -> None:
    run(HostNode)


if __name__ == "__main__":
    main()
