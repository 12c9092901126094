"""Following, estimating and keeping to the limits, with mechanics that differ from the site's."""

import math

import numpy as np
import pytest

from driver.bench import near, setpoint
from driver.emulators.visca import SPEEDS
from driver.paper_head import PaperHead
from ptz_driver.control.controller import HeadController
from ptz_driver.control.follower import CONTROL_PERIOD, Follower, Setpoint
from ptz_driver.model.head import Rates
from ptz_driver.protocols.link import open_link
from ptz_driver.protocols.link.contract import Reading
from ptz_driver.protocols.settings import DriverSettings
from ptz_driver.protocols.simulated import SimulatedHead

BLIND = (0, 0, 0)
KNOWN_START = {"start_deg": [10, -20, 40]}
NO_STOPS = {"pan_deg": [-300, 300], "tilt_deg": [-120, 90]}
VISCA_SPEEDS = [*[np.radians(SPEEDS).tolist()] * 2, [step / 8 for step in range(1, 9)]]


def test_a_simulated_head_moves_under_a_controller_as_it_does_in_a_simulation(make_site):
    head = PaperHead(make_site).head
    controller = HeadController(head, DriverSettings(), open_link(head, DriverSettings()))
    follower, alone = Follower(head), SimulatedHead(head)
    goal = Setpoint(0, setpoint(120, -60, 8).pose, 6, Rates(0.3, 0.05, 0.1))
    controller.follow(goal)
    follower.follow(goal)
    for now in np.arange(0, 8, CONTROL_PERIOD):
        pose = alone.read(now)
        alone.move(follower.update(pose, now), now)
        assert controller.update(now) == pytest.approx(pose, abs=1e-9)
    assert math.degrees(pose.pan) == pytest.approx(170)


@pytest.mark.parametrize(
    ("options", "kind", "lag_deg"),
    [
        ({"kinds": "velocity absolute relative"}, "velocity", 0.1),
        ({"speeds": VISCA_SPEEDS}, "velocity", 0.3),
        ({"driver": {"command_hz": 2}}, "velocity", 0.3),
        ({"truth": {"latency_s": 0.0}}, "velocity", 0.1),
        ({"truth": {"latency_s": 0.3}}, "velocity", 0.1),
        ({"kinds": "absolute relative"}, "absolute", 0.5),
        ({"kinds": "relative"}, "relative", 2.5),
        ({"tells": BLIND, "kinds": "velocity absolute relative"}, "absolute", 0.5),
        ({"tells": BLIND, "driver": KNOWN_START}, "velocity", 0.5),
        ({"tells": (1, 1, 0)}, "velocity", 0.1),
    ],
)
def test_a_walker_is_followed_in_the_best_way_that_the_head_has(make_site, options, kind, lag_deg):
    head = PaperHead(make_site, **options)
    head.controller.follow(Setpoint(0, setpoint(70, -45, 10).pose, 99, Rates(pan=math.radians(-5))))
    path = head.fly(14)[-60:]
    walker = 70 - 5 * CONTROL_PERIOD * np.arange(220, 280)
    assert np.abs(path[:, 0] - walker).max() < lag_deg
    assert near(head.pose, path[-1])
    assert head.controller.kind == kind
    assert head.controller.estimate.measured(head.now) == list(options.get("tells", [1, 1, 1]))


@pytest.mark.parametrize(
    "gain",
    [
        lambda axis, zoom: 3.0,
        lambda axis, zoom: 0.3,
        lambda axis, zoom: 1.0 if axis == 2 else max(math.exp(-zoom), 0.2),
        lambda axis, zoom: 5.8 * math.exp(-zoom) if axis == 2 else 1.0,
    ],
    ids=["faster", "slower", "slower when zoomed in", "even in focal length"],
)
def test_a_head_of_another_speed_than_stated_comes_to_rest_on_its_goal(make_site, gain):
    head = PaperHead(make_site)
    head.motor.gain = gain
    head.controller.follow(setpoint(70, -45, 10))
    assert near(head.fly(9)[-1], (70, -45, 10), 0.2)
    assert (head.motor.busy(), head.controller.faults(head.now)) == (False, {})


@pytest.mark.parametrize("kinds", ["velocity", "absolute", "relative"])
def test_the_head_is_told_to_stop_in_the_period_in_which_its_setpoint_expires(make_site, kinds):
    head = PaperHead(make_site, kinds, driver={"command_hz": 1})
    head.controller.follow(setpoint(160, -20, 40, expires=0.5))
    head.fly(3)
    assert head.motor.orders[-1][0] == pytest.approx(0.5, abs=CONTROL_PERIOD + 1e-6)
    assert 20 <= head.motor.pose[0] < 70


def test_a_head_that_turns_the_wrong_way_is_stopped_or_moved_otherwise(make_site):
    for kinds, rests_at in [("velocity", (-10, 10)), ("velocity absolute", (69, 71))]:
        head = PaperHead(make_site, kinds)
        head.motor.gain = lambda axis, zoom: -1 if axis == 0 else 1
        head.controller.follow(setpoint(70, -20, 40))
        assert rests_at[0] < head.fly(6)[-1, 0] < rests_at[1]
        cause = "pan moves the wrong way: it went right when sent left; check pan_velocity_sign"
        assert head.controller.faults(head.now) == {"velocity": cause}


def test_a_head_that_misses_an_absolute_goal_is_published_where_it_is(make_site):
    head = PaperHead(make_site, "absolute", truth={"pan_deg": [-170, 28.5]})
    head.controller.follow(setpoint(30, -20, 40))
    head.fly(1.5)
    for _ in range(4):
        head.fly(CONTROL_PERIOD)
        assert head.pose[0] == pytest.approx(28.5)


