"""A true site that feeds a learner with boxes and readings, with no tracker or planner between."""

import math

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from ptz_coverage.calibration.people.learner import Learner
from ptz_coverage.files.site import load_site
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import to_pixels, to_rays
from ptz_coverage.model.frames import OPTICAL_AXES, Frame
from ptz_coverage.simulation.boxes import BoxDetector
from ptz_coverage.simulation.truth import make_truth
from ptz_driver.model.head import Pose
from ptz_driver.model.projection import angles_of, rays_of

MIDDLE = np.array([8.0, 7.0, 0.0])


def _facing(name, position):
    x, y, z = MIDDLE - position
    pitch, yaw = np.degrees([math.atan2(-z, math.hypot(x, y)), math.atan2(y, x)]).tolist()
    return {"name": name, "position": position, "resolution": [1920, 1080]}, pitch, yaw


def fixed(name, position, hfov_deg=85, **more):
    entry, pitch, yaw = _facing(name, position)
    return entry | {"type": "fixed", "rpy_deg": [0, pitch, yaw], "hfov_deg": hfov_deg} | more


def head(name, position, **more):
    entry, _, yaw = _facing(name, position)
    return entry | {"type": "ptz", "rpy_deg": [0, 0, yaw], "hfov_deg": [4, 60]} | more


def write_site(folder, cameras, **more):
    data = {"version": 1, "area": [[0, 0], [16, 0], [16, 14], [0, 14]], "cameras": cameras} | more
    (folder / "site.yaml").write_text(yaml.safe_dump(data, default_flow_style=None))
    return folder / "site.yaml"


def strollers(count, seed=0):
    """Each walks a Lissajous figure over the floor, at about 1 m/s."""
    random = np.random.default_rng(seed)
    rates, phases = random.uniform(0.1, 0.24, (count, 2)), random.uniform(0, 7, (count, 2))

    def people(time):
        places = MIDDLE[:2] + [6.5, 5.5] * np.sin(rates * time + phases)
        return People(time, np.arange(count), np.column_stack([places, np.zeros(count)]))

    return people


class Stage:
    def __init__(self, path, error="typed", seed=0, people=None, period=0.3):
        self.truth = make_truth(load_site(path), error, seed)
        self.site, self.people, self.period = self.truth.typed, people or strollers(8, seed), period
        self.learner, self.time, self.warned = Learner(self.site), 0.0, {}
        self._first_mounts = {name: self.truth.of(name).mount for name in self.site.cameras}
        self.tamper = lambda name, boxes: boxes
        self.zoom = lambda time: 1.05 - 0.5 * math.cos(0.45 * time)
        self.detectors = {
            name: BoxDetector(
                self.site.visibility.walls, 1.7, *map(np.random.default_rng, (seed, (seed, number)))
            )
            for number, name in enumerate(self.site.cameras)
        }

    def sightings(self, time):
        """Each camera's name, the stamp of its picture, and the boxes."""
        for number, (name, camera) in enumerate(self.truth.site.cameras.items()):
            then = time + 0.37 * number % self.period  # no two cameras expose together
            if isinstance(camera, PtzCamera):
                optics = camera.optics(Pose.from_axes(self._axes(camera, then)))
            else:
                optics = camera.mount.optical(), camera.intrinsics
            boxes, _ = self.detectors[name].detect(*optics, self.people(then))
            yield name, then + self.truth.of(name).video_delay, self.tamper(name, boxes)

    def play(self, seconds):
        for time in np.arange(self.time, self.time + seconds - 1e-6, self.period).tolist():
            for sighting in self.sightings(time):
                self.learner.add_boxes(*sighting)
            for camera in self.truth.site.ptz_cameras:
                nominal = self.truth.of(camera.name).head.nominal
                times = time + np.arange(0, self.period - 1e-6, 0.1)
                readings = np.array([[t, *nominal(self._axes(camera, t))] for t in times])
                self.learner.add_telemetry(camera.name, readings, np.zeros((0, 4)))
            if self.learner.step(time):
                for name, verdict in self.learner.verdicts(time).items():
                    if verdict.wrong:
                        self.warned.setdefault(name, (time, verdict.text))
        self.time = time + self.period
        return self

    def knock(self, name, yaw_deg, pitch_deg):
        mount = self.truth.of(name).mount
        turn = Rotation.from_euler("zy", [yaw_deg, pitch_deg], degrees=True).as_matrix()
        self.truth = self.truth.with_mounts({name: Frame(mount.position, turn @ mount.rotation)})

    def aim_errors_deg(self):
        """How far each camera misses people, after the site as a whole has been fitted onto the
        true one. No evidence tells where the whole is, and no coverage depends on it."""
        names, calibrations = list(self.site.cameras), self.learner.calibrations()
        points = MIDDLE + np.array([[x, y, 0.9] for x in (-4, 0, 4) for y in (-3, 0, 3)])
        meant = []
        for name in names:
            believed = calibrations[name].mount
            rays = self._as_believed(name, calibrations[name], points) @ believed.rotation.T
            meant.append((believed.position, rays / np.linalg.norm(rays, axis=1, keepdims=True)))
        # Where the believed rays to each point come nearest to each other.
        across = np.array([np.eye(3) - r[:, :, None] * r[:, None] for _, r in meant])
        pulls = np.array([a @ eye for a, (eye, _) in zip(across, meant, strict=True)])
        met = np.linalg.solve(across.sum(axis=0), pulls.sum(axis=0)[..., None])[..., 0]
        return {
            name: np.degrees(
                np.linalg.norm(np.cross(met - eye, rays), axis=1)
                / np.linalg.norm(met - eye, axis=1)
            ).max()
            for name, (eye, rays) in zip(names, meant, strict=True)
        }

    def _as_believed(self, name, calibration, points):
        """The directions, in the base frame, that the camera is believed to see the points in."""
        true = self.truth.site.cameras[name]
        if isinstance(true, PtzCamera):
            axes = np.column_stack([angles_of(true.mount.to_local(points)), np.ones(len(points))])
            nominal = self.truth.of(name).head.nominal
            return rays_of(np.array([calibration.head.true(nominal(row)) for row in axes]))
        pixels = to_pixels(true.intrinsics, true.mount.optical().to_local(points))
        lens = calibration.lens(self.site.cameras[name].intrinsics)
        return to_rays(lens, pixels) @ OPTICAL_AXES.T

    def zoom_errors(self, name, zooms=(0.6, 1.0, 1.4)):
        learned, true = self.learner.calibrations()[name].head, self.truth.of(name).head
        return np.array([learned.true(true.nominal(np.array([0, 0, z])))[2] - z for z in zooms])

    def _axes(self, camera, time):
        """It follows the first person loosely, and zooms in and out."""
        place = 0.8 * self.people(time).feet[0] + 0.2 * MIDDLE + [0, 0, 0.9]
        x, y, z = self._first_mounts[camera.name].to_local(place)
        pan = math.atan2(y, x) + 0.06 * math.sin(1.3 * time)
        return np.array([pan, math.atan2(z, math.hypot(x, y)), self.zoom(time)])
