"""The tracker node: fuses all cameras' detections, and publishes tracks at a steady rate."""

from functools import partial

from ptz_msgs import msg

from ptz_coverage.nodes import messages
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.tracking.tracker import LONGEST_LAG, Tracker
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import BadMessageError

_PERIOD = 0.1
_SILENCE = 1.0


class TrackerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("tracker")
        self._tracker = Tracker(self.site.sight)
        self._last_scans: dict[str, float] = {}
        self._tracks = self.create_publisher(msg.Tracks, "tracks", qos.DECISION)
        for name in self.site.cameras:
            take = partial(self._on_detections, name)
            self.listen(msg.Detections, f"{name}/detections", take, qos.SENSOR)
        self.create_timer(_PERIOD, self._publish)

    def _on_detections(self, name: str, message: msg.Detections) -> None:
        scan = messages.scan_from(message)
        messages.check_not_from_the_future(scan.time, self.now())
        if not self._tracker.update(scan):
            raise BadMessageError(f"it is over {LONGEST_LAG:g} s older than the newest")
        self._last_scans[name] = scan.time

    def _publish(self) -> None:
        if self._last_scans:  # before the first, "nobody is there" would be a guess
            now = self.now()
            sources = [name for name, time in self._last_scans.items() if time > now - _SILENCE]
            self._tracks.publish(messages.tracks_message(self._tracker.tracks(now), sources))


def main() -> None:
    run(TrackerNode)


if __name__ == "__main__":
    main()