def test_a_head_that_runs_on_after_a_stop_is_stopped_again(make_site):
    head = PaperHead(make_site)
    head.stop = lambda now: head.motor.halt() if now > 1.5 else None
    head.fly(0.5, lambda now: head.controller.steer(Rates(pan=0.1), now))
    head.fly(3)
    assert not head.motor.busy()


def test_a_head_whose_readings_stand_still_is_not_driven_on_and_on(make_site):
    head = PaperHead(make_site, head={"pan_deg": None})
    head.readings = lambda now: [Reading(now, setpoint(0, 0, 60).pose.axes)]
    head.controller.follow(setpoint(20, 0, 60))
    head.fly(2)
    assert (head.motor.busy(), head.controller.kind) == (False, None)


def test_a_joystick_overrides_setpoints_and_lapses(make_site):
    head = PaperHead(make_site)
    head.controller.follow(setpoint(10, -20, 40))
    turned = head.fly(2, lambda now: head.controller.steer(Rates(pan=math.radians(10)), now))[-1, 0]
    assert turned == pytest.approx(27, abs=1.5)
    held = head.fly(2, lambda now: head.controller.steer(Rates(), now))[-20:, 0]
    assert (np.ptp(held), held[0] > turned) == (0, True)
    assert head.fly(3)[-1, 0] == pytest.approx(10, abs=0.5)


def test_a_head_without_feedback_finds_its_end_stops_if_it_may(make_site):
    head = PaperHead(make_site, tells=BLIND, driver={"find_end_stops": True})
    head.fly(4)
    assert head.pose is None
    head.controller.follow(setpoint(30, -40, 20))
    assert near(head.fly(10)[-1], (30, -40, 20))


def test_a_start_is_assumed_only_on_an_order_and_never_beside_a_keep_out_sector(make_site):
    for driver, moves in [({}, True), ({"keep_out_deg": [{"pan": [90, 99]}]}, False)]:
        head = PaperHead(make_site, tells=BLIND, start=(0, -20, 60), driver=driver)
        head.fly(3)
        assert (head.pose, head.moves) == (None, [])
        head.controller.follow(setpoint(30, -40, 20))
        assert near(head.fly(4)[-1], (30, -40, 20)) == moves == head.controller.assumed


def test_an_estimate_is_given_up_when_the_link_fails_under_way(make_site):
    head = PaperHead(make_site, tells=BLIND, driver=KNOWN_START)
    head.controller.follow(setpoint(160, -20, 40))
    head.fly(1.5)
    for head.up in (False, True):
        head.fly(2)
        assert head.pose is None


def test_routes_lead_round_a_sector_or_as_near_as_they_can(make_site):
    window, wall = {"pan": [30, 60], "tilt": [-40, 30]}, {"pan": [30, 60]}
    for sector, pans, end in [(window, [-170, 170], 90), (wall, None, 90), (wall, [-170, 170], 27)]:
        head = PaperHead(make_site, head={"pan_deg": pans}, driver={"keep_out_deg": [sector]})
        head.controller.follow(setpoint(90, -20, 40))
        assert near(head.fly(12)[-1], (end, -20, 40))


def test_a_head_that_is_found_in_a_sector_leaves_by_the_nearest_edge(make_site):
    head = PaperHead(make_site, driver={"keep_out_deg": [{"pan": [0, 90]}]})
    assert head.fly(1, lambda now: head.controller.steer(Rates(1, 1), now))[-1, :2].tolist() == [
        10,
        -20,
    ]
    head.controller.follow(setpoint(45, -20, 40))
    assert -4 < head.fly(4)[-1, 0] < -1


@pytest.mark.parametrize("seed", range(18))
def test_no_order_takes_a_head_past_its_limits_or_into_a_sector(make_site, seed):
    random = np.random.default_rng(seed)
    corners = random.uniform([25, -80], [300, 0], (3, 2))
    sectors = np.column_stack([corners, corners + random.uniform(5, 45, (3, 2))])
    keep_out = [{"pan": [a, c], "tilt": [b, d]} for a, b, c, d in sectors.round(1).tolist()]
    blind, endless = seed % 6 >= 3, seed % 4 == 0
    head = PaperHead(
        make_site,
        ["velocity", "absolute", "relative"][seed % 3],
        tells=BLIND if blind else (1, 1, 1),
        head={"pan_deg": None} if endless else {},
        truth={"tilt_deg": NO_STOPS["tilt_deg"]} if endless else NO_STOPS,
        driver={"keep_out_deg": keep_out, **KNOWN_START},
    )
    for turn in range(10):
        rates = Rates(*random.uniform(-3, 3, 3))
        goal = setpoint(*random.uniform([-200, -110, 2], [200, 40, 70])).pose
        head.controller.follow(Setpoint(head.now, goal, math.inf, Rates(*np.divide(rates, 10))))
        steer = head.controller.steer if turn % 2 else lambda *_: None
        head.fly(2, lambda now, rates=rates, steer=steer: steer(rates, now))

    _, pans, tilts, _ = np.array(head.motor.trail).T
    assert np.ptp(pans) > 30
    assert endless or np.abs(pans).max() <= 170.01
    assert -90.01 <= tilts.min() <= tilts.max() <= 20.01
    for left, low, right, high in sectors:
        assert not (((pans - left) % 360 < right - left) & (low < tilts) & (tilts < high)).any()
