"""Finding an ONVIF camera's services and the profile that has its head."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit, urlunsplit

from ptz_driver.protocols.contract import BusyError, GarbledError, RefusedError
from ptz_driver.protocols.onvif.soap import NAMESPACES, Soap, text_of
from ptz_driver.protocols.settings import DriverSettings

_LOGIN_IN_URL = re.compile(r"(?i)((?:password|passwd|pass|pwd|token|auth)=)[^&;_/]*")


class Profile(NamedTuple):
    service: str  # the one that lists it
    token: str
    configuration: str
    node: str
    position_space: str = ""  # the default, in which the camera reports


def device_url(url: str) -> str:
    return url if urlsplit(url).path.strip("/") else url.rstrip("/") + "/onvif/device_service"


def find_services(soap: Soap, settings: DriverSettings) -> None:
    """Behind a port forward a camera advertises its inner address, so only paths are believed."""
    given = {"media": settings.media_url, "ptz": settings.ptz_url}
    advertised = {} if all(given.values()) else _advertised(soap)
    reached = urlsplit(soap.urls["device"])
    urls = {"device": reached.geturl()}
    for service, address in advertised.items():
        with suppress(ValueError):
            inner = urlsplit(address)
            urls[service] = reached._replace(path=inner.path, query=inner.query).geturl()
    urls |= {service: url for service, url in given.items() if url}
    if "ptz" not in urls or not urls.keys() & {"media", "media2"}:
        cause = "the camera advertises no PTZ or no media service; give 'ptz_url' and 'media_url'"
        raise RefusedError(cause)
    soap.urls = urls


def find_profile(soap: Soap, wanted: str) -> Profile:
    """Media and Media2 may list different profiles, and either may be broken."""
    named = f" '{wanted}'" if wanted else ""
    failure: Exception = RefusedError(f"the camera has no profile{named} with a PTZ configuration")
    for service in sorted(soap.urls.keys() & {"media", "media2"}):
        try:
            if profile := _profile_in(soap, service, wanted):
                return profile
        except BusyError:
            raise
        except (RefusedError, GarbledError) as error:
            failure = error
    raise failure


def _profile_in(soap: Soap, service: str, wanted: str) -> Profile | None:
    older = service == "media"
    reply = soap.call_plain(service, "GetProfiles", "" if older else "<Type>All</Type>")
    for profile in reply.iter("Profiles"):
        head = profile.find("PTZConfiguration" if older else "Configurations/PTZ")
        token = profile.get("token", "")
        if head is not None and wanted in ("", token, text_of(profile, "Name")):
            space = text_of(head, "DefaultAbsolutePantTiltPositionSpace")  # so the schema spells it
            return Profile(service, token, head.get("token", ""), text_of(head, "NodeToken"), space)
    return None


def find_stream(soap: Soap, profile: Profile, hide: Callable[[str], str]) -> str | None:
    """With the host that reaches the camera, and without any login."""
    setup: dict[str, object] = {"Protocol": "RtspUnicast"}
    if profile.service == "media":
        setup = {"StreamSetup": {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}}
    reply = soap.call(profile.service, "GetStreamUri", ProfileToken=profile.token, **setup)
    try:
        inner = urlsplit(re.sub(r"://.*@", "://", text_of(reply, ".//Uri")))
        host = urlsplit(soap.urls["device"]).hostname or ""
        place = (f"[{host}]" if ":" in host else host) + (f":{inner.port}" if inner.port else "")
    except ValueError:
        return None
    rest = _LOGIN_IN_URL.sub(r"\1***", hide(urlunsplit(("", "", *inner[2:]))))
    url = f"{inner.scheme}://{place}{rest}"
    return url if inner.scheme and url.isprintable() else None


def _advertised(soap: Soap) -> dict[str, str]:
    found = {}
    with suppress(RefusedError, GarbledError):
        inner = "<IncludeCapability>false</IncludeCapability>"
        services = soap.call_plain("device", "GetServices", inner).iter("Service")
        listed = {text_of(service, "Namespace"): text_of(service, "XAddr") for service in services}
        found = {name: listed.get(NAMESPACES[name]) for name in ("media", "media2", "ptz")}
    if not found.get("ptz"):
        older = soap.call_plain("device", "GetCapabilities", "<Category>All</Category>")
        found = {name.lower(): text_of(older, f".//{name}/XAddr") for name in ("Media", "PTZ")}
    return {name: address for name, address in found.items() if address}
