"""The monitor node: scores the heads' actual poses, and shows the site to other tools."""

import json
import math
import sys
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from ptz_msgs import msg

from ptz_coverage.files.atomic import check_output, replacing
from ptz_coverage.files.poses import write_poses
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.calibration import MODES, Verdict, summarise
from ptz_coverage.model.score import SCORED_ON, TIMES_KEPT, Score, describe_run, timing_summary
from ptz_coverage.model.site import Site
from ptz_coverage.ros.nodes.descriptions import publish_site
from ptz_coverage.ros.nodes.displays import Displays
from ptz_coverage.ros.nodes.messages import feet_from
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.simulation.truth import SITE_ERRORS, make_truth
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import OK
from ptz_driver.ros.process import run

_PERIOD = 0.1
_LONGEST_WAIT = 1.0  # for every driver to report past a moment
_JOINING_TIME = 3.0
_LINE_PERIOD = 2.0


class MonitorNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("monitor")
        scored_on = self.choice("scored_on", "crowd", "Whose coverage is counted", SCORED_ON)
        about = "How the cameras are calibrated; empty where simulated sensing needs no calibration"
        self._calibration = self.choice("calibration", "", about, ("", *MODES))
        error = self.choice("site_error", "none", "Of a simulated site's file", SITE_ERRORS)
        seed = self.setting("seed", 0, "The seed of that error")
        simulated = self.setting("simulated", False, "The cameras are, so their truth is known")
        self._truth = (
            make_truth(self.site, error, seed, mechanics=False).site if simulated else None
        )
        self._poses_path = self.path_setting("poses", "Where to write the heads' poses at the end")
        self._picture_path = self.path_setting("picture", "Where to draw the last moment")
        self._summary_path = self.path_setting(
            "summary", "Where to write the summary as JSON; if empty, it is printed"
        )
        for path in (self._poses_path, self._picture_path, self._summary_path):
            check_output(path, [self.site.path])
        self._score = Score(self.site, self._poses_path is not None, scored_on)
        self._unscored: deque[tuple[msg.Crowd, Floats, Ints | None]] = deque()
        self._plan_times: deque[float] = deque(maxlen=TIMES_KEPT)
        self._seen_nodes: set[str] = set()
        self._next_line, self._first_heard = 0.0, math.inf

        self._listener = SiteListener(self)
        self._state_readers = self._listener.listen_to_heads_lazily()
        self._displays = Displays(self, self._listener)
        self._listen_as_needed()
        self.listen(msg.Crowd, "crowd", self._on_crowd, qos.RELIABLE)
        self.listen(msg.Plan, "plan", self._on_plan, qos.DECISION)
        self.create_timer(_PERIOD, self._catch_up)
        self.create_timer(_PERIOD, self._listen_as_needed)
        publish_site(self)
        if self._picture_path is not None:
            # Slow to load. An interrupted run has no time for it, and the run may begin meanwhile,
            # so it comes after the subscriptions.
            from ptz_coverage.evaluation.reports.site_picture import draw_moment

            self._draw = draw_moment

    def close(self) -> None:
        summary = {
            **self._score.summary(),
            **timing_summary(self._plan_times),
            **self._calibration_summary(),
            "nodes": sorted(self._seen_nodes),
        }
        if self._summary_path is None:
            print(describe_run(self.site.name, summary), flush=True)
        else:
            with replacing(self._summary_path) as file:
                file.write(json.dumps(summary).encode())
        if self._poses_path is not None:
            write_poses(self._poses_path, self._score)
        if self._picture_path is not None:
            self._draw(self.site, self._score.latest, self._picture_path)

    def _listen_as_needed(self) -> None:
        self._listener.people.want(self._score.scored_on == "tracks" or self._displays.wanted)

    def _on_crowd(self, message: msg.Crowd) -> None:
        """With real video the crowd is empty, and is only the run's clock."""
        feet = feet_from(message)
        ids: Ints | None = np.array(message.ids, int) if len(message.ids) == len(feet) else None
        if self._score.scored_on == "tracks":
            tracks = self._listener.tracks(time_of(message.header.stamp))
            feet, ids = tracks.feet, tracks.ids
        self._unscored.append((message, feet, ids))

    def _on_plan(self, message: msg.Plan) -> None:
        self._plan_times.append(message.solve_time)

    def _catch_up(self) -> None:
        """Score each moment that all drivers have reported past, so that poses are interpolated."""
        for read in self._state_readers:
            read()
        settled = max(self._listener.reported, self.now() - _LONGEST_WAIT)
        while self._unscored and time_of(self._unscored[0][0].header.stamp) <= settled:
            crowd, feet, ids = self._unscored.popleft()
            self.finished = self.finished or crowd.last
            time = time_of(crowd.header.stamp)
            poses = self._listener.poses(time)
            if not self._counts(crowd, len(poses)):
                continue
            self._score.site = self._scored_site(time)
            self._score.add(crowd.time, feet, poses, ids)
            if crowd.time >= self._next_line:
                self._next_line = crowd.time + _LINE_PERIOD
                self._report()

    def _scored_site(self, time: float) -> Site:
        """A simulated camera is where it truly is, unless someone else has moved it on TF."""
        site, is_foreign = self._listener.site(time), self._listener.cameras.transforms.is_foreign
        if self._truth is None:
            return site
        true = {name: c for name, c in self._truth.cameras.items() if not is_foreign(name)}
        return replace(site, cameras={**site.cameras, **true})

    def _calibration_summary(self) -> dict[str, Any]:
        heard = self._listener.cameras.verdicts
        verdicts = {name: heard.get(name, Verdict("not checked")) for name in self.site.cameras}
        return summarise(self._calibration, verdicts) if self._calibration else {}

    def _counts(self, crowd: msg.Crowd, known_heads: int) -> bool:
        if self._score.start is not None:  # a moment may be sent again
            return bool(crowd.time > self._score.latest.time)
        # After a restart, the crowd may be heard before the drivers are.
        self._first_heard = min(self._first_heard, crowd.time)
        joining = self._first_heard > 0 and crowd.time < self._first_heard + _JOINING_TIME
        return crowd.last or not joining or known_heads == len(self.site.ptz_cameras)

    def _report(self) -> None:
        self._seen_nodes.update(self.get_fully_qualified_node_names())
        line, figures = self._score.progress(), self._score.summary()
        if calibration := self._calibration_summary():
            figures["coverage_verified"] = calibration["coverage_verified"]
            line += " (unverified)" * (not calibration["coverage_verified"])
        self.health.report("coverage", OK, " ".join(line.split()), **figures)
        print(line, file=sys.stderr, flush=True)


def main() -> None:
    run(MonitorNode)


if __name__ == "__main__":
    main()
