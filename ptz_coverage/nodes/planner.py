"""The planner node: gathers the cameras' views, chooses among them, and publishes setpoints."""

import time as clock
from functools import partial

from ptz_msgs import msg
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from ptz_coverage.errors import InputError, suggest
from ptz_coverage.files.atomic import check_output
from ptz_coverage.nodes import messages
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.nodes.tf import Transforms
from ptz_coverage.planners.contract import Offer, TooLargeError
from ptz_coverage.planners.director import Director
from ptz_coverage.planners.registry import FOR_RUNS, PLANNERS, make_planner
from ptz_coverage.planners.rounds import round_of
from ptz_coverage.targets import Targets
from ptz_driver.head import Pose
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import pose_from, setpoint_message, time_of

# A camera whose views or driver have been quiet for longer, beyond one period, drops out.
_SILENCE = 1.0
_SAVING_PERIOD = 30.0


class PlannerNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("planner")
        about = f"How views are chosen; may change at any time. One of: {', '.join(PLANNERS)}"
        self._name = self.declare_parameter(
            "planner", FOR_RUNS, ParameterDescriptor(description=about)
        ).value
        if refusal := _refusal(self._name):
            raise InputError(refusal)
        self._seed = self.setting("seed", 0, "The seed of a planner's draws")
        planning, planner = self.site.planning, make_planner(self._name, self.site, self._seed)
        self._director = Director(self.site, planner, planning.time_limit)
        check_output(self.site.relevance.learned, [self.site.path])
        self.add_on_set_parameters_callback(_check_parameters)
        self.create_timer(_SAVING_PERIOD, self._save)
        self._sources: list[str] = []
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

    def close(self) -> None:
        self._save()

    def _on_state(self, name: str, message: msg.HeadState) -> None:
        self._poses[name] = time_of(message.header.stamp), pose_from(message)

    def _on_tracks(self, message: msg.Tracks) -> None:
        this_round = round_of(self.site, time_of(message.header.stamp))
        if this_round != self._round:
            was_waiting = self._unplanned is not None
            self._unplanned, self._round = messages.tracks_from(message), this_round
            self._sources = message.sources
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
        if (name := self.get_parameter("planner").value) != self._name:
            self._name, self._director.planner = name, make_planner(name, self.site, self._seed)
        started, offers = clock.perf_counter(), self._offers(tracks)
        try:
            plan, setpoints = self._director.direct(tracks, offers, self._sources)
        except TooLargeError as error:
            self.log.error(f"no plan: {error}", throttle_duration_sec=5)
            return
        for name, setpoint in setpoints.items():
            message = setpoint_message(name, setpoint, plan.member_ids(name, tracks))
            self._setpoints[name].publish(message)
        solve_time = clock.perf_counter() - started
        self._plans.publish(messages.plan_message(self._name, plan, tracks, setpoints, solve_time))

    def _save(self) -> None:
        try:
            self._director.relevance.save()
        except InputError as error:  # a full disk must not stop the cameras
            self.log.error(str(error))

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


def _refusal(name: object) -> str:
    if name in PLANNERS:
        return ""
    return f"the parameter 'planner' is '{name}'; {suggest(str(name), PLANNERS)}"


def _check_parameters(parameters: list[Parameter]) -> SetParametersResult:
    reason = "".join(_refusal(p.value) for p in parameters if p.name == "planner")
    return SetParametersResult(successful=not reason, reason=reason)


def main() -> None:
    run(PlannerNode)


if __name__ == "__main__":
    main()
