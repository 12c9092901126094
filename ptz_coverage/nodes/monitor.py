"""The monitor node: scores the heads' actual poses against the simulated crowd."""

import json
import sys
from collections import deque
from functools import partial

from ptz_msgs import msg

from ptz_coverage.files.atomic import check_output, replacing
from ptz_coverage.geometry.history import History
from ptz_coverage.nodes.messages import feet_from
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.reports.score import Score, describe_run, timing_summary
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import pose_from, time_of

_PERIOD = 0.1
_LONGEST_WAIT = 1.0  # for every driver to report past a moment
_LINE_PERIOD = 2.0
_PLAN_TIMES_KEPT = 100_000


class MonitorNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("monitor")
        self._poses_path = self.path_setting("poses", "Where to write the heads' poses at the end")
        self._picture_path = self.path_setting("picture", "Where to draw the last moment")
        self._summary_path = self.path_setting(
            "summary", "Where to write the summary as JSON; if empty, it is printed"
        )
        for path in (self._poses_path, self._picture_path, self._summary_path):
            check_output(path, [self.site.path])
        if self._picture_path is not None:
            # Now, because an interrupted run has no time for it.
            from ptz_coverage.reports.site_picture import draw_moment

            self._draw = draw_moment
        self._score = Score(self.site, keep_history=self._poses_path is not None)
        self._unscored: deque[msg.Crowd] = deque()
        self._plan_times: deque[float] = deque(maxlen=_PLAN_TIMES_KEPT)
        self._seen_nodes: set[str] = set()
        self._next_line = 0.0
        self._poses = {c.name: History(c.head.between) for c in self.site.ptz_cameras}

        for name in self._poses:
            self.listen(msg.HeadState, f"{name}/state", partial(self._on_state, name), qos.SENSOR)
        self.listen(msg.Crowd, "crowd", self._on_crowd, qos.RELIABLE)
        self.listen(msg.Plan, "plan", self._on_plan, qos.DECISION)
        self.create_timer(_PERIOD, self._catch_up)

    def close(self) -> None:
        summary = {
            **self._score.summary(),
            **timing_summary(list(self._plan_times)),
            "nodes": sorted(self._seen_nodes),
        }
        if self._summary_path is None:
            print(describe_run(self.site.name, summary), flush=True)
        else:
            with replacing(self._summary_path) as file:
                file.write(json.dumps(summary).encode())
        if self._poses_path is not None:
            self._score.write_poses(self._poses_path)
        if self._picture_path is not None:
            self._draw(self.site, self._score.latest, self._picture_path)

    def _on_state(self, name: str, message: msg.HeadState) -> None:
        self._poses[name].add(time_of(message.header.stamp), pose_from(message))

    def _on_crowd(self, message: msg.Crowd) -> None:
        feet_from(message)
        self._unscored.append(message)

    def _on_plan(self, message: msg.Plan) -> None:
        self._plan_times.append(message.solve_time)

    def _catch_up(self) -> None:
        """Score each moment that all drivers have reported past, so that poses are interpolated."""
        reported = min((poses.newest_time for poses in self._poses.values()), default=self.now())
        settled = max(reported, self.now() - _LONGEST_WAIT)
        while self._unscored and time_of(self._unscored[0].header.stamp) <= settled:
            crowd = self._unscored.popleft()
            time = time_of(crowd.header.stamp)
            poses = {name: history.at(time, hold=0) for name, history in self._poses.items()}
            known = {name: pose for name, pose in poses.items() if pose is not None}
            self._score.add(crowd.time, feet_from(crowd), known)
            self.finished = crowd.last
            if crowd.time >= self._next_line:
                self._next_line = crowd.time + _LINE_PERIOD
                self._seen_nodes.update(self.get_fully_qualified_node_names())
                print(self._score.progress(), file=sys.stderr, flush=True)


def main() -> None:
    run(MonitorNode)


if __name__ == "__main__":
    main()
