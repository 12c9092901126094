"""Self-calibration against true sites that it cannot read."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from walkers import Stage, fixed, head, strollers, write_site

from ptz_coverage.calibration.people.learner import Learner
from ptz_coverage.calibration.people.window import Shot, Slice, Window
from ptz_coverage.files.learned_calibration import learned_path, read_learned, write_learned
from ptz_coverage.files.site import load_site
from ptz_coverage.model.crowd import People
from ptz_coverage.model.errors import InputError

THREE = [head("a", [-3, -3, 6]), fixed("b", [19, -2, 5]), fixed("c", [8, 18, 7])]
# Cameras, people, seconds between frames, and seconds to learn in.
LAYOUTS = {
    "a crowd": (THREE, 25, 0.3, 15),
    "one person": (THREE, 1, 0.3, 70),
    "no fixed camera": ([head("a", [-3, -3, 6]), head("b", [19, 2, 5])], 8, 0.3, 40),
    "straight down": ([THREE[0], fixed("b", [8, 7, 12], 90, rpy_deg=[0, 90, 90])], 8, 0.3, 35),
    "along the floor": ([fixed("a", [-4, -2, 1.6]), fixed("b", [20, 0, 2.2])], 8, 0.3, 20),
    "two frames a second": (THREE, 8, 0.5, 25),
}


def largest_move(before, after):
    """Of any mount, in degrees and metres."""
    pairs = [(before[name].mount, after[name].mount) for name in before]
    turn = max(np.abs(a.rotation - b.rotation).max() for a, b in pairs)
    return math.degrees(turn), max(np.linalg.norm(a.position - b.position) for a, b in pairs)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_typed_site_is_learned(layout, tmp_path):
    cameras, people, period, seconds = LAYOUTS[layout]
    stage = Stage(write_site(tmp_path, cameras), "typed", 4, strollers(people, 4), period)
    assert max(stage.aim_errors_deg().values()) > 0.7
    stage.play(seconds)
    assert max(stage.aim_errors_deg().values()) < 0.35
    assert set(stage.warned) == set(stage.site.cameras)
    learned = stage.learner.calibrations()
    delays = [learned[name].video_delay - stage.truth.of(name).video_delay for name in learned]
    assert np.ptp(delays) < 0.05
    for camera in stage.site.ptz_cameras:
        assert np.abs(stage.zoom_errors(camera.name)).max() < 0.035
    for name, belief in stage.learner.beliefs.items():
        assert belief.learned.verified
        miss = learned[name].mount.position - stage.truth.of(name).mount.position
        assert (np.abs(miss) < 3.5 * np.sqrt(np.diag(belief.learned.covariance)[:3])).all()


@pytest.mark.slow
def test_a_true_file_is_left_alone_and_a_knock_names_its_camera_only(tmp_path):
    stage = Stage(write_site(tmp_path, THREE), "none")
    typed = stage.learner.calibrations()
    turn, shift = largest_move(typed, stage.play(25).learner.calibrations())
    assert (turn < 0.2, shift < 0.06, stage.warned) == (True, True, {})
    assert not any(c.uncertainty.exploring for c in stage.learner.calibrations().values())

    stage.knock("a", 3.5, 2)
    assert stage.play(25).warned.keys() == {"a"}
    assert stage.warned["a"][1].startswith("has moved: yaw by 3.")
    assert max(stage.aim_errors_deg().values()) < 0.3
    assert not any(v.wrong for v in stage.learner.verdicts(stage.time + 10).values())


@pytest.mark.slow
def test_a_head_does_not_explore_again_when_its_old_zooms_are_forgotten(tmp_path):
    stage = Stage(write_site(tmp_path, THREE), "typed", 4, period=0.5)
    stage.zoom = lambda time: 1.2 - 0.65 * math.cos(0.45 * time)
    assert stage.play(4).learner.calibrations()["a"].uncertainty.exploring
    assert not stage.play(24).learner.calibrations()["a"].uncertainty.exploring

    stage.zoom = lambda time: 0.6
    stage.play(25).learner.window.forget(0, stage.time - 20)
    stage.learner.refit(stage.time)
    doubt = stage.play(3).learner.calibrations()["a"].uncertainty
    assert not doubt.exploring
    assert doubt.zoom < 0.1  # of the zoom in use; the rest of the curve is unknown again


@pytest.mark.slow
def test_checking_names_every_wrong_camera_and_changes_none(tmp_path):
    stage = Stage(write_site(tmp_path, THREE))
    stage.learner = Learner(stage.site, applies=False)
    verdicts = stage.play(20).learner.verdicts(1000)
    assert all(v.wrong and "yaw by" in v.text for v in verdicts.values())
    for name, used in stage.learner.calibrations().items():
        assert used.mount.equals(stage.site.cameras[name].mount)
        assert used.uncertainty.aim > math.radians(2)
        assert not used.uncertainty.exploring


def test_two_groups_that_walk_in_step_are_not_taken_for_one(tmp_path):
    """Each camera sees one group, as heads do that have divided a crowd between them."""
    cameras = [
        fixed(name, [x, -12, 9], 10, rpy_deg=[0, 23, 90]) for name, x in (("a", 6), ("b", 10))
    ]
    stage, group = Stage(write_site(tmp_path, cameras), "none"), strollers(8)

    def people(time):
        feet = (group(3 * time).feet - [8, 7, 0]) * 0.25 + [6, 7, 0]
        return People(time, np.arange(16), np.vstack([feet, feet + [4, 0, 0]]))

    known = {n: replace(b.learned, verified=True) for n, b in stage.learner.beliefs.items()}
    stage.people, stage.learner = people, Learner(stage.site, known)
    before = stage.learner.calibrations()
    turn, shift = largest_move(before, stage.play(30).learner.calibrations())
    assert (turn < 0.3, shift < 0.1, stage.warned) == (True, True, {})


def _children(stage):
    for detector in stage.detectors.values():
        detector.heights *= 0.68


def _poster(stage):
    stage.people = lambda time: People(time, np.arange(1), np.array([[200.0, 200, 0]]))
    noise = np.random.default_rng(0)
    stage.tamper = lambda *_: np.array([[900.0, 300, 1010, 640]]) + noise.normal(0, 6, (1, 4))


def _reflection(stage):
    """A glass front in one picture, and a wet floor in another."""
    stage.tamper = lambda name, boxes: np.vstack(
        [boxes, [1920, 0, 1920, 0] + boxes[:, [2, 1, 0, 3]] * [-1, 1, -1, 1]]
        if name == "b"
        else [boxes, boxes + np.outer(boxes[:, 3] - boxes[:, 1], [0, 1, 0, 1]) * (name == "c")]
    )


def _queue(stage):
    places = np.arange(12)[:, None] * [0.8, 0, 0] + [3, 7, 0]
    stage.people = lambda time: People(time, np.arange(12), places + [0.8 * (time / 8 % 1), 0, 0])


@pytest.mark.slow
def test_bad_minutes_do_not_spoil_a_good_calibration(tmp_path):
    stage = Stage(write_site(tmp_path, THREE), seed=1, period=0.5).play(50)
    good, people, stage.warned = stage.learner.calibrations(), stage.people, {}
    for spoil in (_poster, _queue, _reflection, _children):
        spoil(stage)
        turn, shift = largest_move(good, stage.play(60).learner.calibrations())
        assert (turn < 0.6, shift < 0.25, stage.warned) == (True, True, {}), spoil.__name__
        assert max(stage.aim_errors_deg().values()) < 0.35, spoil.__name__
        stage.people, stage.tamper = people, lambda _, boxes: boxes


@pytest.mark.slow
def test_one_camera_finds_its_lean_and_leaves_its_yaw_and_place(tmp_path):
    stage = Stage(
        write_site(tmp_path, [fixed("a", [-3, -3, 6], 70, uncertainty={"lens": 0})]), "none"
    )
    stage.knock("a", 4, 3)
    belief = stage.play(40).learner.beliefs["a"]
    learned, true = belief.calibration().mount, stage.truth.of("a").mount
    assert math.degrees(np.linalg.norm(learned.rotation[2] - true.rotation[2])) < 1
    assert {"yaw", "position"} <= set(belief.undetermined())
    assert not belief.learned.values[[0, 1, 5]].any()
    assert not belief.learned.verified


@pytest.mark.slow
def test_a_pinned_camera_stays_and_is_named_if_it_is_wrong(tmp_path):
    cameras = [*THREE[:2], THREE[2] | {"pinned": True}]
    stage = Stage(write_site(tmp_path, cameras), seed=2).play(25)
    learned = stage.learner.calibrations()
    assert learned["c"].mount.equals(stage.site.cameras["c"].mount)
    assert "c" not in stage.warned
    # It holds the frame, so the others are now right in the map and not only among themselves.
    turn, shift = largest_move({n: stage.truth.of(n) for n in "ab"}, learned)
    assert turn < 0.6
    assert shift < 0.3

    stage = Stage(write_site(tmp_path, cameras), "none")
    stage.knock("c", 0, 4)
    assert (
        stage.play(25).learner.verdicts(1000)["c"].text.startswith("is pinned, but is wrong: lean")
    )


@pytest.mark.slow
def test_a_mount_from_outside_is_kept_and_the_lens_is_still_learned(tmp_path):
    stage = Stage(write_site(tmp_path, THREE))
    true = stage.truth.of("a").mount
    stage.learner.pin("a", true, 0.0)
    used = stage.play(25).learner.calibrations()["a"].mount
    assert np.allclose(used.position, true.position)
    assert np.allclose(used.rotation, true.rotation)
    assert np.abs(stage.zoom_errors("a")).max() < 0.03


@pytest.mark.slow
def test_a_camera_that_is_too_wrong_to_correct_is_named(tmp_path):
    cameras = [fixed("a", [8, 7, 12], 90, rpy_deg=[0, 90, 90]), *THREE[1:]]
    stage = Stage(write_site(tmp_path, cameras), "none")
    stage.knock("a", 90, 0)
    assert stage.play(25).warned.keys() == {"a"}
    assert "other cameras see nobody" in stage.warned["a"][1]


def test_the_window_is_bounded_and_keeps_both_the_new_and_the_old():
    window, shot = Window(3), Shot(0, 0.0, np.zeros((100, 4)), np.zeros((100, 2)))
    for second in range(3000):
        window.add(Slice(second, [shot]))
    starts = [each.start for each in window.slices]
    assert len(starts) == 75
    assert starts[-5:] == list(range(2995, 3000))
    assert starts[10] < 2700


@pytest.mark.slow
def test_the_next_run_starts_from_the_file_unless_an_entry_has_changed(tmp_path):
    stage = Stage(write_site(tmp_path, THREE)).play(20)
    site, path = stage.site, learned_path(stage.site)
    write_learned(site, path, {name: b.learned for name, b in stage.learner.beliefs.items()})
    assert path == tmp_path / "site.calibration.json"

    before, (learned, set_aside) = stage.learner.calibrations(), read_learned(site, path)
    stage.learner, stage.warned = Learner(site, learned), {}
    assert not set_aside
    assert largest_move(before, stage.learner.calibrations()) == (0, 0)
    assert not stage.play(15).warned
    assert max(stage.aim_errors_deg().values()) < 0.35

    changed = [THREE[0] | {"host": "edge"}, THREE[1] | {"position": [19, -2, 5.5]}, THREE[2]]
    learned, set_aside = read_learned(load_site(write_site(tmp_path, changed)), path)
    assert (set(learned), set_aside) == ({"a", "c"}, ["b"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data.update(version=2), "version: is 2, but this release reads 1"),
        (lambda data: data.update(format="other"), "is not a learned calibration"),
        (lambda data: data["cameras"]["b"]["values"].pop(), "cameras.b.values: must be 9 finite"),
        (lambda data: data["cameras"]["b"].update(latency_s=[-1, 0]), "b.latency_s: must be from"),
        (
            lambda data: data["cameras"]["b"].update(covariance=np.zeros((9, 9)).tolist()),
            "cameras.b.covariance: must be symmetric and positive definite",
        ),
    ],
)
def test_a_damaged_file_is_named_with_the_place(damage, message, tmp_path):
    site = load_site(write_site(tmp_path, THREE))
    write_learned(site, path := learned_path(site), {"b": Learner(site).beliefs["b"].learned})
    data = json.loads(path.read_text())
    damage(data)
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        read_learned(site, path)
