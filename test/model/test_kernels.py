"""The C kernels against the same work in numpy, and how they are built."""

import logging
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from ptz_coverage.model import kernels as building
from ptz_coverage.model.walls import Walls
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.sets import contained
from ptz_coverage.simulation.sensing import SENSING, Sensing, SimulatedDetector
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.model.head import Pose
from ptz_driver.model.projection import angles_of
from scenes import overview, random_feet, random_yard, yard


def test_the_kernels_build_here():
    assert building.kernels() is not None


@pytest.mark.parametrize("seed", range(12))
def test_views_in_c_are_those_of_numpy(make_site, monkeypatch, seed):
    random = np.random.default_rng(seed)
    site, feet = make_site(random_yard(random)), random_feet(random, 90)
    compiled = ViewMaker().views(site, site.ptz_cameras[0], feet)
    monkeypatch.setenv("PTZ_KERNELS", "off")
    plain = ViewMaker().views(site, site.ptz_cameras[0], feet)

    assert len(compiled) == pytest.approx(len(plain), rel=0.02)
    for views, others in ((compiled, plain), (plain, compiled)):  # rounding may decide a sliver
        assert contained(views.members[views.slacks > 0.05], others.members).all()
    assert compiled.slacks.sum() == pytest.approx(plain.slacks.sum(), rel=0.02)


@pytest.mark.parametrize(("people", "sensing"), [(5, "noisy"), (40, "noisy"), (150, "ideal")])
def test_tracks_in_c_are_those_of_numpy(make_site, monkeypatch, people, sensing):
    site, random = make_site(yard(overview())), np.random.default_rng(0)
    (camera,), feet = site.fixed_cameras, random_feet(random, people)
    detector = SimulatedDetector(site.visibility, SENSING[sensing], random)
    optics, times = (camera.mount.optical(), camera.intrinsics), [0, 0.1, 0.3, 0.2, 0.4, 0.5]
    scans = [detector.scan(time, *optics, feet + [time, 0, 0]) for time in times]
    assert_same_tracks(site, scans, monkeypatch, 0.01)  # each keeps the nearest of many rivals


@pytest.mark.parametrize("seed", range(6))
def test_so_are_tracks_behind_walls_from_late_heads_with_signatures(make_site, monkeypatch, seed):
    random = np.random.default_rng(seed)
    site, feet = make_site(random_yard(random, heads=3)), random_feet(random, 25)
    detector = SimulatedDetector(site.visibility, Sensing(missed_share=0.1, error=0.2), random)
    clothes, scans = random.dirichlet(np.full(1024, 0.02), len(feet)), []
    for step, camera in enumerate(8 * site.ptz_cameras):
        time, sight = step / 30 - random.uniform(0, 0.3), camera.mount.to_local(feet[step % 5])
        pose = Pose(*angles_of(sight), 1.0)
        scan = detector.scan(time, *camera.optics(pose), feet + [time, 0, 0])
        who = KDTree(feet[:, :2] + [time, 0]).query(scan.points)[1]
        scans.append(replace(scan, signatures=clothes[who]))
    assert_same_tracks(site, scans, monkeypatch, 1e-6)


def assert_same_tracks(site, scans, monkeypatch, tolerance):
    def states():
        tracker = Tracker(site.visibility)
        assert all(map(tracker.update, scans))
        return tracker.states

    compiled = states()
    monkeypatch.setenv("PTZ_KERNELS", "off")
    plain = states()
    assert len(plain) > 0
    for column in ("means", "covariances", "existence"):
        assert getattr(compiled, column) == pytest.approx(getattr(plain, column), abs=tolerance)


def test_walls_in_c_hide_whom_numpy_hides_even_from_an_eye_on_a_wall(monkeypatch):
    random = np.random.default_rng(0)
    starts, ends = random.uniform(0, 20, (2, 12, 2))
    walls, points = Walls(starts, ends, random.uniform(1, 6, 12)), random_feet(random, 300)
    eyes = [np.append(place, 4.0) for place in (*starts, *(0.3 * starts + 0.7 * ends))]
    compiled = np.array([walls.block(eye, points) for eye in eyes])
    monkeypatch.setenv("PTZ_KERNELS", "off")
    assert 0.1 < compiled.mean() < 0.9
    assert (compiled == [walls.block(eye, points) for eye in eyes]).all()


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Loads a tiny library, as a process with an empty cache would."""
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/answer.c").write_text("int answer(void) { return 42; }")
    monkeypatch.setattr(building, "__file__", str(tmp_path / "folder/kernels.py"))
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return building._loaded.__wrapped__


def test_a_library_is_built_once_and_again_when_its_source_changes(build, tmp_path, monkeypatch):
    assert build().answer() == 42
    with monkeypatch.context() as patch:
        patch.setenv("CC", "false")
        assert build().answer() == 42
    (tmp_path / "folder/answer.c").write_text("int answer(void) { return 43; }")
    assert build().answer() == 43


def test_a_cache_that_cannot_be_written_is_done_without(build, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    assert build().answer() == 42


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_compiler_a_warning_says_what_to_install(build, monkeypatch, caplog, compiler):
    monkeypatch.setenv("CC", compiler)
    with caplog.at_level(logging.WARNING):
        assert build() is None
    assert compiler in caplog.text
    assert "apt install gcc" in caplog.text
