"""The tracker node: fuses all cameras' detections, and publishes tracks at a steady rate."""

import time as clock
from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.doubts import misplaced
from ptz_coverage.model.scan import Scan
from ptz_coverage.ros.nodes.compact import listen_to_scans
from ptz_coverage.ros.nodes.shares import TrackShares
from ptz_coverage.ros.nodes.signatures import SignaturePublisher
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.tracking.ids import track_ids
from ptz_coverage.tracking.tracker import LONGEST_LAG, Tracker
from ptz_driver.ros.fields import BadMessageError
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.process import run

_RATE_HZ = 10.0
_SIGNATURES_PERIOD = 0.5
_SILENCE = 1.0
_PLACES_KEPT = 50


class TrackerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("tracker")
        about = "A file that keeps the ids in use, so that a restarted tracker repeats none"
        ids = track_ids(self.path_setting("bookmark", about), clock.time())
        self._doubts = dict[str, list[str]]()
        self._tracker = Tracker(self.site.visibility, lambda _: next(ids))
        self._last_scans: dict[str, float] = {}
        self._places = {name: deque[Floats](maxlen=_PLACES_KEPT) for name in self.site.cameras}
        self._tracks, self._signatures = TrackShares(self), SignaturePublisher(self)
        self.create_timer(_SIGNATURES_PERIOD, self._publish_signatures)
        self._waiting: list[tuple[str, Scan]] = []
        self._behind, self._skipped, self._skipped_before = False, 0, 0
        self._readers = [
            listen_to_scans(self, n, partial(self._on_scan, n)) for n in self.site.cameras
        ]
        self._timer = self.create_timer(1 / _RATE_HZ, self._publish)
        about = "How often tracks are published"
        self.tunable("rate_hz", _RATE_HZ, about, self._set_rate, (0.01, 100), self._too_slow)
        self.health.add_check(self._report)

    def clock_stepped(self, step: float) -> None:
        self._waiting.clear()
        self._tracker.set_back(max(self._tracker.states.time - self.now(), 0.0))

    def _set_rate(self, rate_hz: float) -> None:
        self._timer.timer_period_ns = round(1e9 / rate_hz)

    def _too_slow(self, rate_hz: float) -> str:
        least = min(1 / self.site.planning.period, _RATE_HZ)
        return f"must be at least {least:.3g}, for each plan needs new tracks" * (rate_hz < least)

    def _on_scan(self, name: str, scan: Scan) -> None:
        if isinstance(camera := self.site.cameras[name], FixedCamera):
            scan = replace(scan, frustum=scan.frustum.through(camera.intrinsics))
        if scan.time < self._tracker.states.time - LONGEST_LAG:
            raise BadMessageError(f"it is over {LONGEST_LAG:g} s older than the newest")
        self._waiting.append((name, scan))
        self._last_scans[name] = scan.time
        self._places[name].extend(scan.points)

    def _sources(self, now: float) -> list[str]:
        return [name for name, time in self._last_scans.items() if time > now - _SILENCE]

    def _update(self) -> None:
        """With all scans since the last time, in order. A tracker that cannot keep up takes only
        each camera's newest, so that its tracks still go out."""
        started = clock.monotonic()
        for read in self._readers:
            read()
        scans, self._waiting = sorted(self._waiting, key=lambda each: each[1].time), []
        newest = dict(scans)
        for name, scan in scans:
            if self._behind and scan is not newest[name]:
                self._skipped += 1
            else:
                self._tracker.update(scan)
        self._behind = clock.monotonic() - started > self._timer.timer_period_ns / 1e9

    def _publish(self) -> None:
        self._update()
        if self._last_scans:  # before the first, "nobody is there" would be a guess
            now = self.now()
            self._tracks.publish(self._tracker.tracks(now), self._sources(now))

    def _publish_signatures(self) -> None:
        self._tracker.forget(self.now())
        self._signatures.publish(self._tracker.signatures(), self.now())

    def _report(self) -> None:
        now = self.now()
        tracks, sources = len(self._tracker.tracks(now)), self._sources(now)
        level, text = OK, f"{tracks} people, from {len(sources)} cameras"
        if silent := [name for name in self._last_scans if name not in sources]:
            level, text = WARN, f"no more detections from {', '.join(silent)}"
        elif not sources:
            level, text = WARN, "no detections yet"
        elif self._skipped and self._skipped_before:  # once may be a stall of the computer
            level, text = WARN, f"{text}; it cannot keep up, and skipped {self._skipped} scans"
        self._skipped, self._skipped_before = 0, self._skipped
        self.health.report("tracks", level, text, tracks=tracks, cameras=len(sources))
        self._report_places()

    def _report_places(self) -> None:
        """Any node may publish detections, and not all have the site's frame and unit."""
        for name, places in self._places.items():
            if len(places) == _PLACES_KEPT:
                what = f"people that {name} finds"
                self._doubts[name] = misplaced(self.site.floor, np.array(places), what, share=1.0)
                places.clear()
        doubts = [doubt for doubts in self._doubts.values() for doubt in doubts]
        self.health.report("detections", WARN if doubts else OK, "; ".join(doubts) or "plausible")


def main() -> None:
    run(TrackerNode)


if __name__ == "__main__":
    main()
