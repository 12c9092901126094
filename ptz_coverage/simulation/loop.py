"""The whole loop in one process, with the objects that the nodes run and no clock but its own."""

import time as clock
from collections import deque

from ptz_coverage.arrays import Floats
from ptz_coverage.planners.contract import Offer, Planner
from ptz_coverage.planners.director import PIPELINE_DELAY, Director, action_time, round_of
from ptz_coverage.simulation.sensing import SENSING_PERIOD, Sensing, SimulatedDetector, random_for
from ptz_coverage.site import Site
from ptz_coverage.tracking.scan import Scan
from ptz_coverage.tracking.tracker import Tracker
from ptz_coverage.views.gefa import gefa
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.head import Pose
from ptz_driver.protocols.simulated import SimulatedHead


class Simulation:
    def __init__(self, site: Site, planner: Planner, sensing: Sensing, seed: int = 0) -> None:
        self._site = site
        self._detectors = {
            name: SimulatedDetector(site.sight, sensing, random_for(seed, name))
            for name, camera in site.cameras.items()
            if sensing.uses(camera)
        }
        self._heads = {camera.name: SimulatedHead(camera.head) for camera in site.ptz_cameras}
        self._followers = {camera.name: Follower(camera.head) for camera in site.ptz_cameras}
        self._tracker = Tracker(site.sight)
        self._director = Director(site, planner)
        self._round: int | None = None
        self._on_their_way: deque[tuple[float, dict[str, Setpoint]]] = deque()
        self.plan_times: list[float] = []

    def step(self, time: float, feet: Floats) -> dict[str, Pose]:
        """Run one sensing period from ``time``, and return the heads' poses at its start."""
        poses = {name: head.read(time) for name, head in self._heads.items()}
        for scan in self._scans(time, feet, poses):
            self._tracker.update(scan)
        if round_of(self._site, time) != self._round:
            self._round = round_of(self._site, time)
            self._plan(time, poses)
        for step in range(round(SENSING_PERIOD / CONTROL_PERIOD)):
            self._control(time + step * CONTROL_PERIOD)
        return poses

    def _scans(self, time: float, feet: Floats, poses: dict[str, Pose]) -> list[Scan]:
        optics = [(c.name, c.mount.optical(), c.intrinsics) for c in self._site.fixed_cameras]
        for camera in self._site.ptz_cameras:
            pan, tilt, hfov = poses[camera.name]
            intrinsics = camera.head.lens.intrinsics(hfov)
            optics.append((camera.name, camera.mount.optical(pan, tilt), intrinsics))
        return [
            self._detectors[name].scan(time, optical, intrinsics, feet)
            for name, optical, intrinsics in optics
            if name in self._detectors
        ]

    def _plan(self, time: float, poses: dict[str, Pose]) -> None:
        started = clock.perf_counter()
        tracks, offers = self._tracker.tracks(time), []
        for camera in self._site.ptz_cameras:
            then = action_time(self._site, camera, time)
            views = gefa(self._site.sight, camera, tracks.at(then).feet)
            offers.append(Offer(camera, poses[camera.name], then, views))
        _, setpoints = self._director.direct(tracks, offers)
        self._on_their_way.append((time + PIPELINE_DELAY, setpoints))
        self.plan_times.append(clock.perf_counter() - started)

    def _control(self, time: float) -> None:
        while self._on_their_way and self._on_their_way[0][0] <= time + 1e-6:
            for name, setpoint in self._on_their_way.popleft()[1].items():
                self._followers[name].follow(setpoint)
        for name, head in self._heads.items():
            head.move(self._followers[name].update(head.read(time), time), time)
