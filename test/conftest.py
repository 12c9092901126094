import json
from collections import Counter

import pytest

from ptz_coverage.cli import main
from ptz_coverage.files.site import load_site
from scenes import write_site


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run at most this many cases of each test")


def pytest_collection_modifyitems(config, items):
    if most := config.getoption("--cases"):
        counts, kept = Counter(), []
        for item in items:
            counts[item.path, item.originalname] += 1
            kept += [item] * (counts[item.path, item.originalname] <= most)
        items[:] = kept


@pytest.fixture
def make_site(tmp_path):
    """From a site file's contents to a ``Site``, by way of a real file."""
    return lambda contents: load_site(write_site(tmp_path, contents))


@pytest.fixture
def ptz_json(capsys):
    """Run a command that must succeed, and return its JSON."""

    def run(*arguments):
        code = main([*map(str, arguments), "--json"])
        output = capsys.readouterr()
        assert code == 0, output.err
        return json.loads(output.out)

    return run


@pytest.fixture
def ptz_error(capsys):
    """Run a command that must refuse its input, and return its message."""

    def run(*arguments):
        try:
            code = main([*map(str, arguments), "--json"])
        except SystemExit as stop:
            code = stop.code
        output = capsys.readouterr()
        assert (code, output.out) == (2, "")
        return output.err

    return run
