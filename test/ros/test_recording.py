"""Writing a bag, and the site inside it."""

import json
import os
import shutil
import struct

import cv2
import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from ptz_coverage.files.site import load_site
from ptz_coverage.model.errors import InputError
from ptz_coverage.planning.relevance.activity import Activity
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.ros.bringup.observers import Observers, observer_parameters
from ptz_coverage.ros.recording.packed_site import pack_site, unpack_site
from ptz_coverage.ros.recording.writer import BagWriter, Topic
from scenes import overview, ptz, two_groups, write_people, write_site, yard

HASH = "RIHS01_b6578ded3c58c626cfe8d1a6fb6e04f706f97e9f03d2727c9ff4e74b1cef0deb"
TOPICS = {"/count": Topic("std_msgs/msg/Int32", "int32 data", HASH)}


def write(bag, numbers):
    for number in numbers:
        bag.write("/count", 10**18 + number, struct.pack("<4Bi", 0, 1, 0, 0, number))


def read(path):
    """As any user of rosbags would."""
    with AnyReader([path]) as reader:
        numbers = [reader.deserialize(data, c.msgtype).data for c, _, data in reader.messages()]
        assert reader.message_count == reader.topics["/count"].msgcount == len(numbers)
        assert (reader.start_time, reader.end_time - 1) == (10**18, 10**18 + numbers[-1])
    return numbers


def test_a_bag_cut_off_at_any_step_is_readable_and_can_be_continued(tmp_path, monkeypatch):
    bag, cuts, safe = BagWriter(tmp_path / "bag", TOPICS, "run", checkpoints_per_file=2), [], 2
    write(bag, range(2))
    bag.checkpoint()

    def cutting_before(step):
        def cut(*arguments, **options):
            cuts.append((safe, shutil.copytree(tmp_path / "bag", tmp_path / f"cut_{len(cuts)}")))
            return step(*arguments, **options)

        return cut

    with monkeypatch.context() as patch:
        for name in ("fsync", "unlink"):
            patch.setattr(os, name, cutting_before(getattr(os, name)))
        for safe in (2, 4):
            write(bag, range(safe, safe + 2))
            bag.checkpoint()
    bag.close()

    assert len(cuts) > 10
    for safe, cut in cuts:
        kept = read(cut)
        assert kept in (list(range(safe)), list(range(safe + 2)))
        again = BagWriter(cut, TOPICS, "run")
        write(again, [50])
        again.close()
        assert read(cut) == [*kept, 50]
        index = yaml.safe_load((cut / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        assert set(os.listdir(cut)) == {"metadata.yaml", *index["relative_file_paths"]}


def test_a_finished_bag_is_few_files_that_the_mcap_library_reads(tmp_path):
    bag = BagWriter(tmp_path / "bag", TOPICS, "run", checkpoints_per_file=5)
    for number in range(8):
        write(bag, [number])
        bag.checkpoint()
    bag.close()

    counts = []
    for path in sorted((tmp_path / "bag").glob("*.mcap")):
        with path.open("rb") as file:
            found = list(make_reader(file, validate_crcs=True).iter_messages())
        assert {(s.encoding, s.data, c.topic) for s, c, _ in found} == {
            ("ros2msg", b"int32 data", "/count")
        }
        counts.append(len(found))
    assert counts == [5, 3]


def test_nothing_is_overwritten(tmp_path, make_site):
    site, bag = make_site(yard()), BagWriter(tmp_path / "bag", TOPICS, "monday")
    write(bag, range(3))
    with pytest.raises(InputError, match="another recorder"):
        BagWriter(tmp_path / "bag", TOPICS, "monday")
    bag.close()

    for folder in (tmp_path / "bag", tmp_path):
        with pytest.raises(InputError, match="exists already"):
            BagWriter(folder, TOPICS, "tuesday")
    for path in (tmp_path / "bag", tmp_path, site.path):
        with pytest.raises(InputError, match="exists already"):
            observer_parameters(site, Observers(record=path))
    with pytest.raises(InputError, match="cannot be written"):
        observer_parameters(site, Observers(record=tmp_path / "no" / "such"))
    assert read(tmp_path / "bag") == [0, 1, 2]


def test_a_packed_site_needs_none_of_its_files_and_holds_no_secret(tmp_path):
    (source := tmp_path / "source").mkdir()
    image = np.full((40, 40), 254, np.uint8)
    image[10:20, 5:30] = 0
    cv2.imwrite(str(source / "map.png"), image)
    (source / "map.yaml").write_text("{image: map.png, resolution: 0.5, origin: [0, 0, 0]}")
    (source / "lens.yaml").write_text("{K: [700, 0, 600, 0, 710, 500, 0, 0, 1], D: [-0.1]}")
    learned = Activity(1.0)
    learned.add(np.array([[3.0, 17.0]]), 5.0)
    learned.save(source / "learned")
    fixed = overview() | {"camera_info": "lens.yaml", "video": {"source": "rtsp://a:s3cret@cam/1"}}
    del fixed["hfov_deg"]
    head = ptz(driver={"protocol": "onvif", "url": "http://cam/s3cret"}, host="s3cret")
    walls = [
        {"map": "map.yaml", "height_m": 3},
        {"points": [[1, 1], [2, 2], [3, 1]], "height_m": 2},
    ]
    walked = write_people(source, two_groups, 9).name
    relevance = {"trajectories": walked, "learn": {"file": "learned"}}
    path = write_site(source, yard(fixed, head, name="no: 🏛", walls=walls, relevance=relevance))
    path.write_text(f"# the password is s3cret\n{path.read_text()}")
    site = load_site(path)
    packed, weights = pack_site(site), Relevance(site).map().weights
    shutil.rmtree(source)

    again = unpack_site(packed, tmp_path, tmp_path / "bag")

    assert "s3cret" not in packed
    assert (again.name, again.wiring["dome"].protocol) == (site.name, "simulated")
    assert again.cameras["overview"].intrinsics == site.cameras["overview"].intrinsics
    assert again.cameras["dome"].head == site.cameras["dome"].head
    for column in ("starts", "ends", "heights"):
        assert (
            getattr(again.visibility.walls, column) == getattr(site.visibility.walls, column)
        ).all()
    assert Relevance(again).map().weights == pytest.approx(weights)


def test_an_edited_bag_cannot_bring_back_a_driver_or_name_a_file(tmp_path, make_site):
    packed = json.loads(pack_site(make_site(yard(ptz()))))
    packed["site"]["cameras"][0]["driver"] = {"protocol": "onvif", "url": "http://127.0.0.1"}
    packed["site"]["relevance"] = {"learn": {"file": str(tmp_path / "elsewhere")}}
    packed["site"]["closeups"] = {"folder": str(tmp_path), "record_s": 9}
    (folder := tmp_path / "unpacked").mkdir()
    site = unpack_site(json.dumps(packed), folder, tmp_path / "bag")
    assert (site.wiring["dome"].protocol, site.relevance.learned.parent) == ("simulated", folder)
    assert (site.closeups.folder, site.closeups.record) == (None, 9)
