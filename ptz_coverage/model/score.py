"""Keeping the score of a run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.calibration import describe_calibration
from ptz_coverage.model.ever_covered import TURN, EverCovered
from ptz_coverage.model.site import Site
from ptz_driver.model.head import Pose

SCORED_ON = ("crowd", "tracks")
TIMES_KEPT = 2000  # plans, for the percentiles of their time

_LONGEST_STEP = 5.0  # between moments; a longer one is a gap in the run


@dataclass(frozen=True, eq=False)
class Moment:
    """Who was where, where the heads pointed, and who was covered."""

    time: float
    feet: Floats
    poses: Mapping[str, Pose]
    covered: Bools

    @classmethod
    def of(cls, site: Site, time: float, feet: Floats, poses: Mapping[str, Pose]) -> "Moment":
        if site.visibility.private:  # people there are not the site's to cover
            feet = feet[~site.visibility.in_private(feet)]
        covered = np.zeros(len(feet), bool)
        for camera in site.ptz_cameras:
            if camera.name in poses:
                covered |= site.visibility.covered(camera, poses[camera.name], feet)
        return cls(time, feet, poses, covered)


class Score:
    """Totals over the moments of a run. It grows with time only if it keeps the history."""

    def __init__(self, site: Site, keep_history: bool = False, scored_on: str = "crowd") -> None:
        self.site, self._keep_history, self.scored_on = site, keep_history, scored_on
        self.start: float | None = None  # the time of the first moment
        self._present = self._covered = 0
        self._turned = self._seconds = self._private_seconds = 0.0
        self._ever_covered: EverCovered | None = None
        self.history: list[Moment] = []
        self.latest = Moment.of(site, 0.0, np.zeros((0, 3)), {})

    def add(
        self, time: float, feet: Floats, poses: Mapping[str, Pose], ids: Ints | None = None
    ) -> None:
        """Without ``ids`` nobody can be told apart, and people are not counted."""
        if self.start is not None:
            step = min(max(time - self.latest.time, 0), _LONGEST_STEP)
            self._seconds += step
            self._private_seconds += step * self._showing_private(poses)
        before, self.latest = self.latest.poses, Moment.of(self.site, time, feet, poses)
        self.start = time if self.start is None else self.start
        self._present += len(self.latest.feet)
        self._covered += int(self.latest.covered.sum())
        if ids is not None:
            self._ever_covered = self._ever_covered or EverCovered()
            public = ids[~self.site.visibility.in_private(feet)]
            self._ever_covered.add(time, public, self.latest.covered)
        for camera in self.site.ptz_cameras:
            if camera.name in before and camera.name in poses:
                move = camera.head.offset(before[camera.name].axes, poses[camera.name].axes)
                self._turned += float(np.abs(move[:2]).sum())
        if self._keep_history:
            self.history.append(self.latest)

    def _showing_private(self, poses: Mapping[str, Pose]) -> int:
        visibility = self.site.visibility
        cameras = [c for c in self.site.ptz_cameras if visibility.private and c.name in poses]
        return sum(bool(visibility.shows_private(c, np.array(poses[c.name]))) for c in cameras)

    @property
    def coverage(self) -> float:
        """Covered person-time over present person-time; 0 while nobody has been there."""
        return self._covered / max(self._present, 1)

    def progress(self) -> str:
        now, whom = self.latest, "people" if self.scored_on == "crowd" else "tracked people"
        return (
            f"{now.time:6.1f} s  {now.covered.sum():3d} of {len(now.feet):3d} {whom} covered, "
            f"{self.coverage:4.0%} {f'since {self.start:g} s' if self.start else 'so far'}"
        )

    def summary(self) -> dict[str, Any]:
        camera_seconds = len(self.site.ptz_cameras) * self._seconds
        turning = math.degrees(self._turned) / camera_seconds if camera_seconds else 0.0
        private = {"private_in_picture_s": round(self._private_seconds, 1)}
        ever = self._ever_covered
        turns = ever and {"ever_covered": round(ever.share, 4), "people_counted": ever.people}
        return {
            "coverage": round(self.coverage, 4),
            **(turns or {}),
            "coverage_of": self.scored_on,
            "from_s": round(self.start or 0.0, 1),
            "seconds": round(self.latest.time, 1),
            "turn_deg_per_camera_s": round(turning, 2),
            **(private if self.site.visibility.private else {}),
        }


class Run(NamedTuple):
    planner: str
    score: Score
    summary: dict[str, Any]


def timing_summary(plan_times: Sequence[float]) -> dict[str, float]:
    median, slowest = np.percentile(plan_times or [0.0], [50, 99]) * 1000
    return {"plan_ms_p50": round(float(median), 1), "plan_ms_p99": round(float(slowest), 1)}


def describe_run(title: str, summary: Mapping[str, Any]) -> str:
    start, on_tracks = summary["from_s"], summary["coverage_of"] == "tracks"
    whose = "tracked (counted on the tracks)" if on_tracks else "there"
    whose += ", unverified" * (summary.get("coverage_verified") is False)
    lines = [
        f"{title}, {summary['seconds']:g} s"
        + f"; these figures leave out the first {start:g} s" * bool(start),
        f"  coverage  {summary['coverage']:.1%} of the time that people were {whose}",
        f"  turning   {summary['turn_deg_per_camera_s']:.1f}°/s for each head",
        f"  planning  {summary['plan_ms_p50']:g} ms median, {summary['plan_ms_p99']:g} ms p99",
    ]
    if (share := summary.get("ever_covered")) is not None:
        whom = f"{summary['people_counted']} {'tracks' if on_tracks else 'people'}"
        lines.insert(2, f"  people    {share:.1%} of {whom} were ever covered for {TURN:g} s")
    if seconds := summary.get("private_in_picture_s"):
        lines.append(f"  private   areas were in a head's picture for {seconds:g} s in all")
    lines += describe_calibration(summary)
    if "nodes" in summary:
        lines.append(f"  graph     {len(summary['nodes'])} nodes")
    return "\n".join(lines)
