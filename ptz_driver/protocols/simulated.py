"""A head made of arithmetic, with the latency, speeds and limits of a real one."""

from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.model.motors import Motors
from ptz_driver.model.projection import Floats


class SimulatedHead:
    def __init__(self, head: Head, start: Floats | None = None) -> None:
        self._motors = Motors(head)
        self._axes = head.home.axes if start is None else head.clamp(start)
        self._time: float | None = None

    def read(self, now: float) -> Pose:
        if self._time is not None:
            self._axes = self._motors.advance(self._axes, self._time, now)
        self._time = now
        return Pose.from_axes(self._axes)

    def move(self, rates: Rates, now: float) -> None:
        self.read(now)
        self._motors.command(rates, now)
