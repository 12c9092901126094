"""What real cameras have been reported to do, and what the driver does about it."""

import math
import time

import numpy as np
import pytest

from driver.bench import GOAL, START, first_pose, near, setpoint, until
from ptz_driver.control.blocking import connected
from ptz_driver.model.head import Rates
from ptz_driver.ros.driver_health import head_report, link_report
from ptz_driver.ros.health import ERROR, WARN


def stops(rig):
    """Whether a stop ends a turn while the link stays open."""
    rig.connect().set_off()
    rig.controller.release(time.monotonic())
    return until(lambda: not rig.motor.busy())


# Status and position cannot be trusted.


@pytest.mark.parametrize("fault", ["always_moving", "idle_late", "no_move_status"])
def test_arrival_is_told_by_a_steady_position_whatever_the_move_status(bench, goto, fault):
    goto(bench("onvif", fault))


def test_a_head_that_accepts_every_move_and_stays_still_is_reported(bench):
    rig = bench("onvif", "stays_still", moves="velocity").connect()
    rig.controller.follow(setpoint(*GOAL))
    rig.fly(lambda: rig.controller.faults(time.monotonic()))
    level, text, _ = head_report(rig.controller, time.monotonic())
    assert (level, "does not move" in text) == (ERROR, True)


def test_a_head_that_refuses_one_kind_of_move_gets_another(bench, goto):
    goto(bench("vapix", "refuses_absolute"))


def test_advertised_ranges_are_used_even_those_of_no_width(bench, goto):
    rig = bench("onvif", "odd_ranges", head={"hfov_deg": [60, 60]})
    goto(rig, (2, -25, 60))
    assert "Zoom" not in rig.camera.asked("AbsoluteMove")[0]


def test_a_space_in_degrees_from_0_to_360(bench, goto):
    goto(bench("onvif", "degrees_from_0", "reports_degrees", "media2_only"), (-3, -25, 36))


def test_scale_and_offset_make_up_for_firmware_that_has_its_travel_wrong(bench, goto):
    assert not near(first_pose(bench("onvif", "wrong_travel")), START)
    goto(bench("onvif", "wrong_travel", driver={"pan_scale": 0.8, "pan_offset_deg": 10}))


def test_limits_may_be_narrower_than_the_travel_that_generic_positions_span(bench):
    rig = bench("onvif", site={"pan_deg": [0, 40]}, driver={"pan_travel_deg": [-170, 170]})
    assert near(first_pose(rig), START)


def test_a_reply_without_zoom_is_used_for_what_it_has_and_polling_goes_on(bench, ptz_json):
    rig = bench("vapix", "no_zoom_yet")
    said = ptz_json("camera", rig.site, "dome", "status")
    assert [said["pan_deg"], said["tilt_deg"], said["hfov_deg"]] == [10, -20, None]
    rig.connect().fly(lambda: rig.controller.estimate.unknown == [False, False, True])
    assert rig.pose is None
    rig.camera.faults.clear()
    rig.fly(lambda: all(rig.controller.estimate.measured(time.monotonic())))


@pytest.mark.parametrize("fault", ["no_position", "malformed"])
def test_an_unknown_position_is_never_0(bench, ptz_json, fault):
    rig = bench("onvif", fault, moves="velocity")
    said = ptz_json("camera", rig.site, "dome", "status")
    assert [said["pan_deg"], said["tilt_deg"], said["hfov_deg"]] == [None] * 3
    rig.connect().fly(lambda: rig.controller.kind)
    assert rig.pose is None
    assert "position unknown" in head_report(rig.controller, time.monotonic())[1]
    assert rig.link.close()


# The camera does not stop.


def test_a_head_that_ignores_timeouts_is_stopped_when_the_control_loop_hangs(bench):
    rig = bench("onvif", "ignores_timeout").connect()
    rig.set_off()
    until(lambda: not rig.motor.busy())


@pytest.mark.parametrize("fault", ["no_stop", "ignores_zero"])
def test_either_kind_of_stop_will_do(bench, fault):
    assert stops(bench("onvif", fault, "ignores_timeout"))


def test_a_timeout_that_is_refused_is_left_out_from_then_on(bench):
    rig = bench("onvif", "refuses_timeout").connect()
    rig.reach(*GOAL)
    assert sum("Timeout" in body for body in rig.camera.asked("ContinuousMove")) == 1


