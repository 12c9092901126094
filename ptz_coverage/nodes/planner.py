"""The planner node: gathers the cameras' views, chooses among them, and publishes setpoints."""

import time as clock
from functools import partial

from ptz_msgs import msg

from ptz_coverage.nodes import messages
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.nodes.tf import Transforms
from ptz_coverage.planners import FOR_RUNS, PLANNERS
from ptz_coverage.planners.contract import Offer
from ptz_coverage.planners.director import Director, round_of
from ptz_coverage.simulation.sensing import random_for
from ptz_coverage.targets import Targets
from ptz_driver.head import Pose
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import pose_from, setpoint_message, time_of

# A camera whose views or driver have been quiet for longer, beyond one period, drops out.
_SILENCE = 1.0


class PlannerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._name = self.choice("planner", FOR_RUNS, "How views are chosen", PLANNERS)
        random = random_for(self.setting("seed", 0, "The seed of a planner's draws"), "the planner")
        planning = self.site.planning
        planner = PLANNERS[self._name](self.site, random)
        self._director = Director(self.site, planner, planning.time_limit)
        self._transforms = Transforms(self)
        self._views: dict[str, msg.Views] = {}
        self._poses: dict[str, tuple[float, Pose]] = {}
        self._round: int | None = None
        self._unplanned: Targets | None = None

        self._deadline = self.create_timer(planning.deadline, self._plan)
        self._deadline.cancel()
        self._plans = self.create_publisher(msg.Plan, "plan", qos.DECISION)
        self._setpoints = {}
        for name in (camera.name for camera in self.site.ptz_cameras):
            topic = f"{name}/setpoint"
            self._setpoints[name] = self.create_publisher(msg.Setpoint, topic, qos.DECISION)
            self.listen(msg.Views, f"{name}/views", partial(self._on_views, name), qos.DECISION)
            self.listen(msg.HeadState, f"{name}/state", partial(self._on_state, name), qos.NEWEST)
        self.listen(msg.Tracks, "tracks", self._on_tracks, qos.DECISION)

    def _on_state(self, name: str, message: msg.HeadState) -> None:
        self._poses[name] = time_of(message.header.stamp), pose_from(message)

    def _on_tracks(self, message: msg.Tracks) -> None:
        this_round = round_of(self.site, time_of(message.header.stamp))
        if this_round != self._round:
            was_waiting = self._unplanned is not None
            self._unplanned, self._round = messages.tracks_from(message), this_round
            if not was_waiting:
                self._deadline.reset()
            self._plan_if_all_answered()

    def _on_views(self, name: str, message: msg.Views) -> None:
        messages.check_views(message)
        self._views[name] = message
        self._plan_if_all_answered()

    def _plan_if_all_answered(self) -> None:
        if self._unplanned is None:
            return
        stamps = {name: time_of(views.header.stamp) for name, views in self._views.items()}
        awaited = [stamps[name] for name in self._alive(self._unplanned.time)]
        this_round = round_of(self.site, self._unplanned.time)
        if awaited and round_of(self.site, min(awaited)) >= this_round:
            self._plan()

    def _alive(self, time: float) -> list[str]:
        since = time - self.site.planning.period - _SILENCE
        return [
            name
            for name, views in self._views.items()
            if time_of(views.header.stamp) > since
            and name in self._poses
            and self._poses[name][0] > time - _SILENCE
        ]

    def _plan(self) -> None:
        self._deadline.cancel()
        tracks, self._unplanned = self._unplanned, None
        if tracks is None:
            return
        started, offers = clock.perf_counter(), self._offers(tracks)
        plan, setpoints = self._director.direct(tracks, offers)
        members: dict[str, list[int]] = {
            name: tracks.ids[plan.aims[name].members].tolist() if name in plan.aims else []
            for name in setpoints
        }
        for name, setpoint in setpoints.items():
            self._setpoints[name].publish(setpoint_message(name, setpoint, members[name]))
        solve_time = clock.perf_counter() - started
        self._plans.publish(messages.plan_message(self._name, plan, tracks, members, solve_time))

    def _offers(self, tracks: Targets) -> list[Offer]:
        """A camera that is late, but not yet silent, takes part with its last views."""
        offers, alive = [], self._alive(tracks.time)
        for entry in self.site.ptz_cameras:
            camera = self._transforms.mounted(entry, tracks.time)
            if camera is not None and camera.name in alive:
                message, (_, pose) = self._views[camera.name], self._poses[camera.name]
                views = messages.views_from(message, tracks)
                offers.append(Offer(camera, pose, time_of(message.predicted_for), views))
        return offers


def main() -> None:
    run(PlannerNode)


if __name__ == "__main__":
    main()
