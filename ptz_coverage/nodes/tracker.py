"""The tracker node: fuses all cameras' detections, and publishes tracks at a steady rate."""

from ptz_msgs import msg

from ptz_coverage.nodes import messages
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.tracking.tracker import LONGEST_LAG, Tracker
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import BadMessageError

_PERIOD = 0.1
# One scan from the future would make every honest one too late.
_GREATEST_LEAD = 0.5


class TrackerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("tracker")
        self._tracker = Tracker(self.site.sight)
        self._has_scans = False
        self._tracks = self.create_publisher(msg.Tracks, "tracks", qos.DECISION)
        for name in self.site.cameras:
            self.listen(msg.Detections, f"{name}/detections", self._on_detections, qos.SENSOR)
        self.create_timer(_PERIOD, self._publish)

    def _on_detections(self, message: msg.Detections) -> None:
        scan = messages.scan_from(message)
        if scan.time > self.now() + _GREATEST_LEAD:
            raise BadMessageError(f"its stamp is {scan.time - self.now():.1f} s in the future")
        if not self._tracker.update(scan):
            raise BadMessageError(f"it is over {LONGEST_LAG:g} s older than the newest")
        self._has_scans = True

    def _publish(self) -> None:
        if self._has_scans:  # before that, "nobody is there" would be a guess
            self._tracks.publish(messages.tracks_message(self._tracker.tracks(self.now())))


def main() -> None:
    run(TrackerNode)


if __name__ == "__main__":
    main()
