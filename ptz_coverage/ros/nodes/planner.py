"""The planner node: gathers the cameras' views, chooses among them, and publishes setpoints."""

import time as clock
from dataclasses import replace
from functools import partial

import numpy as np
from ptz_msgs import msg

from ptz_coverage.files.atomic import check_output
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Aim
from ptz_coverage.planning.cycle import PlanningCycle, round_of
from ptz_coverage.planning.priorities import click_priority, clicked_person
from ptz_coverage.planning.registry import FOR_RUNS, PLANNERS, make_planner
from ptz_coverage.planning.uncertain import direct
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.closeup_scheduler import SchedulerAdapter
from ptz_coverage.ros.nodes.head_registry import SILENCE, HeadRegistry
from ptz_coverage.ros.nodes.operator_topics import OperatorTopics
from ptz_coverage.ros.nodes.shares import PlanShares
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.messages import setpoint_message
from ptz_driver.ros.process import run

_SAVING_PERIOD = 30.0
_WITHOUT_WEIGHTS = ("sweep", "closeup")


class PlannerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._seed = self.setting("seed", 0, "The seed of a planner's draws")
        planning = self.site.planning
        self._cycle = PlanningCycle(
            self.site, make_planner(FOR_RUNS, self.site), planning.time_limit
        )
        about = f"How views are chosen. One of: {', '.join(PLANNERS)}"
        self.tunable("planner", FOR_RUNS, about, self._choose, refusal=self._refusal)
        about, limit = "How long it may search for a plan", float(planning.time_limit)
        self.tunable("time_limit_s", limit, about, self._cycle.limit, (0, 60), _no_time)
        check_output(self.site.relevance.learned, [self.site.path])
        self.create_timer(_SAVING_PERIOD, self._save)
        self._closeups = SchedulerAdapter(self)
        self._operator = OperatorTopics(
            self, self.get_namespace(), self._cycle.priorities, self._on_click
        )
        self._last_tracks = Targets.still(np.zeros((0, 3)))
        self._last_plan: msg.Plan | None = None
        self.health.add_check(self._report)
        self._sources: list[str] = []
        self._registry = HeadRegistry(self, self._closeups.has_taken, self._plan_if_all_answered)
        self._round: int | None = None
        self._unplanned: Targets | None = None

        self._deadline = self.create_timer(planning.deadline, self._plan)
        self._deadline.cancel()
        self._plans = PlanShares(self)
        self._setpoints = {}
        for name in (camera.name for camera in self.site.ptz_cameras):
            topic = f"{name}/setpoint"
            self._setpoints[name] = self.create_publisher(msg.Setpoint, topic, qos.DECISION)
        self.listen(msg.Tracks, "tracks", self._on_tracks, qos.DECISION)

    def close(self) -> None:
        self._closeups.close()
        self._save()

    def _choose(self, name: str) -> None:
        self._name, self._cycle.planner = name, make_planner(name, self.site, self._seed)

    def _refusal(self, name: str) -> str:
        if name not in PLANNERS:
            return f"is '{name}'; {suggest(name, PLANNERS)}"
        try:
            if name not in PLANNERS.built_in:
                make_planner(name, self.site)
        except InputError as error:
            return f"cannot be '{name}': {error}"
        return ""

    def _on_tracks(self, message: msg.Tracks) -> None:
        time = time_of(message.header.stamp)
        if self._closeups.has_work(self._cycle.pool):
            heads = self._registry.heads(time)
            pool = self._cycle.pool_without_looks([camera for camera, _ in heads.values()], time)
            self._closeups.step(messages.tracks_from(message), heads, pool)
        this_round = round_of(self.site, time)
        if this_round != self._round:
            was_waiting = self._unplanned is not None
            self._unplanned, self._round = messages.tracks_from(message), this_round
            self._sources, self._last_tracks = message.sources, self._unplanned
            if not was_waiting:
                self._deadline.reset()
            self._plan_if_all_answered()

    def _on_click(self, place: Floats, time: float) -> None:
        """A close-up of the person there. Failing that, a head looks at them, or at the place."""
        now, tracks = self.now(), self._last_tracks
        if now - tracks.time > self.site.planning.period + SILENCE:
            raise InputError("no tracks are coming, so nothing is being planned")
        tracks = tracks.at(time)
        look = partial(self._cycle.priorities.add, click_priority(place, tracks), now)
        if (person := clicked_person(place, tracks)) is not None:
            self._closeups.observe(person, look)
        else:
            look()

    def _plan_if_all_answered(self) -> None:
        if self._unplanned is not None and self._registry.all_answered(self._unplanned.time):
            self._plan()

    def _plan(self) -> None:
        self._deadline.cancel()
        tracks, self._unplanned = self._unplanned, None
        if tracks is None:
            return
        started, camera_views = clock.perf_counter(), self._registry.camera_views(tracks)
        try:
            cameras = self._registry.cameras.all(tracks.time)
            plan, setpoints = direct(
                self.site, self._cycle, tracks, camera_views, self._sources, cameras
            )
        except InputError as error:  # too large a problem, or a plug-in's fault
            self.log.error(f"no plan: {error}", throttle_duration_sec=5)
            return
        frames = self.site.frames
        for name, setpoint in setpoints.items():
            message = setpoint_message(frames.stem(name), setpoint, plan.member_ids(name, tracks))
            self._setpoints[name].publish(message)
        solve_time, own = clock.perf_counter() - started, self._closeup_aims(tracks)
        plan, names = replace(plan, aims={**plan.aims, **own}), [*setpoints, *own]
        self._last_plan = messages.plan_message(self._name, plan, tracks, names, solve_time, frames)
        self._plans.publish(self._last_plan)

    def _closeup_aims(self, tracks: Targets) -> dict[str, Aim]:
        """So that a plan says who sees whom, whoever steers."""
        return {
            name: Aim(self._registry.pose(name), np.flatnonzero(tracks.ids == person))
            for name, person in self._closeups.subjects.items()
        }

    def _report(self) -> None:
        self._operator.report(
            self._cycle.unshown_looks, self._name * (self._name in _WITHOUT_WEIGHTS)
        )
        plan, since = self._last_plan, self.now() - self.site.planning.period - SILENCE
        if plan is None or time_of(plan.header.stamp) < since:
            self.health.report("plans", WARN, "no tracks to plan on")
            return
        names = [camera.name for camera in self.site.ptz_cameras]
        absent = [n for n in names if n not in plan.cameras and not self._closeups.has_taken(n)]
        text = f"{self._name} covers {plan.covered_count} of {plan.track_count} tracks"
        text += f"; nothing from {', '.join(absent)}" * bool(absent)
        self.health.report(
            "plans", WARN if absent else OK, text, solve_ms=round(1000 * plan.solve_time, 1)
        )

    def _save(self) -> None:
        try:
            self._cycle.relevance.save()
        except InputError as error:  # a full disk must not stop the cameras
            self.log.error(str(error))


def _no_time(seconds: float) -> str:
    return "must be more than 0" * (seconds <= 0)


def main() -> None:
    run(PlannerNode)


if __name__ == "__main__":
    main()
