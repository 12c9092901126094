"""A faulty head arrives or is stopped, and the true cause is named. A sound one is never blamed."""

import math

import numpy as np
import pytest

from driver.bench import near, setpoint
from driver.faults import CASES, CAUSES, FaultyMotor, try_goto, violations
from driver.paper_head import PaperHead
from driver.uneven_head import follow_targets
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Rates
from ptz_driver.protocols.link.contract import Reading

# Each fault with each kind of move, and the protocols in turn. benchmarks/driver_faults.py has all.
_PAIRS = sorted({case[1:] for case in CASES})
_SOME = [
    (cases := [case for case in CASES if case[1:] == pair])[turn % len(cases)]
    for turn, pair in enumerate(_PAIRS)
]


def faulty(fault, factor, axis=0):
    def make(*arguments, **options):
        motor = FaultyMotor(fault, axis, np.random.default_rng(0), *arguments, **options)
        motor.factor = factor
        return motor

    return make


def reversals(path):
    steps = np.diff(path[:, 0])
    return int((np.diff(np.sign(steps[steps != 0])) != 0).sum())


def test_the_cases_hold_every_fault_and_every_kind_of_move_of_every_protocol():
    assert {case[2] for case in _SOME} == set(CAUSES)
    assert {case[:2] for case in _SOME} == {case[:2] for case in CASES}


@pytest.mark.parametrize(("protocol", "kind", "fault"), _SOME)
def test_a_head_arrives_or_is_stopped_and_the_cause_is_named(
    bench, monkeypatch, protocol, kind, fault
):
    trial = try_goto(bench, monkeypatch, protocol, kind, fault, seed=0)
    assert violations(trial, kind, fault) == [], trial
    assert trial.exit_code == 0 or fault != "speed", trial


def test_a_reversed_head_with_only_relative_moves_goes_one_short_step(bench, ptz_failure):
    rig = bench("onvif", moves="relative", motor=faulty("sign", -1))
    message = ptz_failure("camera", rig.site, "dome", "goto", 120, -20, 40)
    assert "pan moves the wrong way: it went right when sent left" in message
    assert rig.motor.pose[0] >= -0.1


@pytest.mark.parametrize("kinds", ["velocity", "relative"])
def test_tries_at_a_reversed_head_do_not_walk_it_to_its_end_stop(make_site, kinds):
    head = PaperHead(make_site, kinds, motor=faulty("sign", -1))
    head.controller.follow(setpoint(70, -20, 40))
    assert head.fly(66)[:, 0].min() > -25
    assert head.controller.kind is None


@pytest.mark.parametrize("share", [0.15, 0.4])
def test_a_head_of_one_speed_settles_by_timed_pulses(make_site, share):
    head = PaperHead(make_site, motor=faulty("one speed", share))
    head.controller.follow(setpoint(47, -30, 20))
    path = head.fly(15)
    assert reversals(path) < 15
    assert (near(path[-1], (47, -30, 20), 1.3), np.ptp(path[-60:, 0])) == (True, 0)
    assert "pan has one speed" in head.controller.faults(head.now)["velocity"]


@pytest.mark.parametrize("scale", [0.5, 2.0])
def test_the_scale_of_relative_moves_is_learned_from_the_first(make_site, scale):
    head = PaperHead(make_site, "relative", motor=faulty("scale", scale))
    head.controller.follow(setpoint(90, -20, 40))
    path = head.fly(4)
    assert (near(path[-1], (90, -20, 40)), path[:, 0].max() < 91, len(head.moves)) == (
        True,
        True,
        2,
    )


def test_an_absolute_move_never_leaves_the_camera_a_short_way_across_the_back(make_site):
    head = PaperHead(make_site, "absolute", start=(160, -20, 40), truth={"pan_deg": None})
    head.controller.follow(setpoint(-160, -20, 40))
    pans = head.fly(6)[:, 0]
    assert (np.abs(pans).max() < 161, round(pans[-1])) == (True, -160)


def test_one_false_reading_blames_nothing(make_site):
    head = PaperHead(make_site)
    head.controller.follow(setpoint(70, -20, 40))
    head.fly(0.4)
    head._unread = [Reading(head.now, setpoint(-100, 0, 40).pose.axes)]
    assert near(head.fly(5)[-1], (70, -20, 40))
    assert head.controller.faults(head.now) == {}


def test_a_resting_head_that_someone_else_moves_is_not_blamed(make_site):
    head = PaperHead(make_site, "absolute")
    head.controller.follow(setpoint(30, -20, 40))
    head.fly(6)
    head.motor.go(0, 60)
    assert near(head.fly(5)[-1], (30, -20, 40))
    assert head.controller.faults(head.now) == {}


@pytest.mark.parametrize("seed", range(3))
def test_a_late_heavy_and_uneven_head_follows_closely_and_is_not_blamed(make_site, seed):
    following = follow_targets(make_site, seed, 20)
    assert (following.error < 0.025, following.faults) == (True, set())


@pytest.mark.parametrize("latency", [0.05, 0.2, 0.5])
def test_the_latency_is_learned(make_site, latency):
    head = PaperHead(make_site, truth={"latency_s": latency})
    for pan in (40, 0):
        goal = setpoint(pan, -30, 20).pose
        head.controller.follow(Setpoint(head.now, goal, math.inf, Rates(pan=0.05)))
        head.fly(4)
    # The motor takes 0.08 s to gather speed, which looks like up to half as much delay.
    assert head.controller.estimate.latency == pytest.approx(latency + 0.02, abs=0.045)
