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
    BusyError,
    Capabilities,
    GarbledError,
    LinkError,
    Position,
    RefusedError,
)
from ptz_driver.protocols.http import FIRST_STOP_TIMEOUT, Http
from ptz_driver.protocols.onvif import discovery
from ptz_driver.protocols.onvif.coordinates import Coordinates, Vector
from ptz_driver.protocols.onvif.soap import Soap, SoapFaultError, text_of
from ptz_driver.protocols.settings import DriverSettings, SettingError

_TIMEOUT_FAILURES = 3  # in a row, before a move is tried without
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
        self._timeout_taken, self._timeout_failures = False, 0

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
            self._soap.call_plain("ptz", "ContinuousMove", zero, FIRST_STOP_TIMEOUT)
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
        self._coordinates = Coordinates(self._head, self._settings, listing, profile.position_space)
        self._timeout = self._choose_timeout(options)
        details = {
            "profile": self._http.quote(profile.token),
            "login": self._soap.login,
            "clock_lead_s": str(round(self._soap.clock_lead + 0.5)),  # it tells whole seconds
        }
        speeds = None, None, None if self._coordinates.zooms else ()
        kinds, scale = self._coordinates.kinds, self._coordinates.zoom_scale
        return Capabilities(
            kinds, True, speeds, scale.magnifications, details, warning=scale.warning
        )

    def read(self) -> Iterator[Position]:
        """MoveStatus is not read: too many cameras lack it or get it wrong."""
        status = self._soap.call("ptz", "GetStatus", ProfileToken=self._profile.token)
        yield self._coordinates.position(status)

    def drive(self, rates: Rates) -> None:
        velocity = self._coordinates.velocity(rates)
        if self._timeout is None or not self._drive_with_timeout(velocity):
            self._move("ContinuousMove", Velocity=velocity)

    def goto(self, position: Position) -> None:
        goal = self._coordinates.absolute(position)
        self._move("AbsoluteMove", Position=goal, Speed=self._coordinates.speed(goal))

    def shift(self, step: Position) -> None:
        change = self._coordinates.relative(step)
        self._move("RelativeMove", Translation=change, Speed=self._coordinates.speed(change))

    def stream_url(self) -> str | None:
        return discovery.find_stream(self._soap, self._profile, self._http.hide)

    def close(self) -> None:
        self._http.close()

    def _move(self, operation: str, **arguments: object) -> None:
        self._soap.call("ptz", operation, ProfileToken=self._profile.token, **arguments)

    def _ask(self, operation: str, **arguments: object) -> Element:
        """For what a camera may do without."""
        try:
            return self._soap.call("ptz", operation, **arguments)
        except BusyError:  # which says nothing of what the camera has
            raise
        except (RefusedError, GarbledError):
            return Element("Envelope")

    def _drive_with_timeout(self, velocity: Vector) -> bool:
        """False if this move should go without. The Timeout stops a head whose driver has died, so
        only the standard's own fault turns it off for the moves that follow."""
        try:
            self._move("ContinuousMove", Velocity=velocity, Timeout=f"PT{self._timeout}S")
        except BusyError:
            raise
        except (RefusedError, GarbledError) as error:
            if isinstance(error, SoapFaultError) and "TimeoutNotSupported" in error.words:
                self._timeout = None
                return False
            self._timeout_failures += 1
            if self._timeout_taken or self._timeout_failures < _TIMEOUT_FAILURES:
                raise
            return False
        self._timeout_taken = True
        return True

    def _choose_timeout(self, options: Element) -> int | None:
        """After which the camera should stop by itself: whole seconds, as few as will do."""
        least, most = (seconds_in(text_of(options, f".//PTZTimeout/{e}")) for e in ("Min", "Max"))
        needed = _COMMANDS_IN_TIMEOUT / self._settings.command_hz
        seconds = min(math.ceil(max(needed, least or 0)), math.floor(most or 1e6))
        return seconds if seconds >= max(least or 0, 1) else None
