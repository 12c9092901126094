"""What the protocols' documents allow a camera to do, and what they ask of a client."""

import math
import time

import numpy as np
import pytest

from driver.bench import GOAL, START, first_pose, near, setpoint, until
from ptz_driver.control.blocking import connected
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Rates

AXIS_SPEEDS = {1: 0.05, 9: 0.16, 14: 2, 24: 2.1, 40: 9, 58: 28, 80: 74, 100: 150}
OTHER_SPEEDS = {1: 0.1, 50: 3, 75: 20, 100: 450}


def moving_requests(rig):
    return [body for body in rig.camera.asked("ContinuousMove") if "space=" in body]


def worst_lag_behind_a_walker(rig, after=0):
    """In degrees, from a picture that is 10° wide."""
    rig.connect().reach(10, -20, 10)
    start, lags = time.monotonic(), []
    rig.controller.follow(Setpoint(start, setpoint(10, -20, 10).pose, math.inf, Rates(pan=0.1)))

    def walked():
        seconds = time.monotonic() - start
        lags.append(abs(rig.motor.pose[0] - 10 - math.degrees(0.1) * seconds) * (seconds > after))
        return seconds > after + 2.5

    rig.fly(walked)
    assert (rig.controller.kind, rig.controller.faults(time.monotonic())) == ("velocity", {})
    return max(lags)


# ONVIF


@pytest.mark.parametrize("moves", ["velocity", "absolute", "relative"])
def test_a_range_in_degrees_tells_what_generic_positions_span(bench, goto, moves):
    limits = {"pan_deg": [-60, 60], "tilt_deg": [-45, 0]}
    goto(bench("onvif", "degrees", site=limits, driver={"moves": moves}), (40, -30, 36))


def test_a_position_that_names_no_space_is_in_the_default_one(bench):
    assert near(first_pose(bench("onvif", "degrees", "reports_degrees", "names_no_space")), START)


@pytest.mark.parametrize("moves", ["velocity", "absolute", "relative"])
def test_a_range_from_minus_to_plus_infinity_is_unbounded(bench, goto, moves):
    rig = bench("onvif", "unbounded", head={"pan_deg": None}, driver={"moves": moves})
    started = time.monotonic()
    goto(rig, (70, -30, 36))
    assert time.monotonic() - started < 6


@pytest.mark.parametrize("answer", [(503, "busy"), b"", (500, "<html>")], ids=str)
def test_a_move_that_fails_for_another_reason_does_not_turn_the_timeout_off(bench, answer):
    rig, answers = bench("onvif"), [answer]
    rig.camera.intercept = lambda said: answers.pop() if answers and ">PT1S<" in said else None
    rig.connect().reach(*GOAL)
    assert not answers
    assert {"Timeout" in body for body in moving_requests(rig)} == {True}


def test_a_camera_that_chokes_on_every_timeout_is_moved_without_and_still_offered_one(bench):
    rig = bench("onvif", "timeout_breaks_http").connect()
    rig.reach(*GOAL)
    rig.camera.faults.clear()
    rig.reach(*START)
    assert "Timeout" in moving_requests(rig)[-1]


def test_a_head_that_only_media2_lists_is_found(bench):
    assert near(first_pose(bench("onvif", "head_in_media2")), START)


@pytest.mark.parametrize("moves", ["absolute", "relative"])
def test_a_goal_carries_its_speed(bench, goto, moves):
    rig = bench("onvif", "slow_by_default", driver={"moves": moves})
    goto(rig, (25, -30, 30))
    assert rig.motor.cruise == rig.motor.top


def stretched(bench, spaces, **driver):
    """Its lens is of 5x, as its site says. Digital zoom takes the generic range on to 20x."""
    tele = [2 * math.degrees(math.atan(math.tan(math.radians(30)) / times)) for times in (20, 5)]
    lens, stated = ({"hfov_deg": [end, 60]} for end in tele)
    rig = bench("onvif", head=lens, site=stated, driver=driver)
    rig.camera.lens_spaces = spaces
    return rig


def test_digital_zoom_stretches_the_generic_range(bench, goto):
    spaces = {"PositionSpaceMillimeter": (4, 20), "NormalizedDigitalPositionSpace": (1, 4)}
    assert goto(stretched(bench, spaces), (2, -25, 20))["trouble"] is None
    assert goto(stretched(bench, {}, zoom_limit=20), (2, -25, 20))["trouble"] is None


