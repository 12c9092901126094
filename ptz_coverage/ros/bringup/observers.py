"""The nodes that only look on: the recorder and the live page."""

import uuid
from dataclasses import dataclass
from pathlib import Path

from ptz_coverage.model.site import Site
from ptz_coverage.ros.recording import require_rosbags
from ptz_coverage.ros.recording.index import check_new_bag
from ptz_coverage.ros.web.server import free_port

OBSERVER_MODULES = {
    "recorder": "ptz_coverage.ros.nodes.recorder",
    "web": "ptz_coverage.ros.nodes.web",
    "player": "ptz_coverage.ros.nodes.player",
}


@dataclass(frozen=True)
class Observers:
    record: Path | None = None
    web_port: int | None = None  # 0: any free one


def observer_parameters(site: Site, observers: Observers) -> dict[str, dict[str, str | float]]:
    """By executable. Raises ``InputError`` for whatever would make one of them fail to start."""
    nodes: dict[str, dict[str, str | float]] = {}
    if observers.record is not None:
        require_rosbags()
        check_new_bag(observers.record)
        nodes["recorder"] = {"bag": str(observers.record.absolute()), "run": str(uuid.uuid4())}
    if observers.web_port is not None:
        # Chosen here, so that the page keeps its address when the node is restarted.
        nodes["web"] = {"port": free_port(observers.web_port)}
    return nodes
