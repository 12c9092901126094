"""The viewer node: draws what ``ros2 bag play`` plays for rviz2, as the monitor does in a run."""

from ptz_coverage.ros.nodes.displays import Displays
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros.process import run

_PERIOD = 0.2
_LEAST_JUMP = 1.0


class _PlayedSite(SiteListener):
    """The present is the newest stamp. So a bag may be paused, hurried, looped or set to another
    time, and needs no /clock."""

    _newest = 0.0

    def now(self) -> float:
        return self._newest

    def _note(self, time: float) -> None:
        if time < self._newest - _LEAST_JUMP:
            self._forget()
            self._newest = time
        self._newest = max(self._newest, time)


class ViewerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("viewer")
        self._listener = _PlayedSite(self)
        self._displays = Displays(self, self._listener)
        self.create_timer(_PERIOD, self._listen_as_needed)

    def _listen_as_needed(self) -> None:
        for subscriptions in (self._listener.heads, self._listener.people):
            subscriptions.want(self._displays.wanted)


def main() -> None:
    run(ViewerNode)


if __name__ == "__main__":
    main()
