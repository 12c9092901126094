import math
from dataclasses import replace

import numpy as np
import pytest

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.model.lens import Lens
from ptz_driver.protocols.link.contract import Move
from ptz_driver.protocols.link.simulated import SimulatedLink
from ptz_driver.protocols.simulated import SimulatedHead
from ptz_driver.ros.parameters import HEAD_PARAMETERS, head_from, parameters_of

HEAD = Head(
    Lens(1920, 1080, (math.radians(3.4), math.radians(60))),
    pan_range=(math.radians(-170), math.radians(170)),
    tilt_range=(math.radians(-90), math.radians(20)),
    pan_speed=math.radians(100),
    tilt_speed=math.radians(70),
    zoom_time=3.0,
    latency=0.2,
)
PLAIN_PD = Tuning(act_above=0, rest_below=0, rest_below_rate=0)


def pose(*degrees):
    return Pose(*np.radians(degrees))


def follow(setpoint_at, seconds, head=HEAD, tuning=None):
    """The head's poses in degrees, one for each control period."""
    link, follower, path = SimulatedHead(head), Follower(head, tuning), []
    for now in np.arange(0, seconds, CONTROL_PERIOD):
        follower.follow(setpoint_at(now))
        path.append(link.read(now))
        link.move(follower.update(path[-1], now), now)
    return np.degrees(path)


def test_a_simulated_head_stays_where_it_was_when_its_driver_died(tmp_path):
    link = SimulatedLink(HEAD, tmp_path / "pose")
    link.send(Move("velocity", (0.5, 0, 1)), 0.0)
    (before,), (after,) = link.readings(1.0), SimulatedLink(HEAD, tmp_path / "pose").readings(9.0)
    assert before.axes[0] == pytest.approx(0.4)
    assert after.axes == pytest.approx(before.axes)


def test_a_head_waits_out_its_latency_then_moves_at_its_speeds_up_to_its_limits():
    link = SimulatedHead(HEAD)
    link.move(Rates(99, -99, 99), 0.0)
    assert np.degrees(link.read(0.2)) == pytest.approx([0, -20, 60])
    assert np.degrees(link.read(0.7))[:2] == pytest.approx([50, -55])
    half_way = math.sqrt(math.tan(math.radians(30)) * math.tan(math.radians(1.7)))
    assert math.tan(link.read(1.7).hfov / 2) == pytest.approx(half_way)
    assert np.degrees(link.read(3.2)) == pytest.approx([170, -90, 3.4])


def test_a_head_starts_at_the_limit_nearest_to_home():
    head = replace(HEAD, pan_range=(0.5, 1.0), tilt_range=(-1.0, -0.6))
    assert SimulatedHead(head).read(0.0)[:2] == (0.5, -0.6)


@pytest.mark.parametrize("latency", [0.0, 0.2, 0.73])
def test_a_step_is_reached_without_overshoot_and_then_the_head_rests(latency):
    goal = Setpoint(0, pose(80, -40, 20), math.inf)
    path = follow(lambda now: goal, 4, replace(HEAD, latency=latency))
    assert path[-1] == pytest.approx([80, -40, 20], abs=0.1)
    assert path[:, 0].max() < 80.1
    assert (path[-20:] == path[-1]).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_resting_head_stays_still_under_noise_where_a_plain_pd_jitters(seed):
    def noisy_run(tuning):
        random = np.random.default_rng(seed)

        def setpoint_at(now):
            noise = random.uniform(-0.15, 0.15, 3)  # ±10 px in a 30° picture
            return Setpoint(now, pose(*(np.array([10, -30, 30]) + noise)), math.inf)

        return follow(setpoint_at, 13, tuning=tuning)[60:]

    dual, plain = noisy_run(Tuning()), noisy_run(PLAIN_PD)
    assert (dual == dual[0]).all()
    assert dual[0] == pytest.approx([10, -30, 30], abs=0.3)
    reversals = (np.diff(np.sign(np.diff(plain, axis=0)), axis=0) != 0).sum(axis=0)
    assert (reversals > 50).all()


def test_a_moving_goal_is_followed_without_lag():
    goal = Setpoint(0, pose(0, -20, 30), math.inf, Rates(pan=math.radians(10)))
    path = follow(lambda now: goal, 5)
    assert path[60:, 0] == pytest.approx(10 * np.arange(60, 100) * CONTROL_PERIOD, abs=0.05)


def test_a_step_of_the_setpoint_takes_no_longer_than_the_motors_need():
    before, after = (Setpoint(0, pose(*goal), math.inf) for goal in ((0, -20, 60), (18, -20, 50)))
    path = follow(lambda now: before if now < 1 else after, 3)
    arrival = round((1 + HEAD.latency + 0.25) / CONTROL_PERIOD)  # 18° take 0.18 s, the zoom 0.22 s
    assert path[arrival:] == pytest.approx(np.tile([18, -20, 50], (60 - arrival, 1)), abs=0.01)
    assert path[:, 0].max() < 18.01


@pytest.mark.parametrize(("tolerance", "lag_deg"), [(0.0, 0.0), (0.05, 3.0)])
def test_a_resting_head_leaves_with_its_goal_once_the_tolerance_is_used_up(tolerance, lag_deg):
    def setpoint_at(now):
        rates = Rates(pan=math.radians(2) * (now >= 1))
        return Setpoint(1.2, pose(0, -20, 60), math.inf, rates, tolerance)

    goals = 2 * np.maximum(np.arange(100) * CONTROL_PERIOD - 1.2, 0)
    assert (goals - follow(setpoint_at, 5)[:, 0]).max() == pytest.approx(lag_deg, abs=0.15)


def test_the_head_stops_one_latency_after_its_setpoint_expires():
    goal = Setpoint(0, pose(0, -20, 60), 2.0, Rates(pan=math.radians(10)))
    assert follow(lambda now: goal, 5)[-1, 0] == pytest.approx(22, abs=0.6)


@pytest.mark.parametrize(("pan_range", "travel"), [(None, 160 + 40), (HEAD.pan_range, 160 + 320)])
def test_only_an_endless_head_takes_the_short_way_round(pan_range, travel):
    def setpoint_at(now):
        return Setpoint(now, pose(160 if now < 3 else -160, -20, 60), math.inf)

    pans = follow(setpoint_at, 8, replace(HEAD, pan_range=pan_range))[:, 0]
    assert np.abs(np.diff(np.unwrap(pans, period=360))).sum() == pytest.approx(travel, abs=1)
    assert pans[-1] == pytest.approx(-160, abs=0.3)


def test_of_two_pans_for_one_direction_the_nearer_is_taken():
    head = replace(HEAD, pan_range=(-math.tau, math.tau))
    goal = head.reach(pose(-170, 0, 30).axes, start=pose(170, 0, 30).axes)
    assert math.degrees(goal[0]) == pytest.approx(190)


@pytest.mark.parametrize("head", [HEAD, replace(HEAD, pan_range=None, latency=0.5)])
def test_a_head_survives_the_trip_through_parameters(head):
    defaults = {name: parameter.default for name, parameter in HEAD_PARAMETERS.items()}
    assert head_from(defaults | parameters_of(head)) == head
