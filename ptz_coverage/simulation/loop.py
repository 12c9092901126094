"""The whole loop in one process, with the objects that the nodes run and no clock but its own."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ptz_coverage.calibration.use import boxes_for_learning, corrected
from ptz_coverage.closeups.camera import CloseupCamera
from ptz_coverage.closeups.clip import Clip
from ptz_coverage.files.site.driver import settings_from
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.model.cameras import FixedCamera, PtzCamera
from ptz_coverage.model.crowd import Crowd, NoCrowd, People
from ptz_coverage.model.history import History
from ptz_coverage.model.score import Score
from ptz_coverage.model.site import Site
from ptz_coverage.perception.pipeline import Exposure
from ptz_coverage.planning.contract import PIPELINE_DELAY
from ptz_coverage.simulation.heads import DrivenHead, ExactHead
from ptz_coverage.simulation.networks import Network
from ptz_coverage.simulation.sensing import SENSING_PERIOD, Looking, Sensing
from ptz_coverage.simulation.sensors import TrueCamera, make_sensor
from ptz_coverage.simulation.truth import Truth
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.model.correction import HeadCorrection, unlimited
from ptz_driver.model.head import Pose
from ptz_driver.protocols.settings import DriverSettings

if TYPE_CHECKING:
    from ptz_coverage.calibration.people.learner import Learner


class Simulation:
    def __init__(
        self,
        site: Site,
        network: Network,
        sensing: Sensing,
        seed: int = 0,
        keep: Callable[[Clip], None] | None = None,
        truth: Truth | None = None,
        learner: "Learner | None" = None,
    ) -> None:
        """Only sensing, motors and scoring know the ``truth``. ``keep`` gets each close-up.
        Without a ``learner``, the site file is believed."""
        self._site, self._network, self._learner = site, network, learner
        self.truth = truth or Truth(site)
        self._cameras = dict(site.cameras)
        self._calibrations: dict[str, CameraCalibration] = {}
        self._heads = {camera.name: self._head(camera) for camera in site.ptz_cameras}
        self._poses = {c.name: History(unlimited(c.head).between) for c in site.ptz_cameras}
        self._true_poses: dict[str, Pose] = {}
        sensors = {n: make_sensor(site, n, sensing, seed, self._true(n)) for n in site.cameras}
        self.sensors = {name: sensor for name, sensor in sensors.items() if sensor is not None}
        self._real_pictures = sensing.pictures == "real"
        self.closeup_cameras = {
            camera.name: CloseupCamera(site, camera, keep, simulated=not self._real_pictures)
            for camera in site.ptz_cameras
            if camera.name in network.pool
        }
        # To score real pictures alike, centre or no centre.
        self._scoring_tracker = Tracker(site.visibility)
        self._on_their_way: deque[tuple[float, dict[str, Setpoint]]] = deque()
        if learner is not None:
            self._recalibrate(learner.calibrations())

    def run(self, crowd: Crowd, times: Iterable[float], keep_history: bool = False) -> Score:
        """Without a crowd, the score is counted on the tracks."""
        on_tracks = isinstance(crowd, NoCrowd)
        score = Score(self.truth.site, keep_history, "tracks" if on_tracks else "crowd")
        for time in times:
            _, ids, feet = crowd.people(time)
            poses = self.step(time, feet, ids)
            if on_tracks and self._calibrations:  # real cameras are where they are believed to be
                score.site = replace(self._site, cameras=dict(self._cameras))
            if on_tracks:
                tracks = self._scoring_tracker.tracks(time)
                ids, feet = tracks.ids, tracks.feet
            score.add(time, feet, poses, ids)
        return score

    def step(self, time: float, feet: Floats, ids: Ints | None = None) -> dict[str, Pose]:
        """Run one sensing period from ``time``, and return the heads' poses at its start."""
        self._true_poses = {name: head.true_pose(time) for name, head in self._heads.items()}
        poses = {name: head.reported_pose(time) for name, head in self._heads.items()}
        for name, pose in poses.items():
            self._poses[name].add(time, pose)
        for name, request in self._network.requests.items():  # they take a period, as setpoints do
            self.closeup_cameras[name].agent.take(request, time)
        exposures = self._sense(People(time, np.arange(len(feet)) if ids is None else ids, feet))
        if self._learner is not None:
            self._learn(self._learner, time, exposures, poses)
            exposures = {n: corrected(e, self._calibrations[n]) for n, e in exposures.items()}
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
        return self._true_poses

    def _head(self, camera: PtzCamera) -> ExactHead | DrivenHead:
        truth = self.truth.of(camera.name).head
        if truth == HeadCorrection() and not camera.head.keep_out:
            return ExactHead(camera.head)
        given = settings_from(self._site.wiring[camera.name].driver)
        return DrivenHead(camera.head, DriverSettings(keep_out_deg=given.keep_out_deg), truth)

    def _true(self, name: str) -> TrueCamera | None:
        if not self.truth.calibrations and self._learner is None:
            return None
        return TrueCamera(partial(self._true_optics, name), self.truth.of(name).video_delay)

    def _true_optics(self, name: str, _: float) -> Looking:
        camera = self.truth.site.cameras[name]
        if isinstance(camera, FixedCamera):
            return camera.mount.optical(), camera.intrinsics
        return camera.optics(self._true_poses[name])

    def _learn(
        self,
        learner: "Learner",
        time: float,
        exposures: Mapping[str, Exposure],
        poses: Mapping[str, Pose],
    ) -> None:
        for name, exposure in exposures.items():
            boxes = boxes_for_learning(self._site, name, exposure)
            learner.add_boxes(name, exposure.picture.time, boxes)
        for name, head in self._heads.items():
            if isinstance(head, DrivenHead):
                learner.add_telemetry(name, *head.telemetry())
            else:
                learner.add_telemetry(name, np.array([[time, *poses[name].axes]]), np.zeros((0, 4)))
        if learner.step(time):
            self._recalibrate(learner.calibrations())

    def _recalibrate(self, calibrations: Mapping[str, CameraCalibration]) -> None:
        for name, calibration in calibrations.items():
            if name in self._calibrations and calibration.equals(self._calibrations[name]):
                continue
            self._calibrations[name] = calibration
            self._cameras[name] = camera = calibration.apply(self._site.cameras[name])
            if isinstance(camera, PtzCamera) and name in self.closeup_cameras:
                self.closeup_cameras[name].camera = camera
            if isinstance(head := self._heads.get(name), DrivenHead):
                head.correct(calibration)
        self._network.cameras = dict(self._cameras)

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

    def _optics(self, name: str, time: float) -> Looking | None:
        camera = self._cameras[name]
        if isinstance(camera, FixedCamera):
            return camera.mount.optical(), camera.intrinsics
        time -= self._calibrations[name].video_delay if self._calibrations else 0.0
        pose = self._poses[name].at(time, SENSING_PERIOD)
        return pose and camera.optics(pose)

    def _photograph(self, time: float, exposures: Mapping[str, Exposure]) -> dict[str, Setpoint]:
        """The agents' setpoints."""
        setpoints = {}
        for name, closeup_camera in self.closeup_cameras.items():
            exposure = exposures.get(name)
            if name not in self.sensors:
                exposure = closeup_camera.imagine(time, self._heads[name].reported_pose(time))
            pose = exposure and self._poses[name].at(exposure.picture.time, SENSING_PERIOD)
            if exposure and pose and (setpoint := closeup_camera.see(exposure, pose)):
                setpoints[name] = setpoint
            closeup_camera.tick(time)
            self._network.agents[name] = closeup_camera.agent.progress
        return setpoints

    def _control(self, time: float) -> None:
        while self._on_their_way and self._on_their_way[0][0] <= time + 1e-6:
            for name, setpoint in self._on_their_way.popleft()[1].items():
                self._heads[name].follow(setpoint)
        for head in self._heads.values():
            head.control(time)
