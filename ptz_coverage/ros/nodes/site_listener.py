"""What the graph says of the heads and the people, for the nodes that only look on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from ptz_msgs import msg

from ptz_coverage.evaluation.reports.snapshot import Snapshot
from ptz_coverage.model.history import History
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.calibrated import CalibratedCameras
from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.model.correction import unlimited
from ptz_driver.model.head import Pose
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import pose_from

_SILENCE = 1.0


class SiteListener:
    """It hears nothing until ``heads`` and ``people`` are wanted."""

    def __init__(self, node: SiteNode) -> None:
        self._node, self.cameras = node, CalibratedCameras(node, node.site.cameras)
        self._forget()
        # Called with the time of any tracks that arrive, and whether they are the tracker's.
        self.on_tracks: Callable[[float, bool], None] = lambda *_: None
        self.heads, self.people = OnDemand(node), OnDemand(node)
        self.people.add(msg.Tracks, "tracks", partial(self._on_tracks, ""), qos.DECISION)
        for name in node.site.cameras:
            self.people.add(
                msg.Gossip, f"{name}/gossip", partial(self._on_gossip, name), qos.NEWEST
            )
        for name in self._poses:
            aim = partial(self._on_setpoint, name)
            self.people.add(msg.Setpoint, f"{name}/setpoint", aim, qos.NEWEST)
            self.heads.add(
                msg.HeadState, f"{name}/state", partial(self._on_state, name), qos.BUSY_SENSOR
            )

    def listen_to_heads_lazily(self) -> list[Callable[[], None]]:
        """In place of ``heads``, for a node that has them all. The results read what has come."""
        listen, hear = self._node.listen_lazily, self._on_state
        return [
            listen(msg.HeadState, f"{name}/state", partial(hear, name), qos.BUSY_SENSOR)
            for name in self._poses
        ]

    def now(self) -> float:
        return self._node.now()

    @property
    def reported(self) -> float:
        """The time up to which every driver has said where its head points."""
        return min((poses.newest_time for poses in self._poses.values()), default=self.now())

    def site(self, time: float) -> Site:
        """With each camera as it is now believed to be."""
        return replace(self._node.site, cameras=self.cameras.all(time))

    def poses(self, time: float, hold: float = 0.0) -> dict[str, Pose]:
        poses = {name: history.at(time, hold) for name, history in self._poses.items()}
        return {name: pose for name, pose in poses.items() if pose is not None}

    def tracks(self, time: float) -> Targets:
        """The tracker's. Without one the cameras' own, which agree on who is who."""
        fresh = {name: t for name, t in self._tracks.items() if abs(time - t.time) < _SILENCE}
        lists = [t.at(time) for t in ([fresh[""]] if "" in fresh else fresh.values())]
        if not lists:
            return Targets.still(np.zeros((0, 3)), time)
        ids, rows = np.unique(np.concatenate([t.ids for t in lists]), return_index=True)
        feet, velocities, covariances = (
            np.concatenate([getattr(t, column) for t in lists])[rows]
            for column in ("feet", "velocities", "covariances")
        )
        return Targets(time, ids, feet, velocities, covariances)

    def snapshot(self) -> Snapshot:
        now = self.now()
        watched = {n: s.target_ids for n, s in self._setpoints.items() if time_of(s.expires) > now}
        return Snapshot.of(self.site(now), self.tracks(now), self.poses(now, _SILENCE), watched)

    def _forget(self) -> None:
        heads = self._node.site.ptz_cameras
        self._poses = {camera.name: History(unlimited(camera.head).between) for camera in heads}
        self._tracks: dict[str, Targets] = {}  # by camera, or by "" for the tracker's
        self._setpoints: dict[str, msg.Setpoint] = {}

    def _note(self, time: float) -> None:
        """Called with the stamp of a pose or of tracks, before they are kept."""

    def _on_setpoint(self, name: str, message: msg.Setpoint) -> None:
        self._setpoints[name] = message

    def _on_state(self, name: str, message: msg.HeadState) -> None:
        time, pose = time_of(message.header.stamp), pose_from(message)
        self._note(time)
        self._poses[name].add(time, pose)

    def _on_tracks(self, source: str, message: msg.Tracks) -> None:
        tracks = messages.tracks_from(message)
        self._note(tracks.time)
        self._tracks[source] = tracks
        self.on_tracks(tracks.time, not source)

    def _on_gossip(self, name: str, message: msg.Gossip) -> None:
        self._on_tracks(name, message.tracks)
