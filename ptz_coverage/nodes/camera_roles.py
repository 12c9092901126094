"""A camera node's part in the planning: offering views to a planner, or playing with its peers."""

import time as clock
from functools import partial
from typing import Protocol

import numpy as np
from ptz_msgs import msg

from ptz_coverage.decentralised.neighbours import neighbours
from ptz_coverage.decentralised.peer import Peer
from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.nodes import messages
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.nodes.whereabouts import Whereabouts
from ptz_coverage.planners.rounds import make_offer, round_of
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_coverage.tracking.scan import Scan
from ptz_coverage.views.maker import ViewMaker
from ptz_driver.node import qos
from ptz_driver.node.messages import setpoint_message, time_of


class Role(Protocol):
    def see(self, scan: Scan) -> None:
        """The camera's own scan, which has been published already."""


class ViewsRole:
    def __init__(
        self, node: SiteNode, root: str, whereabouts: Whereabouts, maker: ViewMaker
    ) -> None:
        self._site, self._whereabouts, self._maker = node.site, whereabouts, maker
        self._round: int | None = None
        if isinstance(whereabouts.camera, PtzCamera):
            self._views = node.create_publisher(msg.Views, "views", qos.DECISION)
            node.listen(msg.Tracks, f"{root}/tracks", self._on_tracks, qos.DECISION)

    def see(self, scan: Scan) -> None:
        """It comes back in the tracks."""

    def _on_tracks(self, message: msg.Tracks) -> None:
        time = time_of(message.header.stamp)
        if round_of(self._site, time) != self._round and (head := self._whereabouts.head(time)):
            self._round, tracks = round_of(self._site, time), messages.tracks_from(message)
            offer = make_offer(self._site, self._maker, *head, tracks)
            name = offer.camera.name
            self._views.publish(messages.views_message(name, tracks, offer.time, offer.views))


class PeerRole:
    def __init__(
        self, node: SiteNode, root: str, whereabouts: Whereabouts, maker: ViewMaker
    ) -> None:
        self._node, self._whereabouts, self._name = node, whereabouts, whereabouts.camera.name
        others = neighbours(node.site)[self._name]
        # Not seeded: a camera that restarts must not draw the track ids that it drew before.
        self._peer = Peer(node.site, self._name, others, maker, np.random.default_rng())
        self._has_news = False
        self._gossip = node.create_publisher(msg.Gossip, "gossip", qos.SENSOR)
        if isinstance(whereabouts.camera, PtzCamera):
            self._setpoints = node.create_publisher(msg.Setpoint, "setpoint", qos.DECISION)
            self._plans = node.create_publisher(msg.Plan, f"{root}/plan", qos.DECISION)
        for other in others:
            node.listen(
                msg.Gossip, f"{root}/{other}/gossip", partial(self._hear, other), qos.SENSOR
            )
        node.create_timer(SENSING_PERIOD, self._step)

    def see(self, scan: Scan) -> None:
        self._peer.see(scan)
        self._has_news = True

    def _hear(self, neighbour: str, message: msg.Gossip) -> None:
        gossip, now = messages.gossip_from(message), self._node.now()
        messages.check_not_from_the_future(max([gossip.time, *(s.time for s in gossip.scans)]), now)
        self._peer.hear(neighbour, gossip, now)
        self._has_news = True

    def _step(self) -> None:
        if not self._has_news:  # before any, "nobody is there" would be a guess
            return
        now, started = self._node.now(), clock.perf_counter()
        head = self._whereabouts.head(now)
        if head and (move := self._peer.play(*head, now)):
            members = move.plan.member_ids(self._name, move.tracks)
            self._setpoints.publish(setpoint_message(self._name, move.setpoint, members))
            took = clock.perf_counter() - started
            self._plans.publish(
                messages.plan_message("game", move.plan, move.tracks, [self._name], took)
            )
        self._gossip.publish(messages.gossip_message(self._peer.gossip(now)))
