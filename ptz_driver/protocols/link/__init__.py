"""Between a control loop, which may never wait, and a head, which may be slow or gone."""

from pathlib import Path

from ptz_driver.model.head import Head
from ptz_driver.protocols import make_camera
from ptz_driver.protocols.link.contract import Link
from ptz_driver.protocols.link.remote import RemoteLink
from ptz_driver.protocols.link.simulated import SimulatedLink
from ptz_driver.protocols.settings import DriverSettings


def open_link(head: Head, settings: DriverSettings, bookmark: Path | None = None) -> Link:
    """It connects in the background, and commands nothing until it is engaged."""
    if settings.protocol == "simulated":
        return SimulatedLink(head, bookmark)
    return RemoteLink(make_camera(head, settings), head, settings)
