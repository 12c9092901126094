"""The whole loop in one process, with the objects that the nodes run and no clock but its own."""

from collections import deque
from collections.abc import Iterable

from ptz_coverage.arrays import Floats
from ptz_coverage.planners.contract import PIPELINE_DELAY
from ptz_coverage.reports.score import Score
from ptz_coverage.seeds import random_for
from ptz_coverage.simulation.crowd import Crowd
from ptz_coverage.simulation.networks import Network
from ptz_coverage.simulation.sensing import SENSING_PERIOD, Sensing, SimulatedDetector
from ptz_coverage.site import Site
from ptz_coverage.tracking.scan import Scan
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.head import Pose
from ptz_driver.protocols.simulated import SimulatedHead


class Simulation:
    def __init__(self, site: Site, network: Network, sensing: Sensing, seed: int = 0) -> None:
        self._site, self._network = site, network
        self._detectors = {
            name: SimulatedDetector(site.sight, sensing, random_for(seed, name))
            for name, camera in site.cameras.items()
            if sensing.uses(camera)
        }
        self._heads = {camera.name: SimulatedHead(camera.head) for camera in site.ptz_cameras}
        self._followers = {camera.name: Follower(camera.head) for camera in site.ptz_cameras}
        self._on_their_way: deque[tuple[float, dict[str, Setpoint]]] = deque()

    def run(self, crowd: Crowd, times: Iterable[float], keep_history: bool = False) -> Score:
        score = Score(self._site, keep_history)
        for time in times:
            feet = crowd.at(time)
            score.add(time, feet, self.step(time, feet))
        return score

    def step(self, time: float, feet: Floats) -> dict[str, Pose]:
        """Run one sensing period from ``time``, and return the heads' poses at its start."""
        poses = {name: head.read(time) for name, head in self._heads.items()}
        setpoints = self._network.step(time, self._scans(time, feet, poses), poses)
        self._on_their_way.append((time + PIPELINE_DELAY, setpoints))
        for step in range(round(SENSING_PERIOD / CONTROL_PERIOD)):
            self._control(time + step * CONTROL_PERIOD)
        return poses

    def _scans(self, time: float, feet: Floats, poses: dict[str, Pose]) -> dict[str, Scan]:
        optics = [(c.name, c.mount.optical(), c.intrinsics) for c in self._site.fixed_cameras]
        for camera in self._site.ptz_cameras:
            pan, tilt, hfov = poses[camera.name]
            intrinsics = camera.head.lens.intrinsics(hfov)
            optics.append((camera.name, camera.mount.optical(pan, tilt), intrinsics))
        return {
            name: self._detectors[name].scan(time, optical, intrinsics, feet)
            for name, optical, intrinsics in optics
            if name in self._detectors
        }

    def _control(self, time: float) -> None:
        while self._on_their_way and self._on_their_way[0][0] <= time + 1e-6:
            for name, setpoint in self._on_their_way.popleft()[1].items():
                self._followers[name].follow(setpoint)
        for name, head in self._heads.items():
            head.move(self._followers[name].update(head.read(time), time), time)
