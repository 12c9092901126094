import csv
import os

import numpy as np
import pytest

from ptz_coverage.errors import InputError
from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.people import read_people
from ptz_coverage.files.table import write_table
from ptz_coverage.files.targets import read_targets


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,x,y\nZoë,1.5,-2\nb,3,4\n", "utf-8"),
        ("id,x,y\r\nZoë,1.5,-2\r\nb,3,4", "utf-8-sig"),
        ("id\tx\ty\nZoë\t1.5\t-2\nb\t3\t4\n", "utf-16"),
        ("id;x;y\nZoë;1,5;-2\nb;3;4\n", "cp1252"),
        ('Survey, east gate\n\n Y , "ID",X,note,z\n-2,Zoë,1.5,,\n,,,\n4,b,3e0,hat,0\n', "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    names, targets = read_targets(path)
    assert names == ["Zoë", "b"]
    assert targets.feet.tolist() == [[1.5, -2, 0], [3, 4, 0]]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_targets, "", "is empty"),
        (read_targets, "id,x\n1,2", "line 1: the column 'y' is missing"),
        (read_targets, "id,x,y,x\n", "line 1: the column 'x' appears twice"),
        (read_targets, "id,x,y\n1,2,nan", "line 2, column y: 'nan' is not a finite number"),
        (read_targets, "id,x,y\n1,2,1e999", "line 2, column y: '1e999' is not a finite number"),
        (read_targets, "id,x,y\n\n1,2", "line 3, column y: is empty"),
        (read_targets, "id,x,y\n1,2,5,3,5", "line 2: has 5 cells, but the header has 3"),
        (read_targets, "id;x;y\n1;2,5;1.234", "line 2, column y: '1.234' has a point among"),
        (
            read_targets,
            "id,x,y\na,1,2\na,3,4",
            "line 3, column id: 'a' is already the id on line 2",
        ),
        (read_targets, "\0\1\2", "is not text"),
        (read_people, "t,id,x,y\n", "has no rows"),
        (read_people, "t,id,x,y\n1,a,0,0\n1,a,5,0", "line 3, column t: 'a' is somewhere else"),
        (read_people, "t,id,x,y\n1.7e9,a,0,0", "line 2, column t: times go from 1.7e+09"),
    ],
)
def test_a_bad_table_is_named_with_file_place_and_cause(path, read, text, message):
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}: {message}")


def test_a_person_exists_from_first_row_to_last_and_moves_straight(path):
    path.write_text("t,id,x,y\n3,a,4,2\n1,a,0,0\n2.5,b,9,9\n")
    crowd = read_people(path)
    assert [len(crowd.at(time)) for time in (0.9, 1, 2.5, 3, 3.1)] == [0, 1, 2, 1, 0]
    assert np.array_equal(crowd.at(2), [[2, 1, 0]])
    assert crowd.end == 3


def test_written_text_stays_text_and_numbers_stay_numbers(path):
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1"]
    plain = [-1.5, "-1.50", "-2e-3", 'Zoë, "the" first', "a=b"]
    write_table(path, ["=name"], [[cell] for cell in [*formulas, *plain, "a\r=1"]])
    with path.open(newline="", encoding="utf-8") as file:
        cells = [cell for (cell,) in csv.reader(file)]
    assert cells == ["'=name", *(f"'{cell}" for cell in formulas), *map(str, plain), "a\n=1"]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    def fail_half_way():
        with replacing(path) as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    path.write_text("old")
    with pytest.raises(InputError, match="No space left"):
        fail_half_way()
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_a_pipe_is_written_to_and_not_replaced(path):
    os.mkfifo(path)
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    with replacing(path) as file:
        file.write(b"through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)
