"""What lies between the scans and the setpoints: a tracker and a planner, or the peers."""

import time as clock
from collections import deque
from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from ptz_coverage.closeups.request import CloseupRequest, Progress
from ptz_coverage.closeups.scheduler import CloseupScheduler
from ptz_coverage.model.cameras import Camera, PtzCamera
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.score import TIMES_KEPT
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Planner
from ptz_coverage.planning.cycle import PlanningCycle, list_views, no_views, round_of
from ptz_coverage.planning.decentralised.neighbours import neighbours
from ptz_coverage.planning.decentralised.peer import Gossip, Peer
from ptz_coverage.planning.priorities import Priority
from ptz_coverage.planning.uncertain import direct, with_margins
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose


class Network(Protocol):
    plan_times: deque[float]  # seconds of work for each of the last plans, views included
    pool: list[str]  # the cameras that take close-ups
    agents: dict[str, Progress]  # as those last told it
    requests: dict[str, CloseupRequest]  # for them to take
    cameras: Mapping[str, Camera]  # as they are now believed to be

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        """One sensing period's scans and head poses in; any new setpoints out."""


class CentralNetwork:
    def __init__(
        self,
        site: Site,
        planner: Planner,
        maker: ViewMaker,
        warn: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._site, self._maker, self.cameras = site, maker, site.cameras
        self._tracker, self._cycle = Tracker(site.visibility), PlanningCycle(site, planner)
        self._round: int | None = None
        self.pool, self.scheduler = self._cycle.pool, CloseupScheduler(site, warn)
        self.agents, self.requests = dict[str, Progress](), dict[str, CloseupRequest]()
        self.plan_times = deque[float](maxlen=TIMES_KEPT)
        # Seconds for the tracker, the slowest camera's views and the planner, in each round.
        self.cycles = deque[tuple[float, float, float]](maxlen=TIMES_KEPT)

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        site, marks = self._site, [clock.perf_counter()]
        for scan in scans.values():
            self._tracker.update(scan)
        heads = {
            c.name: (c, poses[c.name]) for c in self.cameras.values() if isinstance(c, PtzCamera)
        }
        if self.pool:
            self.scheduler.signatures = self._tracker.signatures()
            pool = self._cycle.pool_without_looks([camera for camera, _ in heads.values()], time)
            self.requests = self.scheduler.step(self.tracks(time), heads, self.agents, pool)
        if round_of(site, time) == self._round:
            return {}
        self._round, tracks, camera_views = round_of(site, time), self._tracker.tracks(time), []
        marks.append(clock.perf_counter())
        for name, head in heads.items():
            if name not in self.pool:
                camera_views.append(list_views(site, self._maker, *with_margins(*head), tracks))
            elif name not in self.scheduler.schedule.jobs:
                camera_views.append(no_views(*with_margins(*head), tracks))
            marks.append(clock.perf_counter())
        _, setpoints = direct(site, self._cycle, tracks, camera_views, scans, self.cameras)
        tracking, *views, planning = np.diff([*marks, clock.perf_counter()])
        self.plan_times.append(sum(views) + planning)
        self.cycles.append((tracking, max(views, default=0.0), planning))
        return setpoints

    def tracks(self, time: float) -> Targets:
        return self._tracker.tracks(time)

    def prioritise(self, priority: Priority, time: float) -> None:
        self._cycle.priorities.add(priority, time)


class PeerNetwork:
    """Each message to each neighbour is lost by itself. The rest arrive after the delay, and no
    sooner than the next sensing period."""

    def __init__(
        self, site: Site, maker: ViewMaker, seed: int, loss: float = 0.0, delay: float = 0.0
    ) -> None:
        self.cameras, self._loss, self._delay = site.cameras, loss, delay
        self._random, self._neighbours = random_for(seed, "the network"), neighbours(site)
        self.peers = {
            name: Peer(site, name, others, maker, random_for(seed, f"peer {name}"))
            for name, others in self._neighbours.items()
        }
        self._on_their_way: deque[tuple[str, str, Gossip]] = deque()
        # With no centre there is no scheduler.
        self.pool = list[str]()
        self.agents, self.requests = dict[str, Progress](), dict[str, CloseupRequest]()
        self.plan_times = deque[float](maxlen=TIMES_KEPT)

    def prioritise(self, priority: Priority, time: float) -> None:
        for peer in self.peers.values():
            peer.priorities.add(priority, time)

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        while self._on_their_way and self._on_their_way[0][2].time + self._delay <= time + 1e-6:
            sender, receiver, gossip = self._on_their_way.popleft()
            if receiver in self.peers:
                self.peers[receiver].hear(sender, gossip, time)
        setpoints, heads = {}, {n: c for n, c in self.cameras.items() if isinstance(c, PtzCamera)}
        for name, peer in self.peers.items():
            if name in scans:
                peer.see(scans[name])
            started = clock.perf_counter()
            if name in heads and (move := peer.play(heads[name], poses[name], time)):
                setpoints[name] = move.setpoint
                self.plan_times.append(clock.perf_counter() - started)
            gossip = peer.gossip(time)
            for other in self._neighbours[name]:
                if self._random.random() >= self._loss:
                    self._on_their_way.append((name, other, gossip))
        return setpoints