@pytest.mark.parametrize(("faults", "timeout"), [((), ">PT1S<"), (("long_timeouts",), ">PT3S<")])
def test_a_timeout_is_whole_seconds_within_the_advertised_range(bench, faults, timeout):
    rig = bench("onvif", *faults).connect()
    rig.set_off()
    assert any(timeout in body for body in rig.camera.asked("ContinuousMove"))


def test_a_stop_overtakes_requests_that_hang_and_is_repeated_after_them(bench, real_time):
    rig = bench("vapix").connect()
    rig.set_off()
    rig.camera.hangs |= {"query=position", "continuouspantiltmove=-20"}

    def both_hang():
        rig.controller.steer(Rates(pan=math.radians(20)), time.monotonic())
        return len(rig.camera.hung) >= 2

    rig.fly(both_hang)
    rig.link.stop(time.monotonic())
    until(lambda: not rig.motor.busy())
    assert rig.link.status().errors == 0  # so neither request had timed out

    rig.camera.release.set()
    until(lambda: any(rate > 19 for *_, rate in rig.motor.orders))
    until(lambda: not rig.motor.busy())


def test_the_newest_move_wins_and_the_rate_is_limited(bench):
    rig = bench("vapix", driver={"command_hz": 4})
    connected(rig.connect().link)
    started, count = time.monotonic(), 0

    def turns():
        return [value for _, axis, _, value in rig.motor.orders if axis == 0 and value]

    def flood():
        nonlocal count
        count += 1
        rig.send("velocity", math.radians(1 + count % 20), 0, 0)
        return len(turns()) >= 3

    until(flood)
    until(lambda: rig.send("velocity", math.radians(-10.1), 0, 0) or turns()[-1] < 0)
    assert len(turns()) <= 1 + 4 * (time.monotonic() - started) < count


# Login and addressing.


def test_tokens_are_signed_in_camera_time_and_again_after_its_clock_is_reset(bench):
    rig = bench("onvif")
    rig.camera.clock_lead = 3600
    assert near(first_pose(rig), START)
    rig.camera.clock_lead = -time.time() + 1000
    rig.set_off()
    assert rig.link.status().connections == 1


def test_a_camera_that_calls_its_local_time_utc(bench):
    rig = bench("onvif", "local_time_as_utc")
    rig.camera.clock_lead = 7200
    assert near(first_pose(rig), START)


@pytest.mark.parametrize("kind", ["onvif", "vapix"])
@pytest.mark.parametrize("login", ["digest", "basic"])
def test_the_challenge_is_followed_with_a_password_full_of_punctuation(bench, kind, login):
    assert near(first_pose(bench(kind, login=login)), START)


def test_behind_nat_the_inner_addresses_are_rewritten(bench):
    rig = bench("onvif", "behind_nat", "old_firmware")
    assert near(first_pose(rig), START)
    assert rig.link.stream_url() == "rtsp://127.0.0.1:8554/live?channel=1&pwd=***"


def test_services_at_other_paths_than_advertised_can_be_named(bench):
    rig = bench("onvif", "wrong_paths").connect()
    assert "HTTP 404" in until(lambda: rig.link.status().trouble)
    url = rig.camera.driver["url"]
    rig.rewrite(ptz_url=f"{url}/services/ptz", media_url=f"{url}/services/media")
    assert near(first_pose(rig), START)


# Direction and zoom.


def test_an_upside_down_head(bench, goto):
    keys = ("pan_sign", "tilt_sign", "pan_velocity_sign", "tilt_velocity_sign")
    rig = bench("onvif", "upside_down", driver=dict.fromkeys(keys, -1))
    goto(rig)
    rig.connect().reach(*START)


def test_velocity_and_position_have_signs_of_their_own(bench):
    bench("onvif", "pan_velocity_reversed", driver={"pan_velocity_sign": -1}).connect().reach(*GOAL)


