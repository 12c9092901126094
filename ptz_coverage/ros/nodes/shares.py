"""Sending each camera its share of the tracks, of a plan and of the simulated crowd."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from ptz_msgs import msg
from rclpy.qos import QoSProfile

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.reach import Reaches
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import PIPELINE_DELAY
from ptz_coverage.planning.cycle import round_of
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.calibrated import CalibratedCameras
from ptz_coverage.ros.nodes.messages import flat
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header


class _Shares:
    """The site's topic, and one of the same name for each camera. One message is filled again for
    each, because making a message costs more than sending it."""

    def __init__(
        self, node: SiteNode, kind: type, topic: str, names: Iterable[str], profile: QoSProfile
    ) -> None:
        self._site = node.site
        self._shares = {n: node.create_publisher(kind, f"{n}/{topic}", profile) for n in names}

    def _wanted(self) -> dict[str, Any]:
        return {name: each for name, each in self._shares.items() if each.get_subscription_count()}


class TrackShares(_Shares):
    def __init__(self, node: SiteNode) -> None:
        self._heads = {camera.name: camera for camera in node.site.ptz_cameras}
        super().__init__(node, msg.Tracks, "tracks", self._heads, qos.DECISION)
        self._whole = node.create_publisher(msg.Tracks, "tracks", qos.DECISION)
        self._cameras, self._round = CalibratedCameras(node, self._heads), -1
        self._reaches = Reaches(node.site, {n: c.mount.position for n, c in self._heads.items()})
        latency = max((camera.head.latency for camera in self._heads.values()), default=0.0)
        self._lead = PIPELINE_DELAY + latency + node.site.planning.period / 2

    def publish(self, tracks: Targets, sources: Iterable[str]) -> None:
        """A head lists its views once in a round, so it is sent only the round's first tracks."""
        if self._whole.get_subscription_count():
            self._whole.publish(messages.tracks_message(tracks, sources, self._site.frames))
        if (this_round := round_of(self._site, tracks.time)) != self._round:
            self._round = this_round
            self._share(tracks)

    def _share(self, tracks: Targets) -> None:
        wanted, eyes, ranges = self._wanted(), dict[str, Floats](), dict[str, float]()
        for name in wanted:
            camera = self._cameras.mounted(self._heads[name], tracks.time) or self._heads[name]
            eyes[name] = camera.mount.position
            ranges[name] = self._site.visibility.reach(camera.head.lens)
        now_and_then = np.concatenate([tracks.feet, tracks.at(tracks.time + self._lead).feet])
        message = msg.Tracks(header=header(tracks.time, self._site.frames.fixed))
        for name, found in self._reaches.rows(now_and_then[:, :2], eyes, ranges).items():
            messages.fill_tracks(message, tracks, np.unique(found % max(len(tracks), 1)))
            wanted[name].publish(message)


class PlanShares(_Shares):
    """A fixed camera's share is empty, and only tells it that the planner lives."""

    def __init__(self, node: SiteNode) -> None:
        super().__init__(node, msg.Plan, "plan", node.site.cameras, qos.DECISION)
        self._whole = node.create_publisher(msg.Plan, "plan", qos.DECISION)

    def publish(self, plan: msg.Plan) -> None:
        self._whole.publish(plan)
        common = "header", "planner", "status", "solve_time", "track_count", "covered_count"
        message = msg.Plan(**{field: getattr(plan, field) for field in common})
        members = messages.members_from(plan)
        for name, publisher in self._wanted().items():
            own = [name] if name in members else []
            message.cameras, message.member_ids = own, flat(members.get(name, ()), "q")
            message.member_counts = [len(message.member_ids) for _ in own]
            publisher.publish(message)


class CrowdShares(_Shares):
    """From the mounts in the site file. A camera that is truly elsewhere reads the whole crowd."""

    def __init__(self, node: SiteNode) -> None:
        super().__init__(node, msg.Crowd, "crowd", node.site.cameras, qos.SENSOR)
        self._whole = node.create_publisher(msg.Crowd, "crowd", qos.RELIABLE)
        self._eyes: Mapping[str, Floats] = {
            name: camera.mount.position for name, camera in node.site.cameras.items()
        }
        self._reaches = Reaches(node.site, self._eyes)

    def publish(self, crowd: msg.Crowd) -> None:
        self._whole.publish(crowd)
        points, wanted = np.reshape(crowd.positions, (-1, 2)), self._wanted()
        ids: Ints = np.array(crowd.ids or range(len(points)), np.int64)
        message = msg.Crowd(header=crowd.header, time=crowd.time, last=crowd.last)
        for name, rows in self._reaches.rows(points, {n: self._eyes[n] for n in wanted}).items():
            message.positions, message.ids = flat(points[rows]), flat(ids[rows], "q")
            wanted[name].publish(message)
