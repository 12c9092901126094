import pytest

from driver.bench import Bench
from driver.emulators.web import PASSWORD


@pytest.fixture
def bench(tmp_path_factory, monkeypatch):
    """Make a ``Bench``, which is cleared away afterwards."""
    monkeypatch.setenv("CAMERA_PASSWORD", PASSWORD)
    benches = []

    def make(*arguments, **options):
        benches.append(Bench(tmp_path_factory.mktemp("bench"), *arguments, **options))
        return benches[-1]

    yield make
    for made in benches:
        made.close()
