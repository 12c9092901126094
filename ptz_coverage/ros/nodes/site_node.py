"""What the nodes that read a site file share."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile

from ptz_coverage.files.site import load_site
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.ros.nodes.screening import screen
from ptz_driver.ros.base import BaseNode


class SiteNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        path = self.path_setting("site", "The site file")
        if path is None:
            raise InputError("the parameter 'site' must name a site file")
        self.site = load_site(path)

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
        camera = owner if owner in self.site.cameras else None

        def screened(message: Any) -> None:
            screen(message, camera, self.now(), self.clock_tolerance)
            callback(message)

        super().listen(kind, topic, screened, profile, raw)
