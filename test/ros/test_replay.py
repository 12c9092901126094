"""``ptz replay``."""

import json

import numpy as np
import pytest

import oracle
from bags import FIELDS, alarm, header, message_row, walking, write_bag
from bags.rosbag2 import record
from ptz_coverage.ros.recording.packed_site import pack_site
from scenes import two_groups, yard


@pytest.fixture
def site(make_site):
    return make_site(yard())


@pytest.mark.parametrize(("rate", "fields"), [(7, FIELDS), (25, f"float32[] new\n{FIELDS}")])
def test_a_planner_covers_the_recorded_people_at_any_frame_rate_and_with_other_fields(
    tmp_path, site, ptz_json, rate, fields
):
    bag = write_bag(tmp_path / "bag", site, walking(7, rate), "/east/yard", fields=fields, files=2)
    site.path.unlink()

    result = ptz_json("replay", bag, "--planner", "lpg", "--poses", tmp_path / "poses.csv")

    poses = oracle.read_poses(tmp_path / "poses.csv")
    shares = np.array([oracle.count(yard(), poses[t], two_groups(t)) / 6 for t in poses])
    assert list(poses) == [tick / 10 for tick in range(71)]
    assert oracle.impossible_moves(yard(), poses) == []
    assert shares[40:].mean() > 0.9
    assert result["coverage"] == pytest.approx(shares.mean(), abs=0.03)
    assert (result["coverage_of"], result["scans"]) == ("tracks", 7 * rate + 1)
    assert 0 < result["plan_ms_p50"] <= result["plan_ms_p99"]


def test_the_same_planner_gives_the_same_poses_and_another_does_not(tmp_path, site, ptz_json):
    bag, tables = write_bag(tmp_path / "bag", site, walking(3)), []
    for planner in ("cga", "cga", "sweep"):
        ptz_json("replay", bag, "--planner", planner, "--seconds", 2, "--poses", tmp_path / "p.csv")
        tables.append(oracle.read_poses(tmp_path / "p.csv"))
    assert tables[0] == tables[1] != tables[2]
    assert max(tables[0]) == 2


def test_heads_that_take_close_ups_find_the_tracked_people(tmp_path, site, ptz_json):
    result = ptz_json(
        "replay", write_bag(tmp_path / "bag", site, walking(7)), "--planner", "closeup"
    )
    assert (result["closeups"]["people"], result["closeups"]["recorded"] >= 3) == (6, True)


def test_bad_scans_a_damaged_file_and_a_long_silence_are_passed_over(tmp_path, site, ptz_json):
    samples = walking(2)[:20] + [(86_400 + time, feet) for time, feet in walking(1)[:10]]
    samples[3][1][0, 0] = np.nan
    bag = write_bag(tmp_path / "bag", site, samples, files=3)
    (bag / "part_1.mcap").write_bytes((bag / "part_1.mcap").read_bytes()[:100])

    result = ptz_json("replay", bag, "--planner", "cga")

    assert (result["scans"], result["dropped"], result["damaged"]) == (19, 1, ["part_1.mcap"])
    assert result["seconds"] == 86_400.9


def test_what_cannot_be_replayed_is_refused_with_the_cause(tmp_path, site, ptz_error, ptz_json):
    def error(name, samples, **options):
        return ptz_error("replay", write_bag(tmp_path / name, site, samples, **options))

    newer = json.dumps(json.loads(pack_site(site)) | {"version": 2})
    assert "reads up to 1; upgrade" in error("newer", walking(0), packed=newer)
    assert "is not a site" in error("foreign", walking(0), packed="hello")
    assert "holds no detections" in error("early", [])
    assert "no such bag" in ptz_error("replay", tmp_path / "missing")
    assert "is not a bag" in ptz_error("replay", tmp_path)
    bag = write_bag(tmp_path / "bag", site, walking(0))
    assert "overwritten" in ptz_error("replay", bag, "--poses", bag / "part_0.mcap")
    assert ptz_json("replay", bag / "part_0.mcap")["scans"] == 1
    (bag / "part_0.mcap").write_bytes(b"")
    assert "part_0.mcap is damaged" in ptz_error("replay", bag)
    (bag / "metadata.yaml").write_text("[")
    assert "does not describe a rosbag2" in ptz_error("replay", bag)


RAIL, LONER_ON_RAIL = header(0, "rail"), {"x": 6, "y": 19}
CLICK = message_row(
    "/clicked_point", alarm.ALARM, "geometry_msgs/PointStamped", header=RAIL, point=LONER_ON_RAIL
)


@pytest.mark.parametrize(
    ("word", "watched"),
    [
        (alarm.priority(track_ids=[1234]), alarm.GROUP),
        (alarm.priority(track_ids=[alarm.RECORDED_ID]), alarm.LONER),
        (alarm.priority(header=RAIL, region=[LONER_ON_RAIL], radius=2), alarm.LONER),
        (CLICK, alarm.LONER),
    ],
    ids=["nobody", "track", "region", "click"],
)
def test_a_replay_obeys_the_recorded_operator_with_a_head_that_hangs_on_the_recorded_tf(
    tmp_path, make_site, ptz_json, word, watched
):
    rows = alarm.scene_rows(make_site(alarm.TYPED), decentralised=True)
    bag = record(tmp_path / "bag", [*rows, word])

    result = ptz_json("replay", bag, "--planner", "cga", "--poses", tmp_path / "poses.csv")

    last = oracle.read_poses(tmp_path / "poses.csv")[alarm.SECONDS]
    everyone = np.concatenate([alarm.GROUP, alarm.LONER])
    assert [oracle.count(alarm.TRUE, last, feet) for feet in (watched, everyone)] == [
        len(watched)
    ] * 2
    assert (result["priorities"], result["coverage"] > 0) == (1, True)
    assert ("does not find" in str(result.get("warnings"))) == (watched is alarm.GROUP)


def test_a_replay_says_what_the_bags_tf_does_not_place(tmp_path, make_site, ptz_json):
    rows = [row for row in alarm.scene_rows(make_site(alarm.TYPED)) if row.topic != "/tf_static"]
    bag = record(tmp_path / "bag", [*rows, CLICK])
    warnings = " ".join(ptz_json("replay", bag, "--planner", "cga", "--seconds", 2)["warnings"])
    assert "does not join 'rail'" in warnings
    assert "does not place trolley" in warnings