def test_zoom_follows_the_table_and_stops_at_the_sites_limit(bench):
    """The lens goes on to 3.4°. The table is in its even steps of focal length."""
    focal = 1 + np.linspace(0, 1, 41) * (
        math.tan(math.radians(30)) / math.tan(math.radians(1.7)) - 1
    )
    hfovs = np.degrees(2 * np.arctan(math.tan(math.radians(30)) / focal))
    table = np.column_stack([np.linspace(0, 1, 41), hfovs]).round(4).tolist()
    site = {"hfov_deg": [20, 60]}
    rig = bench("vapix", site=site, driver={"zoom_table": table, "moves": "absolute"}).connect()
    rig.controller.follow(setpoint(10, -20, 4))
    rig.fly(lambda: rig.motor.pose[2] < 30 and not rig.motor.busy())
    assert rig.motor.pose[2] == pytest.approx(20, abs=0.3)


# VISCA, Pelco-D and the encoding of commands.


def test_a_silent_camera_is_stopped_all_the_same(bench):
    rig = bench("visca", "silent")
    rig.motor.run(0, 1.0)
    rig.connect()
    until(lambda: not rig.motor.busy())


def test_a_stop_is_repeated_and_holds_legal_speeds(bench):
    rig = bench("visca", "loses_first_stop")
    assert stops(rig)
    assert (rig.camera.faults, rig.camera.errors) == (set(), [])


def test_a_long_move_and_a_zoom_leave_a_socket_for_the_stop(bench):
    slow = {"speed": {"pan_deg_s": 5, "tilt_deg_s": 5, "zoom_s": 30}}
    rig = bench("visca_tcp", "chatters", head=slow)
    connected(rig.connect().link)
    far = setpoint(160, 0, 4).pose.axes
    until(lambda: rig.send("absolute", *far) or rig.motor.pose[0] > 11)
    rig.link.stop(time.monotonic())
    until(lambda: not rig.motor.busy(), 20)
    assert rig.camera.errors == []


def test_an_open_menu_is_reported(bench):
    rig = bench("visca", "menu_open").connect()
    rig.controller.follow(setpoint(*GOAL))
    rig.fly(lambda: "menu" in "".join(rig.controller.faults(time.monotonic()).values()))


def test_a_camera_that_takes_only_the_first_sequence_numbers(bench):
    bench("visca", "three_numbers", driver={"fixed_sequence": True}).connect().reach(*GOAL)


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({"units": (235.9, 235.9), "nibbles": (5, 4)}, "sony-brc-x1000"),
        ({"units": (-235.9, 235.9), "nibbles": (5, 5)}, "sony-ilme-fr7"),
        ({"units": (-14.4, 14.4), "over": "tcp"}, "ptzoptics-g2"),
    ],
)
def test_a_model_is_guessed_from_its_replies(bench, options, model):
    rig = bench("visca", **options)
    assert first_pose(rig)[:2] == pytest.approx(START[:2], abs=0.1)
    assert link_report(rig.link.status())[2]["model"] == f"{model} (a guess)"


def test_two_cameras_that_answer_to_the_same_fixed_port(bench):
    one = bench("visca", "answers_to_own_port", host="127.0.0.2")
    other = bench("visca", "answers_to_own_port", host="127.0.0.3", port=one.camera.port)
    other.motor.go(0, 14)
    until(lambda: not other.motor.busy())
    assert [first_pose(rig)[0] for rig in (one, other)] == pytest.approx([10, 14], abs=0.1)


def test_a_pelco_head_that_never_replies_follows_by_an_estimate_that_says_so(bench, real_time):
    rig = bench("pelco_d_serial", "silent", driver={"start_deg": START, "feedback": False})
    rig.connect().reach(*GOAL)
    assert head_report(rig.controller, time.monotonic())[:2] == (
        WARN,
        "the position is an estimate",
    )

    until(lambda: rig.send("velocity", -9, -9, 0) or rig.motor.pose[0] < -5)
    assert bytes.fromhex("FF 01 00 12 3F 3F 91") in rig.camera.received
    assert not rig.camera.locked


@pytest.mark.parametrize("kind", ["onvif", "vapix", "visca", "pelco_d"])
def test_a_velocity_of_zero_stops_that_axis_while_another_goes_on(bench, kind):
    rig = bench(kind)
    connected(rig.connect().link)
    until(lambda: rig.send("velocity", 0.05, 0.05, 0) or rig.motor.busy([0]))
    until(lambda: rig.send("velocity", 0, 0.05, 0) or not rig.motor.busy([0]))
    until(lambda: rig.send("velocity", 0, 0.05, 0) or rig.motor.busy([1]))
