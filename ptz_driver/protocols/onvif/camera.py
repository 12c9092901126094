"""An ONVIF camera."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from ptz_driver.model.head import Head, Rates
from ptz_driver.protocols.contract import (
    Capabilities,
    GarbledError,
    LinkError,
    Position,
    RefusedError,
)
from ptz_driver.protocols.http import Http
from ptz_driver.protocols.onvif import discovery
from ptz_driver.protocols.onvif.coordinates import Coordinates
from ptz_driver.protocols.onvif.soap import Soap, text_of
from ptz_driver.protocols.settings import DriverSettings, SettingError

_FIRST_STOP_TIME = 0.25  # the wait for an answer to one kind of stop, before the other is sent
_COMMANDS_IN_TIMEOUT = 2.5
_DURATION = re.compile(r"P(?:0+[YMD])*T(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,6}(?:\.\d*)?)S)?")


def seconds_in(duration: str) -> float | None:
    if not (parts := _DURATION.fullmatch(duration)):
        return None
    hours, minutes, seconds = (float(part or 0) for part in parts.groups())
    return 3600 * hours + 60 * minutes + seconds


class Onvif:
    def __init__(self, head: Head, settings: DriverSettings) -> None:
        if find_spec("onvif") is None:
            raise SettingError("protocol", 'onvif needs a library: pip install ".[onvif]"')
        self._head, self._settings, self._http = head, settings, Http(settings)
        self._soap = Soap(self._http, discovery.device_url(settings.url))
        self._profile = discovery.Profile("", "", "", "")
        self._coordinates = Coordinates(head, settings, None)
        self._timeout: int | None = None

    def open(self) -> None:
        if self._http.username:
            self._soap.measure_clock()
        discovery.find_services(self._soap, self._settings)
        self._profile = discovery.find_profile(self._soap, self._settings.profile)

    def stop(self) -> bool:
        """Some cameras lack Stop and some ignore a velocity of zero, so both are always sent."""
        if not self._profile.service:
            raise LinkError("not connected to the camera")
        token = f"<ProfileToken>{escape(self._profile.token)}</ProfileToken>"
        zoom = '<tt:Zoom x="0"/>' if self._coordinates.zooms else ""
        zero = f'{token}<Velocity><tt:PanTilt x="0" y="0"/>{zoom}</Velocity>'
        zeroed = False
        with suppress(LinkError):
            self._soap.call_plain("ptz", "ContinuousMove", zero, _FIRST_STOP_TIME)
            zeroed = True
        try:
            self._soap.call_plain("ptz", "Stop", f"{token}<PanTilt>true</PanTilt><Zoom>true</Zoom>")
        except LinkError:
            if not zeroed:
                raise
        return True

    def describe(self) -> Capabilities:
        profile = self._profile
        options = self._ask("GetConfigurationOptions", ConfigurationToken=profile.configuration)
        listing = options.find(".//Spaces")
        if listing is None:
            nodes = list(self._ask("GetNodes").iter("PTZNode"))
            own = [node for node in nodes if node.get("token") == profile.node] or nodes
            listing = own[0].find("SupportedPTZSpaces") if own else None
        self._coordinates = Coordinates(self._head, self._settings, listing)
        self._timeout = self._choose_timeout(options)
        details = {
            "profile": self._http.quote(profile.token),
            "login": self._soap.login,
            "clock_lead_s": str(round(self._soap.clock_lead + 0.5)),  # it tells whole seconds
        }
        speeds = None, None, None if self._coordinates.zooms else ()
        return Capabilities(self._coordinates.kinds, speeds=speeds, details=details)

    def read(self) -> Iterator[Position]:
        """MoveStatus is not read: too many cameras lack it or get it wrong."""
        status = self._soap.call("ptz", "GetStatus", ProfileToken=self._profile.token)
        yield self._coordinates.position(status)

    def drive(self, rates: Rates) -> None:
        velocity = self._coordinates.velocity(rates)
        if self._timeout is not None:
            with suppress(RefusedError, GarbledError):
                self._move("ContinuousMove", Velocity=velocity, Timeout=f"PT{self._timeout}S")
                return
        self._move("ContinuousMove", Velocity=velocity)
        self._timeout = None

    def goto(self, position: Position) -> None:
        self._move("AbsoluteMove", Position=self._coordinates.absolute(position))

    def shift(self, step: Position) -> None:
        self._move("RelativeMove", Translation=self._coordinates.relative(step))

    def stream_url(self) -> str | None:
        return discovery.find_stream(self._soap, self._profile, self._http.hide)

    def close(self) -> None:
        self._http.close()

    def _move(self, operation: str, **arguments: object) -> None:
        self._soap.call("ptz", operation, ProfileToken=self._profile.token, **arguments)

    def _ask(self, operation: str, **arguments: object) -> Element:
        """For what a camera may do without."""
        with suppress(RefusedError, GarbledError):
            return self._soap.call("ptz", operation, **arguments)
        return Element("Envelope")

    def _choose_timeout(self, options: Element) -> int | None:
        """After which the camera should stop by itself: whole seconds, as few as will do."""
        least, most = (seconds_in(text_of(options, f".//PTZTimeout/{e}")) for e in ("Min", "Max"))
        needed = _COMMANDS_IN_TIMEOUT / self._settings.command_hz
        seconds = min(math.ceil(max(needed, least or 0)), math.floor(most or 1e6))
        return seconds if seconds >= max(least or 0, 1) else None
