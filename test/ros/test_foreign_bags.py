"""``ptz replay`` on what ``ros2 bag record -a`` writes."""

import resource
import signal
import tempfile

import pytest

from bags import header, message_row, recorded_rows, walking
from bags.rosbag2 import Kind, Row, record
from ptz_coverage.cli import main
from ptz_coverage.ros.recording.reader import Recording
from scenes import NOWHERE, overview, ptz, write_site, yard

SCANS = 11
TEXT = b"\0\1\0\0\5\0\0\0rain\0"
# Each would stop a reader that tried to understand the whole bag.
FOREIGN = {
    "/weather/site": (Kind("std_msgs/msg/String", "string data"), TEXT),
    "/arm/detections": (Kind("arm_msgs/msg/Detections", "no such [syntax"), b"\xff" * 99),
    "/dock/_action/feedback": (Kind("nav/action/Dock_FeedbackMessage", "", "unknown"), b""),
    "/lidar": (Kind("lidar_msgs/msg/Sweep", "module lidar_msgs {", "ros2idl"), bytes(3000)),
}


@pytest.fixture
def site(make_site):
    return make_site(yard())


@pytest.fixture
def rows(site):
    rows = recorded_rows(site, walking(1), "/east/yard")
    others = FOREIGN.items()
    return rows + [
        Row(t, kind, row.nanoseconds, data) for row in rows for t, (kind, data) in others
    ]


@pytest.fixture
def replayed(tmp_path, ptz_json):
    """The result, with the text of the table of poses."""

    def replay(bag, *options):
        poses = tmp_path / "poses.csv"
        result = ptz_json("replay", bag, "--planner", "cga", "--poses", poses, *options)
        return result | {"poses": poses.read_text()}

    return replay


def test_every_storage_and_compression_gives_the_same_replay(tmp_path, rows, replayed, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    ways = [(s, c, "none") for s in ("mcap", "sqlite3") for c in ("", "file", "message")]
    ways += [("mcap", "", "fastwrite"), ("mcap", "", "zstd_fast")]
    tables = set()
    for number, way in enumerate(ways):
        bag = record(tmp_path / f"100% run #{number}?", rows, *way, files=2)
        files = set(bag.iterdir())
        result = replayed(bag)
        assert (result["scans"], result["dropped"], result["damaged"]) == (SCANS, 0, []), way
        assert set(bag.iterdir()) == files
        tables.add(result["poses"])
    (table,) = tables
    assert len({line.partition(",")[2] for line in table.splitlines()}) > 6  # the heads move
    assert list(scratch.iterdir()) == []


def test_a_bag_that_begins_in_mid_run_keeps_the_runs_clock(tmp_path, rows, replayed):
    crowd = message_row("/east/yard/crowd", 0, "ptz_msgs/Crowd", header=header(0, "map"), time=300)
    result = replayed(record(tmp_path / "bag", [*rows, crowd]), "--seconds", 0.5)
    assert (result["from_s"], result["seconds"]) == pytest.approx((300, 300.5), abs=0.11)
    assert result["scans"] in (5, 6)


def test_what_a_killed_recorder_left_is_replayed_in_order(tmp_path, rows, replayed):
    bag = record(tmp_path / "bag", rows, "mcap", "message", "fastwrite", files=12)
    whole, last = replayed(bag), bag / "bag_11.mcap"
    (bag / "metadata.yaml").unlink()
    last.write_bytes(last.read_bytes()[:-200])

    result = replayed(bag)

    assert (result["scans"], result["damaged"]) == (SCANS, ["bag_11.mcap"])
    assert result["poses"] == whole["poses"]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_damaged_compressed_file_costs_only_itself(tmp_path, rows, replayed, storage):
    bag = record(tmp_path / "bag", rows, storage, "file", files=3)
    (middle,) = bag.glob("bag_1.*")
    middle.write_bytes(middle.read_bytes()[:100])
    result = replayed(bag)
    assert (result["scans"], result["damaged"]) == (SCANS - 4, [middle.name])


def test_no_room_to_unpack_is_not_called_damage(tmp_path, rows, capsys):
    bag = record(tmp_path / "bag", rows, "sqlite3", "file")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.getsignal(signal.SIGXFSZ)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        code = main(["replay", str(bag)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (code, "set TMPDIR" in capsys.readouterr().err) == (1, True)


def test_a_site_file_stands_in_for_the_bags_own_and_is_left_unwired(
    tmp_path, site, rows, replayed, ptz_error
):
    whole = replayed(record(tmp_path / "whole", rows))
    bag = record(tmp_path / "bag", [row for row in rows if row.topic != "/east/yard/site"])
    assert "holds no site; name the site file with --site" in ptz_error("replay", bag)
    assert replayed(bag, "--site", site.path)["poses"] == whole["poses"]
    assert "overwritten" in ptz_error("replay", bag, "--site", site.path, "--poses", site.path)

    real = ptz("added", driver={"protocol": "onvif", "url": f"http://{NOWHERE}"})
    other = write_site(tmp_path, yard(overview(), real, relevance={"learn": {"file": "map.json"}}))
    assert ",added," in replayed(tmp_path / "whole", "--site", other)["poses"]
    (folder := tmp_path / "unpacked").mkdir()
    unpacked = Recording(bag).site(folder, other)
    assert unpacked.wiring["added"].protocol == "simulated"
    assert unpacked.relevance.learned.parent == folder

    renamed = write_site(tmp_path, yard(overview() | {"name": "roof"}, ptz()))
    assert "only of overview" in ptz_error("replay", bag, "--site", renamed)


def test_one_of_several_sites_is_chosen_by_its_namespace(tmp_path, site, rows, replayed, ptz_error):
    bag = record(tmp_path / "bag", rows + recorded_rows(site, walking(1)[:4]))
    assert "holds the sites in / and /east/yard" in ptz_error("replay", bag)
    assert "no site in /west, only in /" in ptz_error("replay", bag, "--namespace", "west")
    assert [replayed(bag, "--namespace", name)["scans"] for name in ("east/yard", "/")] == [
        SCANS,
        4,
    ]


def test_a_bag_that_cannot_be_replayed_says_how_to_record_one(tmp_path, rows, ptz_error):
    def error(name, rows):
        return ptz_error("replay", record(tmp_path / name, rows, "sqlite3"))

    late = [row._replace(nanoseconds=row.nanoseconds + 10**15) for row in rows]
    assert "record with --use-sim-time" in error("late", late)
    assert "no camera's detections" in error("arm", [r for r in rows if r.topic == "/lidar"])
    bare = [row._replace(kind=row.kind._replace(definition="")) for row in rows]
    assert "lacks the definition of std_msgs/msg/String" in error("bare", bare)