def test_digital_zoom_of_which_too_little_is_known_is_warned_of(bench, ptz_json):
    rig = stretched(bench, {"NormalizedDigitalPositionSpace": (1, "INF")})
    assert "digital zoom" in ptz_json("camera", rig.site, "dome", "status")["trouble"]


# HTTP


@pytest.mark.parametrize("kind", ["onvif", "vapix"])
@pytest.mark.parametrize(
    "offers", ["SHA-256 digest", "digest SHA-256", "MD5 SHA-512-256", "basic digest", "SHA-256"]
)
def test_one_of_several_challenges_is_answered(bench, kind, offers):
    assert near(first_pose(bench(kind, login=offers)), START)


def test_a_digest_that_the_driver_cannot_compute_is_named(bench, ptz_failure):
    rig = bench("vapix", login="SHA-512-256")
    assert "SHA-512-256" in ptz_failure("camera", rig.site, "dome", "status")


# VAPIX


@pytest.mark.parametrize("speeds", [AXIS_SPEEDS, OTHER_SPEEDS])
def test_a_walker_is_followed_by_the_cameras_own_table_of_speeds(bench, speeds):
    assert worst_lag_behind_a_walker(bench("vapix", speeds=speeds, head={"latency_s": 0.15})) < 1.5


def test_a_steep_curve_of_speeds_that_the_camera_does_not_tell_is_learned(bench):
    rig = bench("vapix", "old", speeds=AXIS_SPEEDS, head={"latency_s": 0.15})
    assert worst_lag_behind_a_walker(rig, after=4) < 1.5


def test_a_camera_that_would_slow_down_with_its_zoom_is_asked_not_to(bench):
    rig = bench("vapix", "proportional_speed", head={"latency_s": 0.15})
    assert worst_lag_behind_a_walker(rig) < 1.5


def test_zoom_follows_the_cameras_own_steps(bench, goto):
    goto(bench("vapix", zooms={1: 1, 4000: 2, 8000: 6, 9999: 19.45}), (2, -25, 20))


@pytest.mark.parametrize("limits", [{"MaxZoom": 5000}, {"MinZoom": 200, "MaxZoom": 3000}])
def test_an_administrators_zoom_limits_change_no_scale(bench, goto, limits):
    goto(bench("vapix", limits=limits), (2, -25, 17.3))


def test_a_goal_beyond_an_administrators_limits_is_approached_and_the_limit_is_named(
    bench, ptz_failure
):
    rig = bench("vapix", limits={"MaxZoom": 2000, "MinPan": -30, "MaxPan": 90})
    message = ptz_failure("camera", rig.site, "dome", "goto", 50, -20, 5)
    assert "the camera's own settings limit pan to 30.0 deg and hfov to 14.0 deg" in message

    rig.connect().controller.follow(setpoint(50, -30, 5))
    end = time.monotonic() + 4
    rig.fly(lambda: time.monotonic() > end)
    assert near(rig.motor.pose, (30, -30, 14))
    assert (rig.controller.kind, rig.controller.faults(end)) == ("velocity", {})


def test_the_control_queue_sees_one_client(bench):
    rig = bench("vapix", "control_queue").connect()
    rig.fly(lambda: len(rig.camera.clients) > 3 or rig.controller.follow(setpoint(*GOAL)))
    assert len(set(rig.camera.clients)) == 1
    rig.reach(*GOAL)


# VISCA


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("error_type", [b"\x02\x00", b"\x02\x01"], ids=bytes.hex)
def test_a_sequence_error_of_either_type_does_not_keep_a_stop_out(bench, error_type, feedback):
    driver = {"feedback": feedback, "start_deg": START, "moves": "velocity"}
    rig = bench("visca", driver=driver).connect()
    rig.set_off()
    rig.camera.out_of_step = error_type
    rig.controller.release(time.monotonic())
    until(lambda: not rig.motor.busy(), 0.4)


def test_a_goal_that_meets_a_sequence_error_is_sent_again(bench):
    rig = bench("visca", driver={"feedback": False})
    connected(rig.connect().link)
    time.sleep(0.5)
    rig.camera.out_of_step = b"\x02\x00"
    goal = setpoint(*GOAL).pose.axes
    until(lambda: rig.send("absolute", *goal) or near(rig.motor.pose, GOAL), 2)


def test_a_serial_line_is_addressed_and_cleared_and_again_after_a_network_change(bench, real_time):
    rig = bench("visca_serial")
    assert np.allclose(first_pose(rig), START, atol=0.3)
    assert rig.camera.cleared
    rig.camera.replug()
    until(lambda: rig.camera.addressed)
    assert rig.link.status().connections == 1
