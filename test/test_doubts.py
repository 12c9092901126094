"""Input that is valid but cannot be meant is named, with its likely cause; sound input is not."""

import cv2
import numpy as np
import pytest

from ptz_coverage.files.site import load_site
from ptz_coverage.model.frustum import boxes_of
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.pipeline import CameraPipeline
from scenes import (
    ROOT,
    overview,
    ptz,
    random_feet,
    two_groups,
    write_people,
    write_site,
    write_targets,
    yard,
)

STREET = [[0, 0], [40, 0], [40, 8], [0, 8]]
FEET = random_feet(np.random.default_rng(0), 20) * [2, 0.4, 0]
POLE = overview() | {"position": [10, -6, 6], "rpy_deg": [0, 22, 90]}


def only(result):
    (warning,) = result["warnings"]
    return warning


@pytest.mark.parametrize(
    ("feet", "cause"),
    [
        (FEET * 100, "centimetres"),
        (FEET * 1000, "millimetres"),
        ((FEET + [8, 4, 0]) * [0.8, 0.6, 0] / 0.3048, "feet"),
        ((FEET * 0.6 + [15, 0, 0])[:, [1, 0, 2]], "swapped"),
        (FEET + [500_000, 5_400_000, 0], "another frame"),
        (FEET * 1e-5 + [8.5, 47.4, 0], "latitudes"),
        (FEET / [40, 8, 1], "shares"),
        (FEET + [0, 0, 420], "altitude"),
    ],
)
def test_misplaced_targets(tmp_path, ptz_json, feet, cause):
    files = write_site(tmp_path, yard(ptz(), area=STREET)), write_targets(tmp_path, feet)
    warning = only(ptz_json("plan", *files, "--planner", "cga"))
    assert warning.startswith(f"{files[1]}: ")
    assert cause in warning


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (lambda t, i, x, y: (t, i, 100 * x, 100 * y), "centimetres"),
        (lambda t, i, x, y: (1000 * t, i, x, y), "milliseconds"),
        (lambda t, i, x, y: (t / 60, i, x, y), "minutes"),
        (lambda t, i, x, y: (t, 10 * t + i, x, y), "share an id"),
        (lambda t, i, x, y: (t - 9, i, x, y), "before t = 0"),
    ],
)
def test_people_who_cannot_be_meant(tmp_path, ptz_json, row, cause):
    rows = [row(t, i, x, y) for t in range(10) for i, (x, y, _) in enumerate(two_groups(t))]
    people = tmp_path / "people.csv"
    people.write_text("\n".join(["t,id,x,y", *(",".join(map(str, row)) for row in rows)]))
    options = "--people", people, "--planner", "cga", "--seconds", 0.1
    assert cause in only(ptz_json("simulate", write_site(tmp_path, yard()), *options))


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        (yard(ptz(position=[-200, -200, 600])), "must be in metres"),
        (yard(ptz(position=[5000, 0, 6])), "site's frame"),
        (yard(ptz(position=[0, 0, -6])), "under the floor"),
        (yard(POLE | {"rpy_deg": [0, -50, 90]}), "positive pitch looks down"),
        (yard(ptz(tilt_deg=[40, 90])), "tilt upwards"),
        (yard(ptz(pan_deg=[-2.97, 2.97])), "radians"),
        (yard(ptz(), coverage={"min_px_per_m": 25_000}), "sharp enough"),
        (yard(overview(), targets={"height_m": 5.7}), "targets.height_m"),
        (yard(ptz(), area=[[0, 0], [2000, 0], [2000, 2000], [0, 2000]]), "corners in metres"),
        (yard(walls=[{"points": [[500, 500], [500, 1500]], "height_m": 3}]), "centimetres"),
        (yard(private=[{"area": [[500, 500], [900, 500], [900, 900]]}]), "private[0]"),
        (yard(relevance={"zones": [{"area": [[500, 500], [900, 500], [900, 900]]}]}), "zones[0]"),
        (yard(ptz(driver={"protocol": "simulated", "keep_out_deg": [{"pan": [20, 30]}]})), "side"),
    ],
)
def test_check_names_what_cannot_be_meant(tmp_path, ptz_json, site, cause):
    assert cause in only(ptz_json("check", write_site(tmp_path, site)))


def test_check_reads_the_tables_that_a_site_names(tmp_path, ptz_json):
    write_people(tmp_path, lambda time: 100 * two_groups(time), 10)
    site = write_site(tmp_path, yard(relevance={"trajectories": "people.csv"}))
    assert "centimetres" in only(ptz_json("check", site))


def test_sound_and_roughly_typed_sites_raise_no_warning(tmp_path, ptz_json):
    assert ptz_json("check", ROOT / "config" / "plaza.yaml")["warnings"] == []
    beside = {"area": [[25, 0], [45, 0], [45, 20], [25, 20]]}
    site, random = yard(*yard()["cameras"], POLE | {"name": "pole"}), np.random.default_rng(0)
    for camera in site["cameras"]:
        camera["position"] = (camera["position"] + random.choice([-0.5, 0.5], 3)).tolist()
        camera["rpy_deg"] = (camera["rpy_deg"] + random.choice([-5, 5], 3)).tolist()
    path = write_site(tmp_path, site | {"private": [beside]})
    assert ptz_json("check", path)["warnings"] == []
    options = "--people", write_people(tmp_path, two_groups, 30), "--seconds", 0.1
    assert "warnings" not in ptz_json("simulate", path, *options)


def test_a_head_without_zoom_may_give_one_field_of_view(make_site):
    lens = make_site(yard(ptz(hfov_deg=80))).cameras["dome"].head.lens
    assert np.degrees(lens.hfov_range) == pytest.approx([80, 80])


