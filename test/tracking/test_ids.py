from itertools import islice

import pytest

from ptz_coverage.tracking.ids import track_ids

NOW = 1.8e9


def test_a_restarted_tracker_counts_on_from_the_next_thousand(tmp_path):
    bookmark = tmp_path / "bookmark"
    assert list(islice(track_ids(bookmark, NOW), 1500)) == list(range(1, 1501))
    assert [next(track_ids(bookmark, NOW)) for _ in range(2)] == [2001, 3001]


@pytest.mark.parametrize("name", [None, "empty", "no/such/folder"])
def test_without_a_bookmark_ids_have_six_digits_and_go_by_the_clock(tmp_path, name):
    (tmp_path / "empty").touch()
    first = next(track_ids(name and tmp_path / name, NOW))
    assert 100_000 < first <= 1_000_000
    assert next(track_ids(None, NOW + 60)) == first + 600
