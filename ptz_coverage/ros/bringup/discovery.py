"""The Fast DDS profile by which the nodes find each other. A user's own profile is left alone."""

import os
import xml.etree.ElementTree as ET
from pathlib import Path

from ptz_coverage.files.atomic import replacing
from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.bringup.shipped import shipped

PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"

_LOCALHOST, _SUBNET = "config/fastdds.xml", "config/fastdds-subnet.xml"
_ANNOUNCED_BY_ROS = 32
_MOST_PORTS = 100  # that Fast DDS tries for a process
_TOOLS = 12  # processes of the user's own, which must find the nodes too
_XMLNS = "http://www.eprosima.com"


def profile_variables(discovery: str) -> dict[str, str]:
    if PROFILE_VARIABLE in os.environ:
        return {}
    if discovery == "localhost":
        return {PROFILE_VARIABLE: str(shipped(_LOCALHOST))}
    # Peers are named where multicast does not pass, and that profile relies on it.
    return {} if os.environ.get("ROS_STATIC_PEERS") else {PROFILE_VARIABLE: str(shipped(_SUBNET))}


def check_count(processes: int) -> None:
    if processes > _MOST_PORTS and PROFILE_VARIABLE not in os.environ:
        raise InputError(
            f"this computer would run {processes} processes, but DDS has ports for {_MOST_PORTS}; "
            "give the cameras to several computers with their key 'host'"
        )


def localhost_profile(processes: int, folder: Path) -> Path:
    """The shipped profile, or if that is not enough one in the folder that names more ports.

    With discovery held to localhost, ROS announces a process only to the first 32 of DDS's ports,
    so two processes after those would never meet, and nothing would say so.
    """
    ports = min(processes + _TOOLS, _MOST_PORTS)
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if ports <= _ANNOUNCED_BY_ROS or not domain.isdecimal():  # ROS refuses such a domain itself
        return shipped(_LOCALHOST)
    profile = ET.parse(shipped(_LOCALHOST))
    peers = _add(next(profile.iter(f"{{{_XMLNS}}}builtin")), "initialPeersList")
    for participant in range(_ANNOUNCED_BY_ROS, ports):
        peer = _add(_add(peers, "locator"), "udpv4")
        _add(peer, "address").text = "127.0.0.1"
        _add(peer, "port").text = str(7410 + 250 * int(domain) + 2 * participant)  # RTPS, 9.6.1.1
    ET.register_namespace("", _XMLNS)  # Fast DDS reads no prefixes
    with replacing(path := folder / "fastdds.xml") as file:
        profile.write(file)
    return path


def _add(parent: ET.Element, tag: str) -> ET.Element:
    return ET.SubElement(parent, f"{{{_XMLNS}}}{tag}")
