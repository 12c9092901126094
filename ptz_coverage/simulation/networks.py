"""What lies between the scans and the setpoints: a tracker and a planner, or the peers."""

import time as clock
from collections import deque
from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from ptz_coverage.closeups.dispatcher import Dispatcher
from ptz_coverage.decentralised.gossip import Gossip
from ptz_coverage.decentralised.neighbours import neighbours
from ptz_coverage.decentralised.peer import Peer
from ptz_coverage.planners.contract import Planner
from ptz_coverage.planners.director import Director
from ptz_coverage.planners.rounds import make_offer, no_offer, round_of
from ptz_coverage.reports.score import TIMES_KEPT
from ptz_coverage.seeds import random_for
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_coverage.tracking.scan import Scan
from ptz_coverage.tracking.tracker import Tracker
from ptz_coverage.views.maker import ViewMaker
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.request import Progress, Request
from ptz_driver.head import Pose


class Network(Protocol):
    plan_times: deque[float]  # seconds of work for each of the last plans, views included
    pool: list[str]  # the cameras that take close-ups
    agents: dict[str, Progress]  # as those last told it
    requests: dict[str, Request]  # for them to take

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
        self._site, self._maker = site, maker
        self._tracker, self._director = Tracker(site.sight), Director(site, planner)
        self._round: int | None = None
        self.pool, self.dispatcher = self._director.pool, Dispatcher(site, warn)
        self.agents, self.requests = dict[str, Progress](), dict[str, Request]()
        self.plan_times = deque[float](maxlen=TIMES_KEPT)
        # Seconds for the tracker, the slowest camera's views and the planner, in each round.
        self.cycles = deque[tuple[float, float, float]](maxlen=TIMES_KEPT)

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        site, marks = self._site, [clock.perf_counter()]
        for scan in scans.values():
            self._tracker.update(scan)
        if self.pool:
            heads = {camera.name: (camera, poses[camera.name]) for camera in site.ptz_cameras}
            self.dispatcher.signatures = self._tracker.signatures()
            self.requests = self.dispatcher.step(self.tracks(time), heads, self.agents, self.pool)
        if round_of(site, time) == self._round:
            return {}
        self._round, tracks, offers = round_of(site, time), self._tracker.tracks(time), []
        marks.append(clock.perf_counter())
        for camera in site.ptz_cameras:
            if camera.name not in self.pool:
                offers.append(make_offer(site, self._maker, camera, poses[camera.name], tracks))
            elif camera.name not in self.dispatcher.ledger.jobs:
                offers.append(no_offer(camera, poses[camera.name], tracks))
            marks.append(clock.perf_counter())
        _, setpoints = self._director.direct(tracks, offers, scans)
        tracking, *views, planning = np.diff([*marks, clock.perf_counter()])
        self.plan_times.append(sum(views) + planning)
        self.cycles.append((tracking, max(views, default=0.0), planning))
        return setpoints

    def tracks(self, time: float) -> Targets:
        return self._tracker.tracks(time)


class PeerNetwork:
    """Each message to each neighbour is lost by itself. The rest arrive after the delay, and no
    sooner than the next sensing period."""

    def __init__(
        self, site: Site, maker: ViewMaker, seed: int, loss: float = 0.0, delay: float = 0.0
    ) -> None:
        self._site, self._loss, self._delay = site, loss, delay
        self._random, self._neighbours = random_for(seed, "the network"), neighbours(site)
        self.peers = {
            name: Peer(site, name, others, maker, random_for(seed, f"peer {name}"))
            for name, others in self._neighbours.items()
        }
        self._on_their_way: deque[tuple[str, str, Gossip]] = deque()
        # With no centre there is no scheduler.
        self.pool = list[str]()
        self.agents, self.requests = dict[str, Progress](), dict[str, Request]()
        self.plan_times = deque[float](maxlen=TIMES_KEPT)

    def step(
        self, time: float, scans: Mapping[str, Scan], poses: Mapping[str, Pose]
    ) -> dict[str, Setpoint]:
        while self._on_their_way and self._on_their_way[0][2].time + self._delay <= time + 1e-6:
            sender, receiver, gossip = self._on_their_way.popleft()
            if receiver in self.peers:
                self.peers[receiver].hear(sender, gossip, time)
        setpoints, heads = {}, {camera.name: camera for camera in self._site.ptz_cameras}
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
