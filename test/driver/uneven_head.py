"""A sound but ordinary head, of which its site knows little, and a planner's setpoints for it."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from driver.bench import setpoint
from driver.emulators.motor import Motor
from driver.paper_head import PaperHead
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.model.head import Rates
from ptz_driver.protocols.contract import even_speeds


class UnevenMotor(Motor):
    """Its latency varies, its low speeds are weak, and its zoom is quicker at the wide end."""

    def __init__(self, random, entry, start, clock):
        super().__init__(entry, start, random.uniform(0.1, 0.2), clock)
        self._random, self._least_latency = random, random.uniform(0.1, 0.36)
        self._power, bend = random.uniform(1, 1.4), random.uniform(0.2, 0.9)
        middle = self.stops[2][1] / 2
        self.gain = lambda axis, zoom: math.exp(bend * (middle - zoom)) if axis == 2 else 1.0

    def run(self, axis, rate, seconds=math.inf):
        if axis == 0:
            self.latency = self._least_latency + self._random.uniform(0, 0.05)
        share = abs(rate) / self.top[axis]
        super().run(axis, rate * share ** (self._power - 1) if axis < 2 else rate, seconds)


class Following(NamedTuple):
    error: float  # the mean, in picture widths, from 2 s after each change of target
    turning: float  # degrees a second
    faults: set


def follow_targets(make_site, seed, seconds):
    """Walkers and people who stand, each for some seconds, as a tracker with noise reports them."""
    random = np.random.default_rng(seed)
    speeds = [even_speeds(top, 100) for top in (math.radians(100), math.radians(70), 0.99)]
    motor = partial(UnevenMotor, random)
    head = PaperHead(make_site, "velocity absolute relative", motor=motor, speeds=speeds)
    errors, faults = [], set()
    while head.now < seconds:
        start, width = random.uniform([-60, -50], [60, -20]), math.exp(random.uniform(1.6, 3.8))
        rates, since = random.normal(0, [4, 1]) * (random.random() < 0.6), head.now
        for _ in range(random.integers(2, 24)):
            seen = start + rates * (head.now - since) + random.normal(0, 0.1, 2)
            goal = setpoint(*seen, width).pose
            head.controller.follow(Setpoint(head.now, goal, math.inf, Rates(*np.radians(rates))))
            pose = head.fly(0.5)[-1]
            faults |= set(head.controller.faults(head.now).values())
            if (age := head.now - CONTROL_PERIOD - since) > 2:
                errors.append(np.abs(pose[:2] - start - rates * age).max() / width)
    turned = np.abs(np.diff(np.array(head.motor.trail)[:, 1:3], axis=0)).sum()
    return Following(float(np.mean(errors)), turned / head.now, faults)
