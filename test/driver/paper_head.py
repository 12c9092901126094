"""A controller and the emulators' mechanics on a clock of their own, with no protocol between."""

import math

import numpy as np

from driver.emulators.motor import Motor
from ptz_coverage.files.site.driver import settings_from
from ptz_driver.control.controller import HeadController
from ptz_driver.control.follower import CONTROL_PERIOD
from ptz_driver.model.head import Pose
from ptz_driver.protocols.contract import Capabilities
from ptz_driver.protocols.link.contract import LinkStatus, Reading
from scenes import ptz, yard

_TO_DEGREES = [180 / math.pi, 180 / math.pi, 1]


class PaperHead:
    """It is its own ``Link``. ``truth`` is where the head differs from what its site says."""

    command_timeout, jitter = 0.4, 0.2

    def __init__(self, make_site, kinds="velocity", tells=(1, 1, 1), start=(10, -20, 40), **more):
        entry = ptz(**more.get("head", {}), driver={"protocol": "onvif", **more.get("driver", {})})
        site = make_site(yard(entry))
        self.head, settings = site.cameras["dome"].head, settings_from(site.wiring["dome"].driver)
        self.now, self.period, self.up, self._tells = 0.0, 1 / settings.command_hz, True, tells
        motor = more.get("motor", Motor)
        self.motor = motor(entry | more.get("truth", {}), start, clock=lambda: self.now)
        self._capabilities = Capabilities(
            frozenset(kinds.split()), speeds=more.get("speeds", [None] * 3)
        )
        self._last, self._unread, self.moves = None, [], []
        self.controller, self.pose = HeadController(self.head, settings, self), None

    def fly(self, seconds, before=lambda now: None):
        """Returns the true poses in degrees, one for each control period."""
        path = []
        for step in range(round(seconds / CONTROL_PERIOD)):
            before(self.now)
            pose = self.controller.update(self.now)
            self.pose = pose and np.degrees(pose)
            path.append(self.motor.pose)
            if step % 2 == 0:
                axes = Pose(*np.radians(path[-1])).axes
                self._unread.append(Reading(self.now, np.where(self._tells, axes, math.nan)))
            self.now += CONTROL_PERIOD
        return np.array(path)

    def status(self):
        return LinkStatus(self._capabilities if self.up else None)

    def readings(self, now):
        readings, self._unread = self._unread, []
        return readings

    def send(self, move, now):
        if move == self._last:
            return
        self._last = move
        self.moves.append((now, move))
        values = np.multiply(move.values, _TO_DEGREES)
        if move.kind == "absolute":
            values[2] -= self.head.lens.zoom_range[0]
        if move.kind == "relative":
            values -= np.multiply(move.start, _TO_DEGREES)
        obey = {"velocity": self.motor.run, "absolute": self.motor.go, "relative": self.motor.step}
        for axis in np.flatnonzero(np.isfinite(values)).tolist():
            obey[move.kind](axis, float(values[axis]))

    def stop(self, now):
        self._last = None
        self.motor.halt()
