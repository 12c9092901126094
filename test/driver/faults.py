"""Seeded faults for any protocol and kind of move, and what must hold in spite of them."""

import io
import itertools
import math
import re
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from typing import NamedTuple

import numpy as np
import requests

from driver.bench import START, near
from driver.emulators.motor import Motor
from ptz_coverage.cli import main

_OF_THE_LINK = "does not answer|do not reach|is slow to answer"
# What a message must say of each fault. From outside, a lost command is a head that does not move.
CAUSES = {
    "sign": "{axis} (moves the wrong way|runs past its goal|stops short of its goal)",
    "scale": "{axis} (moves the wrong way|runs past its goal|stops short|does not move)",
    "speed": "{axis} (swings about its goal|is slower than)",
    "one speed": "{axis} has one speed",
    "runs on": "{axis} (runs on|runs past its goal|does not stop)",
    "lost": f"{_OF_THE_LINK}|does not move|stops short",
    "late": _OF_THE_LINK,
    "refused": "HTTP 503|not possible now",
}
CASES = [
    (protocol, kind, fault)
    for protocol, kind, fault in itertools.product(
        ["onvif", "vapix", "visca", "pelco_d"], ["velocity", "absolute", "relative", "auto"], CAUSES
    )
    if (protocol, kind) != ("pelco_d", "relative")
    and (protocol, fault) != ("pelco_d", "refused")
    and (kind, fault) != ("velocity", "scale")
    and (fault != "one speed" or kind == "velocity")
]


class FaultyMotor(Motor):
    """One of its axes has the fault."""

    def __init__(self, fault, axis, random, *arguments, **options):
        super().__init__(*arguments, **options)
        self._fault, self._axis, self._deaf_until = fault, axis, None
        self.factor = {
            "sign": -1.0,
            "scale": random.choice([random.uniform(0.3, 0.8), random.uniform(1.2, 3)]),
            "speed": math.exp(random.uniform(-1.6, 1.1)),
            "one speed": random.uniform(0.1, 1),
            "runs on": random.uniform(0.3, 1.5),  # seconds for which it ignores each stop
        }.get(fault, 1.0)
        if fault == "speed":
            self.top[axis] *= self.factor
            self.cruise = list(self.top)

    def run(self, axis, rate, seconds=math.inf):
        if self._has("sign", axis):
            rate = -rate
        if self._has("speed", axis) and abs(rate) > 0 and self.stated_rates:
            rate *= self.factor
        if self._has("one speed", axis) and rate:
            rate = math.copysign(self.factor * self.top[axis], rate)
        if self._has("runs on", axis):
            if rate:
                self._deaf_until = math.inf
            elif self._deaf_until is not None:
                self._deaf_until = min(self._deaf_until, self.clock() + self.factor)
                if self.clock() < self._deaf_until:
                    return
        super().run(axis, rate, seconds)

    stated_rates = False  # if its camera does not take its speeds from ``top``

    def go(self, axis, goal):
        if self._has("sign", axis) or self._has("scale", axis):
            goal *= self.factor
        self._set_off(axis, goal)

    def step(self, axis, change):
        if self._has("sign", axis) or self._has("scale", axis):
            change *= self.factor
        self._set_off(axis, self.axes[axis] + change)

    def _set_off(self, axis, goal):
        if self._has("runs on", axis) and abs(change := goal - self.axes[axis]) > 0.2:
            goal = math.copysign(1e3, change)
        super().go(axis, goal)

    def _has(self, fault, axis):
        return (fault, axis) == (self._fault, self._axis)


class Trial(NamedTuple):
    exit_code: int
    message: str
    there: bool
    stopped: bool
    named: bool  # the message has the true cause
    strayed: float  # degrees beyond the span from the start to the goal
    detour: float  # degrees of travel beyond the distance
    seconds: float
    factor: float


def upset_link(rig, fault, random, monkeypatch):
    """From its first move on, a share of all messages is lost, late or refused."""
    share = random.uniform(0.1, 0.5) if fault != "refused" else random.choice([0.3, 0.6, 1.0])

    def strikes(which):
        started = any(value for *_, value in rig.motor.orders)
        return fault == which and (started or which == "refused") and random.random() < share

    def delay():
        return random.uniform(0.2, 1.8) if strikes("late") else 0.0

    def refuses_move(said):
        moves = re.search(r"space=|pan=|move=-?[1-9]|move=0,-?[1-9]|zoommove=-?[1-9]", said)
        return (503, "") if moves and strikes("refused") else None

    def send(adapter, request, timeout, **options):
        unheard = strikes("lost") and random.random() < 0.5
        reply = None if unheard else deliver(adapter, request, timeout=10, **options)
        wait = math.inf if unheard or strikes("lost") else delay()
        time.sleep(min(wait, timeout))
        if wait > timeout:
            raise requests.ReadTimeout
        return reply

    deliver = requests.adapters.HTTPAdapter.send
    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send)
    camera = rig.camera
    camera.loses, camera.delay, camera.intercept = partial(strikes, "lost"), delay, refuses_move
    camera.refuses = lambda body: body[-2:] != b"\x03\x03" and body[-1] and strikes("refused")


def try_goto(bench, monkeypatch, protocol, kind, fault, seed):
    """``ptz camera goto`` on a head of 100° a second and 0.2 s of latency, far from its stops."""
    random = np.random.default_rng([seed, CASES.index((protocol, kind, fault))])
    axis = int(random.integers(2))
    turn = random.choice([-1, 1], 2) * random.uniform(3, [70, 25])
    goal = [*np.round(START[:2] + turn, 1), round(random.uniform(15, 55))]
    head = {"latency_s": 0.2, "tilt_deg": [-90, 90]}
    motor = partial(FaultyMotor, fault, axis, random)
    rig = bench(protocol, head=head, driver={"moves": kind}, motor=motor)
    rig.motor.stated_rates = protocol == "visca"
    if fault in ("lost", "late", "refused"):
        upset_link(rig, fault, random, monkeypatch)

    started, said = time.monotonic(), io.StringIO()
    with redirect_stderr(said), redirect_stdout(io.StringIO()):
        code = main(["camera", str(rig.site), "dome", "goto", *map(str, goal)])
    seconds = time.monotonic() - started
    time.sleep(0.5)
    stopped, there = not rig.motor.busy(), near(rig.motor.pose, goal, 1.05)
    path, ends = np.array(rig.motor.trail)[:, 1:3], np.array([START[:2], goal[:2]])
    strayed = np.abs(path - np.clip(path, ends.min(0), ends.max(0))).max()
    detour = (np.abs(np.diff(path, axis=0)).sum(0) - np.abs(turn)).max()
    named = bool(re.search(CAUSES[fault].format(axis=("pan", "tilt")[axis]), said.getvalue()))
    return Trial(
        code, said.getvalue(), there, stopped, named, strayed, detour, seconds, rig.motor.factor
    )


def violations(trial, kind, fault):
    """With ``auto``, three kinds of move are tried in turn, and each may take the head astray."""
    allowed = 90 if kind == "auto" else 60
    checks = {
        "exit 0, and it is not there": trial.exit_code == 0 and not trial.there,
        "it still moves": not trial.stopped,
        "the cause is not named": trial.exit_code != 0
        and not (trial.exit_code == 1 and trial.named),
        "it strayed": trial.strayed > allowed,
        "it wandered": trial.detour > 6 * allowed,
    }
    return [what for what, broken in checks.items() if broken]
