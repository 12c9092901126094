"""Which computer runs what, and under which ROS names."""

import re

from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.site import Site

# It runs the nodes that serve the whole site, and the cameras that name no host.
CENTRAL = "central"


def host_of(site: Site, camera: str) -> str:
    return site.wiring[camera].host or CENTRAL


def hosts(site: Site) -> list[str]:
    return list(dict.fromkeys([CENTRAL, *(host_of(site, name) for name in site.cameras)]))


def cameras_on(site: Site, host: str | None) -> list[str]:
    """Without a host, this computer plays them all."""
    return [name for name in site.cameras if host in (None, host_of(site, name))]


def check_host(site: Site, host: str | None) -> None:
    if host is None:
        return
    if not any(wiring.host for wiring in site.wiring.values()):
        raise InputError(f"no camera has a 'host', so there is no share for '{host}'", site.path)
    if host not in hosts(site):
        raise InputError(f"there is no host '{host}'; {suggest(host, hosts(site))}", site.path)


def ros_name(host: str) -> str:
    return "_".join(["host", *re.findall(r"[A-Za-z0-9]+", host)])


def absolute_namespace(namespace: str) -> str:
    """Such that a slash and a name can be added to it, so the root is empty."""
    return f"/{namespace.strip('/')}".rstrip("/")


def describe_share(site: Site, host: str | None) -> str:
    """What a user should know of the other computers; nothing, if there are none."""
    others = ", ".join(name for name in hosts(site) if name != host)
    if hosts(site) == [CENTRAL]:
        return ""
    if host is None:
        return f"No host is chosen, so this computer runs the shares of all: {others}."
    if host == CENTRAL:
        return f"This is the share of {host}. The other hosts are: {others}."
    return (
        f"This is the share of {host}. Tracking, planning, results, the recording and the live "
        f"page are on the host '{CENTRAL}'."
    )
