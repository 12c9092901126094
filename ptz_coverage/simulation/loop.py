"""The whole loop in one process, with the objects that the nodes run and no clock but its own."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ptz_coverage.closeups.camera import CloseupCamera
from ptz_coverage.closeups.clip import Clip
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.crowd import Crowd, NoCrowd, People
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.history import History
from ptz_coverage.model.score import Score
from ptz_coverage.model.site import Site
from ptz_coverage.perception.pipeline import Exposure
from ptz_coverage.planning.contract import PIPELINE_DELAY
from ptz_coverage.simulation.networks import Network
from ptz_coverage.simulation.sensing import SENSING_PERIOD, Sensing
from ptz_coverage.simulation.sensors import make_sensor
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.model.head import Pose
from ptz_driver.model.lens import Intrinsics
from ptz_driver.protocols.simulated import SimulatedHead


class Simulation:
    def __init__(
        self,
        site: Site,
        network: Network,
        sensing: Sensing,
        seed: int = 0,
        true_mounts: Mapping[str, Frame] | None = None,
        keep: Callable[[Clip], None] | None = None,
    ) -> None:
        """Only sensing and scoring know of ``true_mounts``. ``keep`` gets each close-up."""
        moved = {n: replace(site.cameras[n], mount=m) for n, m in (true_mounts or {}).items()}
        self._truth, self._network = replace(site, cameras={**site.cameras, **moved}), network
        sensors = {name: make_sensor(self._truth, name, sensing, seed) for name in site.cameras}
        self.sensors = {name: sensor for name, sensor in sensors.items() if sensor is not None}
        self._real_pictures = sensing.pictures == "real"
        self.closeup_cameras = {
            camera.name: CloseupCamera(site, camera, keep, simulated=not self._real_pictures)
            for camera in site.ptz_cameras
            if camera.name in network.pool
        }
        self._scoring_tracker = Tracker(
            site.visibility
        )  # to score real pictures alike, centre or no centre
        self._heads = {camera.name: SimulatedHead(camera.head) for camera in site.ptz_cameras}
        self._followers = {camera.name: Follower(camera.head) for camera in site.ptz_cameras}
        self._poses = {camera.name: History(camera.head.between) for camera in site.ptz_cameras}
        self._on_their_way: deque[tuple[float, dict[str, Setpoint]]] = deque()

    def run(self, crowd: Crowd, times: Iterable[float], keep_history: bool = False) -> Score:
        """Without a crowd, the score is counted on the tracks."""
        on_tracks = isinstance(crowd, NoCrowd)
        score = Score(self._truth, keep_history, "tracks" if on_tracks else "crowd")
        for time in times:
            _, ids, feet = crowd.people(time)
            poses = self.step(time, feet, ids)
            score.add(time, self._scoring_tracker.tracks(time).feet if on_tracks else feet, poses)
        return score

    def step(self, time: float, feet: Floats, ids: Ints | None = None) -> dict[str, Pose]:
        """Run one sensing period from ``time``, and return the heads' poses at its start."""
        poses = {name: head.read(time) for name, head in self._heads.items()}
        for name, pose in poses.items():
            self._poses[name].add(time, pose)
        for name, request in self._network.requests.items():  # they take a period, as setpoints do
            self.closeup_cameras[name].agent.take(request, time)
        exposures = self._sense(People(time, np.arange(len(feet)) if ids is None else ids, feet))
        own = self._photograph(time, exposures)
        scans = {
            name: e.scan for name, e in exposures.items() if e.scan and self.sensors[name].searches
        }
        for scan in scans.values() if self._real_pictures else ():
            self._scoring_tracker.update(scan)
        setpoints = self._network.step(time, scans, poses) | own
        self._on_their_way.append((time + PIPELINE_DELAY, setpoints))
        for step in range(round(SENSING_PERIOD / CONTROL_PERIOD)):
            self._control(time + step * CONTROL_PERIOD)
        return poses

    def _sense(self, people: People) -> dict[str, Exposure]:
        exposures = {}
        for name, sensor in self.sensors.items():
            sought = (
                self.closeup_cameras[name].agent.sought if name in self.closeup_cameras else None
            )
            if sensor.searches or sought is not None:
                optics = partial(self._optics, name)
                if exposure := sensor.sense(people.time, optics, people, sought):
                    exposures[name] = exposure
        return exposures

    def _optics(self, name: str, time: float) -> tuple[Frame, Intrinsics] | None:
        camera = self._truth.cameras[name]
        if isinstance(camera, FixedCamera):
            return camera.mount.optical(), camera.intrinsics
        pose = self._poses[name].at(time, SENSING_PERIOD)
        return pose and camera.optics(pose)

    def _photograph(self, time: float, exposures: Mapping[str, Exposure]) -> dict[str, Setpoint]:
        """The agents' setpoints."""
        setpoints = {}
        for name, closeup_camera in self.closeup_cameras.items():
            exposure = exposures.get(name)
            if name not in self.sensors:
                exposure = closeup_camera.imagine(time, self._heads[name].read(time))
            pose = exposure and self._poses[name].at(exposure.picture.time, SENSING_PERIOD)
            if exposure and pose and (setpoint := closeup_camera.see(exposure, pose)):
                setpoints[name] = setpoint
            closeup_camera.tick(time)
            self._network.agents[name] = closeup_camera.agent.progress
        return setpoints

    def _control(self, time: float) -> None:
        while self._on_their_way and self._on_their_way[0][0] <= time + 1e-6:
            for name, setpoint in self._on_their_way.popleft()[1].items():
                self._followers[name].follow(setpoint)
        for name, head in self._heads.items():
            head.move(self._followers[name].update(head.read(time), time), time)
