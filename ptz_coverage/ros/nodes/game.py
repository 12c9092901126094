"""A camera's game with its neighbours, over topics."""

import math
import time as clock
from collections.abc import Callable
from functools import partial

import numpy as np
from ptz_msgs import msg

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.decentralised.neighbours import neighbours_of
from ptz_coverage.planning.decentralised.peer import Gossip, Peer
from ptz_coverage.planning.decentralised.turns import SILENCE
from ptz_coverage.planning.priorities import Priorities, click_priority
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.compact import GossipPublisher, listen_to_gossip
from ptz_coverage.ros.nodes.operator_topics import OperatorTopics
from ptz_coverage.ros.nodes.pose_buffer import PoseBuffer
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_driver.ros import qos
from ptz_driver.ros.messages import setpoint_message


class PeerAdapter:
    """Its topics are connected from the start, so that it can begin at once. Until it does, it
    sends nothing, and only keeps up with the operator's priorities."""

    def __init__(
        self,
        node: SiteNode,
        root: str,
        pose_buffer: PoseBuffer,
        maker: ViewMaker,
        tells_plans: bool = False,
        on_gossip: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._node, self._pose_buffer, self._maker = node, pose_buffer, maker
        self._name, self._on_gossip = pose_buffer.camera.name, on_gossip
        self._heard = dict[str, float]()
        self._root, self._subscribed = root, set[str]()
        self._typed_neighbours = neighbours_of(node.site, self._name)
        self._peer: Peer | None = None
        self._has_news = False
        self._gossip = GossipPublisher(node)
        self._plans, self._priorities = None, Priorities()
        if isinstance(pose_buffer.camera, PtzCamera):
            self._operator = OperatorTopics(node, root, self._priorities, self._on_click)
            node.health.add_check(self._report)
            self._setpoints = node.create_publisher(msg.Setpoint, "setpoint", qos.DECISION)
            if tells_plans:
                self._plans = node.create_publisher(msg.Plan, f"{root}/plan", qos.DECISION)
        self._meet_neighbours()
        node.watch_graph(self._meet_neighbours)
        self._timer = node.create_timer(SENSING_PERIOD, self._step)
        self._timer.cancel()

    @property
    def playing(self) -> bool:
        return self._peer is not None

    def start(self) -> Peer:
        # Not seeded: a camera that restarts must not draw the track ids that it drew before.
        random = np.random.default_rng()
        self._peer = Peer(
            self._node.site, self._name, self._heard, self._maker, random, self._priorities
        )
        self._has_news = False
        self._timer.reset()
        return self._peer

    def stop(self) -> None:
        self._timer.cancel()
        self._peer = None

    def see(self, scan: Scan) -> None:
        if self._peer is not None:
            self._peer.see(scan)
            self._has_news = True

    def stand_by(self, tracks: Targets) -> None:
        """The tracker's, so that a priority is still with its person when the game begins."""
        if not self.playing:
            self._priorities.update(tracks)

    def silent_neighbours(self) -> list[str]:
        return [name for name, time in self._heard.items() if time < self._node.now() - SILENCE]

    def describe(self) -> str:
        silent = self.silent_neighbours()
        text = f"playing with {len(self._heard) - len(silent)} of {len(self._heard)} neighbours"
        return f"{text}; nothing from {', '.join(silent)}" if silent else text

    def _on_click(self, place: Floats, time: float) -> None:
        """There is no scheduler here, so a person gets a look that is not recorded."""
        if self._peer is not None:
            now = self._node.now()
            self._priorities.add(click_priority(place, self._peer.tracks(now).at(time)), now)

    def _report(self) -> None:
        self._operator.report(self._peer.unshown_looks if self._peer else 0)

    def _meet_neighbours(self) -> None:
        """Once cameras have moved, the calibration node says who they are."""
        told, known = self._pose_buffer.cameras.neighbours[self._name], self._node.site.cameras
        names = self._typed_neighbours if told is None else [n for n in told if n in known]
        if names == list(self._heard):
            return
        self._heard = {name: self._heard.get(name, -math.inf) for name in names}
        for name in set(names) - self._subscribed:
            listen_to_gossip(self._node, f"{self._root}/{name}", partial(self._hear, name))
        self._subscribed.update(names)
        if self.playing:
            self.start()

    def _hear(self, neighbour: str, decode: Callable[[], Gossip]) -> None:
        if neighbour not in self._heard:
            return
        now = self._node.now()
        if self._peer is not None:
            self._peer.hear(neighbour, decode(), now)
            self._has_news = True
        self._heard[neighbour] = now
        self._on_gossip(now)

    def _step(self) -> None:
        if self._peer is None or not self._has_news:  # before any, "nobody is there" is a guess
            return
        now, started = self._node.now(), clock.perf_counter()
        head, frames = self._pose_buffer.head(now), self._node.site.frames
        if head and (move := self._peer.play(*head, now)):
            members = move.plan.member_ids(self._name, move.tracks)
            self._setpoints.publish(
                setpoint_message(frames.stem(self._name), move.setpoint, members)
            )
            if self._plans is not None:
                took = clock.perf_counter() - started
                plan = messages.plan_message(
                    "game", move.plan, move.tracks, [self._name], took, frames
                )
                self._plans.publish(plan)
        self._gossip.publish(self._peer.gossip(now))
