from pathlib import Path

import pytest

from driver.bench import GOAL, Bench, near
from driver.emulators.web import PASSWORD
from driver.simulated_time import Scheduler
from ptz_coverage.cli import main


@pytest.fixture
def real_time():
    """For a test of threads that truly overlap, of a serial line, or of another process."""


@pytest.fixture
def bench(request, tmp_path_factory, monkeypatch):
    """Make a ``Bench``, which is cleared away afterwards. Time is simulated for the tests in this
    folder, unless they ask for ``real_time``. Tests elsewhere have nodes, which keep real time."""
    monkeypatch.setenv("CAMERA_PASSWORD", PASSWORD)
    if request.path.parent == Path(__file__).parent and "real_time" not in request.fixturenames:
        Scheduler().install(monkeypatch)
    benches = []

    def make(*arguments, **options):
        benches.append(Bench(tmp_path_factory.mktemp("bench"), *arguments, **options))
        return benches[-1]

    yield make
    for made in benches:
        made.close()


@pytest.fixture
def ptz_failure(capsys):
    """Run a command whose camera lets it down, and return its message."""

    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 1
        output = capsys.readouterr()
        assert output.out == ""
        return output.err

    return run


@pytest.fixture
def goto(ptz_json):
    """``ptz camera goto``, after which the head must truly be there, and must say so."""

    def run(rig, goal=GOAL):
        said = ptz_json("camera", rig.site, "dome", "goto", *goal)
        assert near(rig.motor.pose, goal)
        assert near([said[f"{axis}_deg"] for axis in ("pan", "tilt", "hfov")], goal)
        return said

    return run
