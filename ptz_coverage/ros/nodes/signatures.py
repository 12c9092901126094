"""The tracks' signatures, on their way from the tracker to the close-up scheduler."""

import array
import math
from collections.abc import Callable, Mapping

import numpy as np
from ptz_msgs import msg

from ptz_coverage.model.signature import BINS, Signature, pack
from ptz_coverage.ros.nodes.closeup_messages import signatures_from, signatures_message
from ptz_coverage.ros.nodes.compact import unpacked
from ptz_coverage.ros.nodes.local_topics import Form, LocalListener
from ptz_coverage.ros.nodes.messages import flat
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import rows_of

_REFRESH_PERIOD = 3.0  # a signature changes slowly


class SignaturePublisher:
    def __init__(self, node: SiteNode) -> None:
        self._full = node.create_publisher(msg.Signatures, "signatures", qos.NEWEST)
        self._compact = node.create_publisher(
            msg.CompactSignatures, "compact_signatures", qos.NEWEST
        )
        self._sent: dict[tuple[int, int], float] = {}  # when, by track and zoom

    def publish(self, signatures: Mapping[int, Signature], now: float) -> None:
        if not (signatures or self._sent):  # one empty message makes the listeners forget too
            return
        if self._full.get_subscription_count():
            self._full.publish(signatures_message(signatures))
        known = {(t, zoom): h for t, each in signatures.items() for zoom, h in each.by_zoom.items()}
        sent, self._sent = self._sent, {}
        histograms = np.zeros((len(known), BINS), np.float32)
        for row, (key, histogram) in enumerate(known.items()):
            self._sent[key] = sent.get(key, -math.inf)
            if abs(now - self._sent[key]) >= _REFRESH_PERIOD:
                histograms[row], self._sent[key] = histogram, now
        self._compact.publish(
            msg.CompactSignatures(
                track_ids=flat([track for track, _ in known], "q"),
                zooms=flat([zoom for _, zoom in known], "b"),
                histograms=array.array("B", pack(histograms)),
            )
        )


def listen_to_signatures(
    node: SiteNode,
    known: Callable[[], Mapping[int, Signature]],
    take: Callable[[dict[int, Signature]], None],
) -> None:
    """``take`` gets those of all living tracks, with what was left out filled in from ``known``."""

    def on_compact(message: msg.CompactSignatures) -> None:
        count, before, signatures = len(message.track_ids), known(), dict[int, Signature]()
        zooms = rows_of(message.zooms, count).astype(int).tolist()
        rows = zip(message.track_ids, zooms, unpacked(message.histograms, count), strict=True)
        for track, zoom, histogram in rows:
            if not math.isnan(histogram[0]):
                signatures.setdefault(track, Signature()).by_zoom[zoom] = histogram.copy()
            elif track in before and zoom in (earlier := before[track].by_zoom):
                signatures.setdefault(track, Signature()).by_zoom[zoom] = earlier[zoom]
        take(signatures)

    compact = Form(msg.CompactSignatures, "compact_signatures", on_compact)
    full = Form(msg.Signatures, "signatures", lambda message: take(signatures_from(message)))
    LocalListener(node, compact, full, qos.NEWEST)
