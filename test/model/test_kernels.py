"""The C kernels against the same work in numpy, and how they are built."""

import logging
import sys

import numpy as np
import pytest

from ptz_coverage.model import kernels as building
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.planning.views.sets import contained
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_coverage.tracking.tracker import Tracker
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

    def states():
        tracker = Tracker(site.visibility)
        assert all(map(tracker.update, scans))
        return tracker.states

    compiled = states()
    monkeypatch.setenv("PTZ_KERNELS", "off")
    plain = states()
    for column in ("means", "covariances", "existence"):  # each keeps the nearest of many rivals
        assert getattr(compiled, column) == pytest.approx(getattr(plain, column), abs=0.01)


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
