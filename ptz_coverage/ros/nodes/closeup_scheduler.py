"""The planner node's side of the close-ups: requests to the agents, and the Observe action."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

from ptz_msgs import msg
from ptz_msgs.action import Observe
from rclpy.action.server import ActionServer, CancelResponse

from ptz_coverage.closeups.request import Progress
from ptz_coverage.closeups.scheduler import CloseupScheduler, Observation
from ptz_coverage.closeups.state import Heads
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.signature import Signature
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.nodes.closeup_messages import progress_from, request_message
from ptz_coverage.ros.nodes.signatures import listen_to_signatures
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.health import OK, WARN

_SILENCE = 2.0
_NEWS = 10.0  # seconds for which a request that was not met is a warning
_PERIOD = 0.1
_SIGNATURES_LIFE = 5.0
_LONGEST = 86_400.0


class SchedulerAdapter:
    def __init__(self, node: SiteNode) -> None:
        self._node, self._scheduler = node, CloseupScheduler(node.site, self._warn)
        self._agents: dict[str, tuple[float, Progress]] = {}
        self._goals: list[tuple[Any, Observation]] = []
        self._clicks: list[tuple[Observation, Callable[[], None]]] = []
        self._last_warning, self._last_step = (-_NEWS, ""), node.now()
        self._signatures_at = node.now()
        self._requests = {}
        for name in (camera.name for camera in node.site.ptz_cameras):
            self._requests[name] = node.create_publisher(
                msg.CloseupRequest, f"{name}/request", qos.DECISION
            )
            node.listen(
                msg.AgentState, f"{name}/agent", partial(self._on_agent, name), qos.DECISION
            )
        listen_to_signatures(node, lambda: self._scheduler.signatures, self._on_signatures)
        self._server = ActionServer(
            node,
            Observe,
            "observe",
            self._conclude,
            handle_accepted_callback=self._accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        node.create_timer(_PERIOD, self._answer)
        node.health.add_check(self._forget_signatures)
        node.health.add_check(self._report)

    @property
    def subjects(self) -> dict[str, int]:
        """By camera, the track that it has been sent after."""
        return {name: job.person for name, job in self._scheduler.schedule.jobs.items()}

    def has_taken(self, camera: str) -> bool:
        """Whether its agent or an operator steers it."""
        return camera in self._scheduler.schedule.jobs or self._progress(camera).state != "free"

    def has_work(self, pool: Collection[str]) -> bool:
        return bool(pool or self._goals or self._clicks or self._scheduler.schedule.jobs)

    def observe(self, person: int, otherwise: Callable[[], None]) -> None:
        """A close-up that no client waits for. ``otherwise`` is called if no head can take it."""
        if all(observation.person != person for observation, _ in self._clicks):
            self._clicks.append((self._scheduler.observe(person), otherwise))

    def step(self, tracks: Targets, heads: Heads, pool: Collection[str]) -> None:
        self._last_step = self._node.now()
        agents = {name: self._progress(name) for name in heads if self._answers(name)}
        free = {name: heads[name] for name, agent in agents.items() if agent.state != "held"}
        for name, request in self._scheduler.step(tracks, free, agents, pool).items():
            publisher, taken = self._requests[name], self._progress(name).serial == request.serial
            # The agent keeps the first signature that it hears, so only a tool needs it again.
            if taken and publisher.get_subscription_count() < 2:
                request = replace(request, signature=Signature())
            publisher.publish(request_message(request, self._node.site.frames))
        for observation, otherwise in self._clicks:
            if observation.outcome and not observation.camera:
                otherwise()
        self._clicks = [click for click in self._clicks if not click[0].outcome]

    def close(self) -> None:
        self._server.destroy()

    def _answers(self, camera: str) -> bool:
        return camera in self._agents and self._agents[camera][0] > self._node.now() - _SILENCE

    def _progress(self, camera: str) -> Progress:
        return self._agents[camera][1] if self._answers(camera) else Progress()

    def _on_agent(self, name: str, message: msg.AgentState) -> None:
        self._agents[name] = self._node.now(), progress_from(message)

    def _on_signatures(self, signatures: dict[int, Signature]) -> None:
        self._scheduler.signatures = signatures
        self._signatures_at = self._node.now()

    def _accept(self, handle: Any) -> None:
        goal, observation = handle.request, Observation(handle.request.track_id, 0.0)
        if goal.camera and goal.camera not in self._requests:
            observation.outcome = (
                f"there is no such PTZ camera; {suggest(goal.camera, self._requests)}"
            )
        elif not 0 <= goal.seconds <= _LONGEST:
            observation.outcome = f"seconds must be from 0 to {_LONGEST:g}"
        else:
            observation = self._scheduler.observe(goal.track_id, goal.seconds, goal.camera)
        if not self._goals:
            self._last_step = self._node.now()
        self._goals.append((handle, observation))

    def _answer(self) -> None:
        """A goal's callback only gives its result, so that nothing here ever waits."""
        for handle, observation in self._goals:
            observation.cancelled |= handle.is_cancel_requested
            if self._node.now() > self._last_step + _SILENCE and not observation.outcome:
                observation.cancelled, observation.outcome = True, "no tracks are coming"
            if observation.outcome:
                handle.execute(partial(self._conclude, observation=observation))
            elif observation.camera:
                progress = observation.progress
                handle.publish_feedback(
                    Observe.Feedback(
                        camera=observation.camera, state=progress.state, recorded=progress.recorded
                    )
                )
        self._goals = [goal for goal in self._goals if not goal[1].outcome]

    def _conclude(self, handle: Any, observation: Observation) -> Observe.Result:
        if handle.is_cancel_requested:
            handle.canceled()
        elif observation.outcome == "recorded":
            handle.succeed()
        else:
            handle.abort()
        recorded = observation.progress.recorded
        return Observe.Result(
            camera=observation.camera, recorded=recorded, outcome=observation.outcome
        )

    def _warn(self, text: str) -> None:
        self._last_warning = self._node.now(), text
        self._node.log.warning(text, throttle_duration_sec=5)

    def _forget_signatures(self) -> None:
        """A tracker that has died cannot say that its people are gone."""
        if abs(self._node.now() - self._signatures_at) > _SIGNATURES_LIFE:
            self._scheduler.signatures = {}

    def _report(self) -> None:
        tally, (then, text) = self._scheduler.schedule.tally, self._last_warning
        level = WARN if self._node.now() < then + _NEWS else OK
        text = text if level == WARN else f"{len(self.subjects)} under way"
        self._node.health.report(
            "close-ups", level, text, people=tally.people, recorded=tally.recorded
        )
