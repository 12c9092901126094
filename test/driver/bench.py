"""An emulated camera with its site file, and a controller to drive it."""

import math
import time
from functools import partial

import numpy as np

from driver.emulators.motor import Motor
from driver.emulators.onvif import OnvifCamera
from driver.emulators.pelco_d import PelcoCamera
from driver.emulators.vapix import VapixCamera
from driver.emulators.visca import ViscaCamera
from ptz_coverage.files.site import load_site
from ptz_coverage.files.site.driver import settings_from
from ptz_driver.control.blocking import connected, look
from ptz_driver.control.controller import HeadController
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose, Rates
from ptz_driver.protocols.link import open_link
from ptz_driver.protocols.link.contract import Move
from scenes import ptz, write_site, yard

CAMERAS = {
    "onvif": OnvifCamera,
    "vapix": VapixCamera,
    "visca": ViscaCamera,
    "visca_udp": partial(ViscaCamera, sony=False),
    "visca_tcp": partial(ViscaCamera, over="tcp"),
    "visca_serial": partial(ViscaCamera, over="serial"),
    "pelco_d": PelcoCamera,
    "pelco_d_serial": partial(PelcoCamera, over="serial"),
}
# A quick head, so that the tests are.
QUICK = {"speed": {"pan_deg_s": 101, "tilt_deg_s": 91, "zoom_s": 0.8}, "latency_s": 0.04}
START = [10, -20, 40]
GOAL = (2, -25, 36)


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not get there in time"
        time.sleep(0.005)
    return result


def setpoint(pan, tilt, hfov, expires=math.inf):
    return Setpoint(0.0, Pose(*np.radians([pan, tilt, hfov]).tolist()), expires)


def near(pose, goal, degrees=1.0):
    turned = max(abs(math.remainder(pose[0] - goal[0], 360)), abs(pose[1] - goal[1]))
    return turned < degrees and abs(pose[2] / goal[2] - 1) < 0.05


def first_pose(rig):
    connected(rig.connect().link)
    return np.degrees(Pose.from_axes(look(rig.link)))


class Bench:
    def __init__(self, folder, kind, *faults, driver=(), site=(), head=(), motor=Motor, **options):
        """``head`` changes the head and its site alike; ``site`` changes only what is written."""
        entry = ptz(**QUICK | dict(head))
        start = (*START[:2], max(START[2], entry["hfov_deg"][0]))
        self.motor = motor(entry, start, ramp_s=0.04)
        self.camera = CAMERAS[kind](self.motor, faults, **options)
        self.entry = entry | dict(site) | {"driver": self.camera.driver | dict(driver)}
        self.site = write_site(folder, yard(self.entry))
        self.link = self.controller = self.pose = None

    def settings(self):
        site = load_site(self.site)
        return site.cameras["dome"].head, settings_from(site.wiring["dome"].driver)

    def rewrite(self, **keys):
        self.entry["driver"] |= keys
        write_site(self.site.parent, yard(self.entry))

    def connect(self):
        if self.link is not None:
            self.link.close()
        head, settings = self.settings()
        self.link = open_link(head, settings)
        self.link.engage(True)
        self.controller = HeadController(head, settings, self.link)
        return self

    def fly(self, condition, seconds=30):
        """Run the control loop until the condition holds."""
        deadline = time.monotonic() + seconds
        while True:
            pose = self.controller.update(now := time.monotonic())
            self.pose = pose and np.degrees(pose)
            if condition():
                return
            assert now < deadline, (
                self.motor.pose,
                self.link.status(),
                self.controller.faults(now),
            )
            time.sleep(0.05)

    def reach(self, *goal, degrees=1.0):
        self.controller.follow(setpoint(*goal))
        self.fly(
            lambda: (
                self.pose is not None
                and near(self.motor.pose, goal, degrees)
                and near(self.pose, self.motor.pose, degrees / 2)
            )
        )

    def send(self, kind, *values):
        self.link.send(Move(kind, values), time.monotonic())

    def move(self, kind, *goal):
        """One absolute or relative move, straight over the link."""
        self.controller.release(time.monotonic())
        until(lambda: not self.motor.busy())
        self.link.readings(time.monotonic())
        until(lambda: near(np.degrees(Pose.from_axes(look(self.link, 0.15))), self.motor.pose, 0.1))
        ends = (tuple(setpoint(*end).pose.axes) for end in (goal, self.motor.pose))
        move = Move(kind, *ends)

        def arrived():
            self.link.send(move, time.monotonic())
            return near(self.motor.pose, goal, 0.2)

        until(arrived)

    def set_off(self):
        """Start a long, slow turn, and return once the head is under way."""
        self.fly(lambda: self.pose is not None)
        start = self.motor.pose[0]

        def turning():
            self.controller.steer(Rates(pan=math.radians(7)), time.monotonic())
            return self.motor.pose[0] > start + 0.2

        self.fly(turning)

    def close(self):
        if self.link is not None:
            self.link.close()
        self.camera.close()
