"""An operator beside a running site: the Observe action, ``ptz observe``, and manual control.
These tests share one run."""

import csv
import json

import pytest
from action_msgs.msg import GoalStatus
from ptz_msgs import msg
from ptz_msgs.action import Observe
from rclpy.action import ActionClient
from running import Up
from std_srvs.srv import Trigger

from ptz_driver.ros import qos
from scenes import two_groups, write_people, write_site, yard


@pytest.fixture(scope="module")
def folder(own_domain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("operated")
    site = write_site(folder, yard(closeups={"folder": "album", "record_s": 1.0}))
    people = write_people(folder, lambda _: two_groups(0), 900)
    up = Up(folder / "log", site, "--people", people, "--namespace", "yard")
    yield folder
    up.close()


@pytest.fixture
def plans(folder, probe):
    plans = probe.collect(msg.Plan, "/yard/plan", qos.DECISION)
    probe.until(lambda: plans and len(plans[-1].cameras) == 2 and plans[-1].covered_count)
    return plans


def members(plan):
    ids = iter(plan.member_ids)
    return {
        c: [next(ids) for _ in range(n)]
        for c, n in zip(plan.cameras, plan.member_counts, strict=True)
    }


def answer(probe, future):
    probe.until(future.done)
    return future.result()


def test_ptz_observe_records_one_person_and_refuses_an_unknown_one(
    folder, plans, probe, ptz_process
):
    track = plans[-1].member_ids[0]
    known, unknown = (
        ptz_process("observe", each, "--namespace", "yard", "--json") for each in (track, 999)
    )
    output, errors = known.communicate(timeout=90)
    assert known.returncode == 0, errors
    assert json.loads(output)["outcome"] == "recorded"
    assert json.loads(output)["recorded_s"] > 0.9
    assert "no close-up of track 999: there is no such track" in unknown.communicate(timeout=90)[1]
    assert unknown.returncode == 1

    def subjects():
        rows = csv.DictReader((folder / "album" / "index.csv").read_text().splitlines())
        return [(row["track"], row["camera"]) for row in rows if row["role"] == "subject"]

    probe.until(lambda: subjects() == [(str(track), json.loads(output)["camera"])])


def test_a_goal_takes_one_camera_while_the_other_covers_until_it_is_cancelled(plans, probe):
    client, feedback, track = (
        ActionClient(probe.node, Observe, "/yard/observe"),
        [],
        plans[-1].member_ids[0],
    )
    probe.until(client.server_is_ready)
    goal = Observe.Goal(track_id=track, seconds=600.0, camera="near")
    handle = answer(
        probe, client.send_goal_async(goal, lambda message: feedback.append(message.feedback))
    )
    probe.until(lambda: feedback and feedback[-1].recorded > 0.3)
    assert (feedback[-1].camera, feedback[-1].state) == ("near", "tracking")
    probe.until(lambda: members(plans[-1]).get("near") == [track] and members(plans[-1]).get("far"))

    assert answer(probe, handle.cancel_goal_async()).goals_canceling
    result = answer(probe, handle.get_result_async())
    assert (result.status, result.result.outcome) == (GoalStatus.STATUS_CANCELED, "cancelled")
    probe.until(lambda: len(members(plans[-1]).get("near", [])) > 1)


def test_a_held_camera_gets_no_setpoints_until_it_is_released(plans, probe):
    states = probe.collect(msg.HeadState, "/yard/far/state", qos.SENSOR)

    def call(service):
        client = probe.node.create_client(Trigger, f"/yard/far/{service}")
        probe.until(client.service_is_ready)
        return answer(probe, client.call_async(Trigger.Request())).success

    assert call("hold")
    probe.until(lambda: plans[-1].cameras == ["near"] and states and not states[-1].following)
    assert call("release")
    probe.until(lambda: "far" in plans[-1].cameras and states[-1].following)
