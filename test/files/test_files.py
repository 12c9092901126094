import csv
import os

import numpy as np
import pytest

from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.people import read_people
from ptz_coverage.files.table import write_table
from ptz_coverage.files.targets import read_targets
from ptz_coverage.model.errors import InputError
from scenes import random_feet, reference_scene, write_site, write_targets, yard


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
        ("id\tx\ty\rZoë\t1,5\t-2\rb\t3\t4", "utf-16-le"),
        ('id,x,y\nZoe\u0308,"1,5",\u22122\nb,3,4\n', "utf-8"),
        ("# id  x   y\n  Zoë 1.5 -2\n  b   3    4\n", "utf-8"),
        ("sep=;\nID;X (m);Y [m]\nZoë;1,5;-2\nb;3;4\nSumme;4,5;2\n", "cp1252"),
        ("id,x,y\n,m,m\nZoë,1.5,-2\nb,3,4\nTotal,,\n", "utf-8"),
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
        (read_targets, "PK\3\4", "is a workbook"),
        (read_targets, "id,x (mm),y\n", "line 1: the column 'x' must be in m, not 'mm'"),
        (read_targets, 'id,x,y\na,"1,234",2', "line 2, column x: '1,234' may have a thousands"),
        (read_targets, "id,x,y\na,1,2\nTotal,7,2", "line 3, column x: a total should be 1;"),
        (read_targets, "id,x,y\n" + "a,1,2\n" * 20_001, "has more than the limit of 20,000"),
        (read_people, "0 1 2.5 3.5\n", "counts frames, as ETH and UCY files do"),
        (read_people, "when,who,east,north\n0,1,2,3", "line 1: the column 't' is missing"),
        (read_people, "t,id,x,y\n", "has no rows"),
        (read_people, "t,id,x,y\n1,a,0,0\n1,a,5,0", "line 3, column t: 'a' is somewhere else"),
        (read_people, "t,id,x,y\n1.7e9,a,0,0", "line 2, column t: times go from 1.7e+09"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_bad_table_is_named_with_file_place_and_cause(path, read, text, message):
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}: {message}")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Вход", "cp1251"), ("Łódź", "cp1250"), ("北门", "gbk"), ("入口", "cp932"), ("정문", "cp949")],
)
def test_another_code_page_is_not_taken_for_western(path, name, encoding):
    path.write_bytes(f"id,x,y\na,0,0\n{name},1,2\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 3: is in an unknown encoding.*save it as UTF-8"):
        read_targets(path)


def test_western_text_is_read_unless_it_is_mixed_with_utf8(path):
    names = [
        "Conceição",
        "Größe",
        "„Süd“ \u2013 Tür",
        "l\u2019été",
        "Þýðing",
        "5 m²",
        "«\xa0à\xa0»",
    ]
    text = "id,x,y\n" + "".join(f"{name},1,2\n" for name in names)
    path.write_bytes(text.encode("cp1252"))
    assert read_targets(path)[0] == names
    path.write_bytes(text.encode() + "Zoë,1,2".encode("cp1252"))
    with pytest.raises(InputError, match="line 9: is in an unknown encoding, or mixes two"):
        read_targets(path)


@pytest.mark.parametrize(
    "text",
    [
        "10.0\t1.0\t2.5\t-3\n20.0\t1\t4.5\t-1\n",
        "  1.0e+01  1.0e+00  2.5  0  -3  9  0  9\r\n  2.0e+01  1.0e+00  4.5  0  -1  9  0  9\r\n",
        "Hotel\n10;1;2,5;-3\n20;1;4,5;-1\n",
        "ID,Frame,x,y\n1,10,2.5,-3\n1,20,4.5,-1\n",
    ],
)
def test_frames_become_seconds_at_the_given_rate(path, text):
    path.write_text(text)
    assert [way.tolist() for way in read_people(path, 5).paths] == [[[2, 2.5, -3], [4, 4.5, -1]]]


@pytest.mark.parametrize(("name", "y"), [("crowds_zara01.txt", 3), ("eth_hotel_obsmat.txt", 4)])
def test_trajectories_as_eth_and_ucy_saved_them(name, y):
    path = reference_scene("street").parents[1] / "data" / "trajectories" / name
    rows = np.loadtxt(path)
    ways = read_people(path, 25).paths
    assert len(ways) == len(set(rows[:, 1]))
    expected = rows[:, [0, 2, y]] / [25, 1, 1]
    assert sorted(np.concatenate(ways).tolist()) == sorted(expected.tolist())


def test_too_many_targets_for_one_camera_are_refused_before_planning(tmp_path, ptz_error):
    targets = write_targets(tmp_path, random_feet(np.random.default_rng(0), 1001))
    message = ptz_error("plan", write_site(tmp_path, yard()), targets)
    assert "1,001 targets are in reach of 'near', beyond the limit of 1,000" in message


def test_a_frame_rate_is_not_silently_ignored(path):
    path.write_text("t,id,x,y\n1,a,0,0\n")
    with pytest.raises(InputError, match="a frame rate does not apply"):
        read_people(path, 25)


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