def test_grey_walls_are_named_and_can_be_made_to_block(tmp_path, ptz_json):
    def check(wall, **keys):
        image = np.full((200, 200), 254, np.uint8)
        image[:, -1], image[:, 100 : 100 + len(wall)] = 0, wall
        cv2.imwrite(str(tmp_path / "map.png"), image)
        (tmp_path / "map.yaml").write_text("{image: map.png, resolution: 0.1, origin: [0, 0, 0]}")
        site = yard(ptz(), walls=[{"map": "map.yaml", "height_m": 9, **keys}])
        return ptz_json("check", write_site(tmp_path, site))

    assert "'unknown: blocks'" in only(check([205] * 3))
    for result, reach in [
        (check([205] * 3, unknown="blocks"), 0.5),
        (check([205] * 3, unknown="clear"), 1.0),
        (check([150, 0, *[205] * 20, 0, 150]), 0.5),  # black walls, with nothing known inside them
    ]:
        assert result["warnings"] == []
        assert result["reach_share"]["dome"] == pytest.approx(reach, abs=0.03)


def write_landmarks(folder, scale):
    camera = load_site(write_site(folder, yard(POLE | {"position": [10, -6, 3]}))).cameras[
        "overview"
    ]
    points = random_feet(np.random.default_rng(1), 8) * [0.5, 1, 0] + [5, 0, 0]
    local = camera.mount.optical().to_local(points)
    pixels = local[:, :2] / local[:, 2:] * camera.intrinsics.focal_px + camera.intrinsics.centre_px
    table = np.column_stack([pixels, scale * points[:, :2]])
    np.savetxt(folder / "marks.csv", table, delimiter=",", header="u,v,x,y", comments="")
    return "calibrate", folder / "site.yaml", "overview", "--landmarks", folder / "marks.csv"


def test_landmarks_in_another_unit(tmp_path, ptz_json, ptz_error):
    assert ptz_json(*write_landmarks(tmp_path, 1))["warnings"] == []
    assert "feet" in only(ptz_json(*write_landmarks(tmp_path, 1 / 0.3048)))
    error = ptz_error(*write_landmarks(tmp_path, 100))
    assert "are the places in metres?" in error
    assert "centimetres" in error


def look_at(site, change, feet):
    camera = site.cameras["overview"]
    optics = camera.mount.optical(), camera.intrinsics
    given = change(boxes_of(*optics, feet, 1.7)), np.full(len(feet), 0.9)
    pipeline = CameraPipeline(site, "overview", DetectorSettings("external", topic="/boxes"))
    return [pipeline.look(Picture(t / 10, *optics, None, given=given)) for t in range(8)][-1]


@pytest.mark.parametrize(
    ("change", "area", "cause"),
    [
        (lambda boxes: boxes, 0, None),
        (lambda boxes: boxes / [1280, 960, 1280, 960], 0, "not in shares"),
        (lambda boxes: boxes * 2, 0, "another size"),
        (lambda boxes: boxes + np.pad(boxes[:, :2], [(0, 0), (2, 0)]), 0, "dropped"),
        (lambda boxes: boxes / 4, 0, "smaller picture"),
        (lambda boxes: boxes, 300, "site's frame"),
    ],
)
def test_boxes_that_come_to_nothing(make_site, caplog, change, area, cause):
    site = make_site(yard(POLE, area=(np.array(yard()["area"]) + area).tolist()))
    exposure = look_at(site, change, two_groups(5))
    assert len(caplog.messages) == bool(cause)
    assert cause in exposure.doubt if cause else not exposure.doubt


def test_people_in_a_private_area_never_leave_the_camera(make_site):
    site = make_site(yard(POLE, private=[{"area": [[0, 12], [20, 12], [20, 20], [0, 20]]}]))
    scan = look_at(site, lambda boxes: boxes, two_groups(5)).scan
    assert len(scan.points) == len(scan.boxes) == 3
    assert (scan.points[:, 1] < 12).all()


@pytest.mark.parametrize(
    ("score", "shift", "cause"), [(0.9, 0, None), (0.2, 0, "min_score"), (0.9, 24, "away")]
)
def test_track_says_why_it_has_no_tracks(tmp_path, ptz_json, score, shift, cause):
    entry = POLE | {"video": {"fps": 10}, "detector": {"type": "external", "file": "det.txt"}}
    camera = load_site(write_site(tmp_path, yard(POLE))).cameras["overview"]
    boxes = boxes_of(camera.mount.optical(), camera.intrinsics, two_groups(5), 1.7)
    rows = [(n, -1, *box[:2], *(box[2:] - box[:2]), score) for n in range(1, 9) for box in boxes]
    np.savetxt(tmp_path / "det.txt", rows, "%g", ",")
    site = write_site(tmp_path, yard(entry, area=np.add(yard()["area"], [0, shift]).tolist()))
    result = ptz_json("track", site, "--out", tmp_path / "tracks.csv")
    assert result["tracks"] == (0 if cause else 6)
    assert cause in only(result) if cause else "warnings" not in result


@pytest.mark.parametrize("first", ["10\t\t1.5\t2.25", "10\tabout 1\t1.5\t2.25"])
def test_a_damaged_first_row_without_a_header_is_no_title(tmp_path, ptz_error, first):
    people = tmp_path / "eth.txt"
    people.write_text(f"{first}\n20\t1\t2.5\t2.5\n30\t1\t3.5\t2.5\n")
    options = "--people", people, "--people-fps", 25
    assert f"{people}: line 1" in ptz_error("simulate", write_site(tmp_path, yard()), *options)
