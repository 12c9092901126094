"""The nodes that a site can do without: the recorder and the live page."""

import uuid
from dataclasses import dataclass, replace
from pathlib import Path

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.hosts import CENTRAL
from ptz_coverage.model.site import Site
from ptz_coverage.ros.recording import require_rosbags
from ptz_coverage.ros.recording.index import check_new_bag
from ptz_coverage.ros.web.server import ADDRESS, free_port
from ptz_coverage.ros.web.token import read_token, write_token

OBSERVER_MODULES = {
    "recorder": "ptz_coverage.ros.nodes.recorder",
    "web": "ptz_coverage.ros.nodes.web",
    "player": "ptz_coverage.ros.nodes.player",
    "viewer": "ptz_coverage.ros.nodes.viewer",
}


@dataclass(frozen=True)
class Observers:
    record: Path | None = None
    web_port: int | None = None  # 0: any free one
    token_file: Path | None = None  # None: the page takes no commands

    def with_control(self, scratch: Path, host: str | None = None) -> "Observers":
        """With a live page that takes commands. Its new token is kept in ``scratch``."""
        if host not in (None, CENTRAL):
            raise InputError(f"web control needs the live page, which is on host {CENTRAL}")
        write_token(path := scratch.absolute() / "web.token")
        return replace(self, web_port=free_port(self.web_port or 0), token_file=path)

    @property
    def invitation(self) -> str:
        """It holds the token, so it may be printed but never logged. A browser keeps what follows
        the '#' to itself."""
        if self.token_file is None:
            return ""
        address = f"http://{ADDRESS}:{self.web_port}/#token={read_token(self.token_file)}"
        return f"Live page, with control: {address}"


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
        if observers.token_file is not None:
            nodes["web"]["token_file"] = str(observers.token_file)
    return nodes
