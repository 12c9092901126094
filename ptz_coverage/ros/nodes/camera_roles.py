"""A camera node's part in the planning: offering views to a planner, or playing with its peers."""

from functools import partial
from typing import Protocol

import numpy as np
from ptz_msgs import msg

from ptz_coverage.model.arrays import Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.scan import Scan
from ptz_coverage.planning.cycle import list_views, round_of
from ptz_coverage.planning.decentralised.watchdog import PATIENCE, WATCH_PERIOD, PlannerWatchdog
from ptz_coverage.planning.uncertain import with_margins
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.game import PeerAdapter
from ptz_coverage.ros.nodes.local_topics import listen_to_share
from ptz_coverage.ros.nodes.pose_buffer import PoseBuffer
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import OK, WARN

_INHERITED_EXISTENCE = 0.95


class Role(Protocol):
    def see(self, scan: Scan) -> None:
        """The camera's own scan, which has been published already."""


class ViewsRole:
    """It offers views to the planner, and plays with its neighbours while that is silent."""

    def __init__(
        self, node: SiteNode, root: str, pose_buffer: PoseBuffer, maker: ViewMaker
    ) -> None:
        self._node, self._pose_buffer, self._maker = node, pose_buffer, maker
        self._round: int | None = None
        self._tracks: msg.Tracks | None = None
        self._claim: Ints = np.zeros(0, np.int64)
        self._fallbacks = 0
        self._watchdog = watchdog = PlannerWatchdog(node.site.planning.period)
        self._game = PeerAdapter(node, root, pose_buffer, maker, on_gossip=watchdog.hear_gossip)
        name = pose_buffer.camera.name
        if isinstance(pose_buffer.camera, PtzCamera):
            self._views = node.create_publisher(msg.Views, "views", qos.DECISION)
            listen_to_share(node, msg.Tracks, root, name, "tracks", self._on_tracks, qos.DECISION)
        listen_to_share(node, msg.Plan, root, name, "plan", self._on_plan, qos.DECISION)
        about = "How long a plan may be overdue before the cameras play among themselves"
        node.tunable(
            "patience_s", PATIENCE, about, partial(setattr, watchdog, "patience"), (0.1, 1e6)
        )
        node.create_timer(WATCH_PERIOD, self._watch)
        node.health.add_check(self._report)

    def see(self, scan: Scan) -> None:
        self._watchdog.see_people(self._node.now())
        self._game.see(scan)

    def _on_tracks(self, message: msg.Tracks) -> None:
        site, time = self._node.site, time_of(message.header.stamp)
        if round_of(site, time) != self._round and (head := self._pose_buffer.head(time)):
            tracks = messages.tracks_from(message)
            self._game.stand_by(tracks)
            self._round, self._tracks = round_of(site, time), message
            candidates = list_views(site, self._maker, *with_margins(*head), tracks)
            name = candidates.camera.name
            self._views.publish(
                messages.views_message(name, tracks, candidates.time, candidates.views, site.frames)
            )

    def _on_plan(self, message: msg.Plan) -> None:
        self._claim = messages.members_from(message).get(
            self._pose_buffer.camera.name, self._claim[:0]
        )
        self._watchdog.hear_plan(time_of(message.header.stamp), self._node.now())
        if self._game.playing:
            self._watch()

    def _watch(self) -> None:
        silent = self._watchdog.silent(self._node.now())
        if silent and not self._game.playing:
            self._node.log.warning("the planner is silent; playing with the neighbours")
            self._fallbacks += 1
            peer = self._game.start()
            if self._tracks is not None:
                existence = [_INHERITED_EXISTENCE] * len(self._tracks.ids)
                known = messages.gossip_from(msg.Gossip(tracks=self._tracks, existence=existence))
                peer.take_over(known.states, self._claim)
        elif self._game.playing and not silent:
            self._node.log.info("the planner is back")
            self._game.stop()

    def _report(self) -> None:
        level, text = OK, "left to the planner"
        if self._game.playing:
            level, text = WARN, f"the planner is silent; {self._game.describe()}"
        self._node.health.report("planning", level, text, fallbacks=self._fallbacks)


class PeerRole:
    def __init__(
        self, node: SiteNode, root: str, pose_buffer: PoseBuffer, maker: ViewMaker
    ) -> None:
        self._node, self._game = node, PeerAdapter(node, root, pose_buffer, maker, tells_plans=True)
        self._game.start()
        node.health.add_check(self._report)

    def see(self, scan: Scan) -> None:
        self._game.see(scan)

    def _report(self) -> None:
        level = WARN if self._game.silent_neighbours() else OK
        self._node.health.report("planning", level, self._game.describe())
