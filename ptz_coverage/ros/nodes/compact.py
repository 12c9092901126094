"""Detections and gossip in both forms: with signatures in full, and with them packed."""

import array
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from ptz_msgs import msg

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.signature import pack, unpack
from ptz_coverage.model.transform_tree import FrameNames
from ptz_coverage.planning.decentralised.peer import Gossip
from ptz_coverage.ros.detections import scan_from
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.local_topics import Form, LocalListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError

_REFRESH_PERIOD = 0.5
_CONFUSABLE = 2.0  # metres between two people


class ScanPacker:
    """Colours only settle who is who, so those of a person who stands alone are seldom sent."""

    def __init__(self, frames: FrameNames) -> None:
        self._frame, self._refreshed = frames.fixed, -math.inf

    def fill(self, message: msg.CompactDetections, scan: Scan) -> msg.CompactDetections:
        message.detections.header.frame_id, packed = self._frame, b""
        messages.fill_detections(message.detections, scan)
        if scan.signatures is not None and (needed := self._needed(scan)).any():
            packed = pack(scan.signatures * needed[:, None])
        message.signatures = array.array("B", packed)
        return message

    def _needed(self, scan: Scan) -> Bools:
        if abs(scan.time - self._refreshed) >= _REFRESH_PERIOD:
            self._refreshed = scan.time
            return np.ones(len(scan.points), bool)
        places = scan.points[:, 0] + 1j * scan.points[:, 1]
        return np.asarray((np.abs(places - places[:, None]) < _CONFUSABLE).sum(axis=1) > 1)


def unpacked(data: bytes, count: int) -> Floats:
    try:
        return unpack(data, count)
    except ValueError as error:
        raise BadMessageError(f"its signatures {error}") from None


def compact_scan_from(message: msg.CompactDetections, frame: str) -> Scan:
    scan = scan_from(message.detections, frame)
    if not len(message.signatures):
        return scan
    return replace(scan, signatures=unpacked(message.signatures, len(scan.points)))


class ScanPublisher:
    def __init__(self, node: SiteNode) -> None:
        self._frames, self._packer = node.site.frames, ScanPacker(node.site.frames)
        self._message = msg.CompactDetections()  # filled again for each scan, which is quicker
        self._full = node.create_publisher(msg.Detections, "detections", qos.SENSOR)
        self._compact = node.create_publisher(
            msg.CompactDetections, "compact_detections", qos.SENSOR
        )

    def publish(self, scan: Scan) -> None:
        if self._compact.get_subscription_count():
            self._compact.publish(self._packer.fill(self._message, scan))
        if self._full.get_subscription_count():
            self._full.publish(messages.detections_message(scan, self._frames))


def listen_to_scans(
    node: SiteNode, camera: str, take: Callable[[Scan], None]
) -> Callable[[], None]:
    """Lazily: the result is to be called for what has come."""
    frame = node.site.frames.fixed
    compact = Form(
        msg.CompactDetections,
        f"{camera}/compact_detections",
        lambda message: take(compact_scan_from(message, frame)),
    )
    full = Form(msg.Detections, f"{camera}/detections", lambda m: take(scan_from(m, frame)))
    return LocalListener(node, compact, full, qos.SENSOR, lazily=True).catch_up


class GossipPublisher:
    def __init__(self, node: SiteNode) -> None:
        self._frames, self._packer = node.site.frames, ScanPacker(node.site.frames)
        self._full = node.create_publisher(msg.Gossip, "gossip", qos.SENSOR)
        self._compact = node.create_publisher(msg.CompactGossip, "compact_gossip", qos.SENSOR)

    def publish(self, gossip: Gossip) -> None:
        if self._compact.get_subscription_count():
            plain = messages.gossip_message(replace(gossip, scans=[]), self._frames)
            scans = [self._packer.fill(msg.CompactDetections(), scan) for scan in gossip.scans]
            self._compact.publish(msg.CompactGossip(gossip=plain, scans=scans))
        if self._full.get_subscription_count():
            self._full.publish(messages.gossip_message(gossip, self._frames))


def listen_to_gossip(
    node: SiteNode, namespace: str, take: Callable[[Callable[[], Gossip]], None]
) -> None:
    """``take`` gets a function that decodes it, since a camera that is not playing need not."""
    frame = node.site.frames.fixed

    def decode(message: msg.CompactGossip) -> Gossip:
        scans = [compact_scan_from(scan, frame) for scan in message.scans]
        return replace(messages.gossip_from(message.gossip, frame), scans=scans)

    compact = Form(
        msg.CompactGossip, f"{namespace}/compact_gossip", lambda m: take(lambda: decode(m))
    )
    full = Form(
        msg.Gossip, f"{namespace}/gossip", lambda m: take(lambda: messages.gossip_from(m, frame))
    )
    LocalListener(node, compact, full, qos.SENSOR)
