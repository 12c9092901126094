"""The web node's side of the commands: each becomes a message or a call that anyone could send."""

from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError, TimeoutError
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PointStamped, Twist, Vector3
from ptz_msgs import msg
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.publisher import Publisher
from std_srvs.srv import Trigger

from ptz_coverage.closeups.request import Progress
from ptz_coverage.model.errors import InputError, RunError
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.priorities import CLICK_RADIUS, Priorities, clicked_person, lasting_id
from ptz_coverage.ros.nodes.closeup_messages import progress_from
from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.operator_topics import OperatorTopics
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.priorities import CLICKED_POINT, PRIORITY
from ptz_coverage.ros.web.commands import Command, read_command, steering_rates
from ptz_coverage.ros.web.state import control_state
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header

_PERIOD = 0.05
_PATIENCE = 3.0
_STEERING_PATIENCE = 0.5  # a later one would move a head that the operator has let go
_POSE_AGE, _SILENCE = 0.5, 2.0
_HOLDING = ("hold", "release")

Answer = Future[str]


class WebControl:
    def __init__(self, node: SiteNode, listener: SiteListener) -> None:
        self._node, self._listener, self._priorities = node, listener, Priorities()
        self._queue: SimpleQueue[tuple[str, Command, Answer]] = SimpleQueue()
        self._agents: dict[str, tuple[float, Progress]] = {}
        self.agents = OnDemand(node)
        OperatorTopics(node, node.get_namespace(), self._priorities)
        self._priority = node.create_publisher(msg.Priority, PRIORITY, qos.RELIABLE)
        self._clicks = node.create_publisher(PointStamped, CLICKED_POINT, qos.RELIABLE)
        self._sticks, self._services = {}, {}
        for name in (camera.name for camera in node.site.ptz_cameras):
            hear = partial(self._on_agent, name)
            self.agents.add(msg.AgentState, f"{name}/agent", hear, qos.DECISION)
            self._sticks[name] = node.create_publisher(Twist, f"{name}/cmd_vel", qos.DECISION)
            for verb in _HOLDING:
                self._services[name, verb] = node.create_client(Trigger, f"{name}/{verb}")
        node.create_timer(_PERIOD, self._serve, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def command(self, body: bytes) -> str:
        """Called from the server's threads. It waits until the node's own has done it."""
        verb, command = read_command(self._node.site, body)
        answer = Answer()
        self._queue.put((verb, command, answer))
        try:
            return answer.result(_STEERING_PATIENCE if verb == "steer" else _PATIENCE)
        except TimeoutError:
            answer.cancel()
            raise RunError(f"'{verb}' was not confirmed in time") from None

    def state(self, tracks: Targets) -> dict[str, Any]:
        since = self._node.now() - _SILENCE
        agents = {name: agent for name, (then, agent) in self._agents.items() if then > since}
        return control_state(tracks, self._priorities.update(tracks), agents)

    def _serve(self) -> None:
        while not self._queue.empty():
            verb, command, answer = self._queue.get()
            if answer.cancelled():
                continue
            with suppress(InvalidStateError):  # it may be given up at any moment
                try:
                    if verb in _HOLDING:
                        self._call(verb, command["camera"], answer)
                    else:
                        answer.set_result(self._verbs[verb](**command))
                except (InputError, RunError) as error:
                    answer.set_exception(error)

    @property
    def _verbs(self) -> dict[str, Callable[..., str]]:
        return {
            "look": self._look,
            "weigh": self._weigh,
            "withdraw": self._withdraw,
            "steer": self._steer,
        }

    def _look(self, place: list[float], track: str = "") -> str:
        """The person has walked on since the page drew them."""
        tracks = self._listener.tracks(self._node.now())
        if track and int(track) in tracks.ids:
            place = tracks.feet[tracks.ids == int(track)][0].tolist()
        stamped = header(self._node.now(), self._node.site.frames.fixed)
        _publish(self._clicks, PointStamped(header=stamped, point=_point(place)), "the planner")
        if (person := clicked_person(np.array(place), tracks)) is not None:
            return f"Asked for a close-up of track {person}"
        return "Asked for a look at {:.1f}, {:.1f}".format(*place)

    def _weigh(
        self,
        place: list[float],
        weight: float,
        seconds: float,
        track: str = "",
        radius: float = CLICK_RADIUS,
    ) -> str:
        message = msg.Priority(weight=float(weight), seconds=float(seconds), radius=float(radius))
        if track:
            person = lasting_id(int(track), self._listener.tracks(self._node.now()))
            message.name, message.track_ids = f"track {person}", [person]
        else:
            message.name = "region at {:.1f}, {:.1f}".format(*place)
            message.region = [_point(place)]
        _publish(self._priority, message, "the planner", own_subscriptions=1)
        return f"Gave {message.name} the weight {weight:g} for {seconds:g} s"

    def _withdraw(self, name: str) -> str:
        if name not in {each.priority.name for each in self._priorities.in_force(self._node.now())}:
            raise InputError("no priority of that name is in force")
        self._priority.publish(msg.Priority(name=name, seconds=0.0))
        return f"Withdrew {name}"

    def _steer(self, camera: str, stick: list[float]) -> str:
        """One message for each command. It stands for 0.3 s, so a head stops if the page goes."""
        now, twist = self._node.now(), Twist()
        if any(stick):
            if (pose := self._listener.poses(now, _POSE_AGE).get(camera)) is None:
                raise RunError(f"the driver of {camera} has not said where it points")
            site = self._listener.site(now)
            (head,) = (each for each in site.ptz_cameras if each.name == camera)
            pan, tilt, zoom = steering_rates(site.visibility, head, pose, stick)
            twist = Twist(linear=Vector3(x=zoom), angular=Vector3(y=-tilt, z=pan))
        _publish(self._sticks[camera], twist, f"the driver of {camera}")
        return f"Steering {camera}" if any(stick) else f"Stopped {camera}"

    def _call(self, verb: str, camera: str, answer: Answer) -> None:
        if not (client := self._services[camera, verb]).service_is_ready():
            raise RunError(f"the camera node of {camera} is not listening")
        self._node.log.info(f"the live page asks to {verb} {camera}")

        def done(call: Any) -> None:
            with suppress(InvalidStateError):
                answer.set_result(call.result().message)

        client.call_async(Trigger.Request()).add_done_callback(done)

    def _on_agent(self, name: str, message: msg.AgentState) -> None:
        self._agents[name] = self._node.now(), progress_from(message)


def _publish(publisher: Publisher, message: Any, whom: str, own_subscriptions: int = 0) -> None:
    if publisher.get_subscription_count() <= own_subscriptions:
        raise RunError(f"{whom} is not listening")
    publisher.publish(message)


def _point(place: list[float]) -> Point:
    return Point(x=float(place[0]), y=float(place[1]))
