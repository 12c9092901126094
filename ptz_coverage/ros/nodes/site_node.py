"""What the nodes that read a site file share."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from ptz_coverage.files.site import load_site
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.site import Site
from ptz_coverage.ros.nodes.screening import screen
from ptz_driver.ros.base import BaseNode

_WATCH_PERIOD = 0.5
_MOST_WATCHED = 60  # in one period, for each look at the graph costs more in a larger one


class SiteNode(BaseNode):
    def __init__(self, name: str) -> None:
        self._polled: set[Subscription] = set()
        super().__init__(name)
        path = self.path_setting("site", "The site file")
        if path is None:
            raise InputError("the parameter 'site' must name a site file")
        self.site = _shared_site(path, _version_of(path))
        self._watchers = deque[Callable[[], None]]()

    def watch_graph(self, look: Callable[[], None]) -> None:
        """It is called now and then, to follow who publishes what. rclpy has no event for that."""
        if not self._watchers:
            self.create_timer(_WATCH_PERIOD, self._look_at_graph)
        self._watchers.append(look)

    def _look_at_graph(self) -> None:
        for _ in range(min(len(self._watchers), _MOST_WATCHED)):
            self._watchers.rotate(-1)
            self._watchers[-1]()

    def path_setting(self, name: str, description: str) -> Path | None:
        text = self.setting(name, "", description)
        return Path(text) if text else None

    def choice(self, name: str, default: str, description: str, choices: Collection[str]) -> str:
        value = self.setting(name, default, f"{description}; one of: {', '.join(choices)}")
        if value not in choices:
            raise InputError(f"the parameter '{name}' is '{value}'; {suggest(value, choices)}")
        return value

    def listen(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        profile: QoSProfile,
        raw: bool = False,
    ) -> None:
        """No NaN, wrong frame or stamp from the future reaches the callback."""
        owner = self.resolve_topic_name(topic, only_expand=True).split("/")[-2]
        frames = self.site.frames
        base = frames.base(owner) if owner in self.site.cameras else None

        def screened(message: Any) -> None:
            screen(message, frames.fixed, base, self.now(), self.clock_tolerance)
            callback(message)

        super().listen(kind, topic, callback if raw else screened, profile, raw)

    def listen_lazily(
        self, kind: type, topic: str, callback: Callable[[Any], None], profile: QoSProfile
    ) -> Callable[[], None]:
        """Messages wait in their queue until the result is called, or for a second at most.
        Waking a node costs more than a small message does, and the queue drops what is too old."""
        self.listen(kind, topic, callback, profile)
        *_, subscription = self.subscriptions
        self._polled.add(subscription)

        def catch_up() -> None:
            with subscription.handle:
                while taken := subscription.handle.take_message(kind, False):
                    subscription.callback(*taken)

        self.health.add_check(catch_up)
        return catch_up

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        """Those that an executor is to serve."""
        return (each for each in super().subscriptions if each not in self._polled)


@lru_cache(maxsize=1)
def _shared_site(path: Path, _version: object) -> Site:
    """For the nodes of one process."""
    return load_site(path)


def _version_of(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:  # loading it gives the cause
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
