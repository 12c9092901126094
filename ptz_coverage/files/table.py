"""Tables of named columns, as programs and spreadsheets save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ptz_coverage.arrays import Floats
from ptz_coverage.errors import InputError
from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.text import read_text

_LIMIT_MB = 200
_LARGEST_NUMBER = 1e12
_TITLE_ROWS = 20
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FORMULA = re.compile(r"\s*[=+@-]|[\t\n]")


@dataclass(frozen=True)
class Table:
    path: Path
    lines: list[int]  # where each row is in the file
    columns: dict[str, list[str]]
    decimal_comma: bool

    def error(self, row: int, column: str, cause: str) -> InputError:
        return InputError(cause, self.path, f"line {self.lines[row]}, column {column}")

    def texts(self, column: str) -> list[str]:
        if "" in self.columns[column]:
            raise self.error(self.columns[column].index(""), column, "is empty")
        return self.columns[column]

    def numbers(self, column: str, default: float | None = None) -> Floats:
        """A column of finite numbers. With a default, it or any of its cells may be missing."""
        values = []
        for row, cell in enumerate(self.columns.get(column, [""] * len(self.lines))):
            text = cell.replace("\N{MINUS SIGN}", "-")
            if self.decimal_comma:
                if "." in text:
                    raise self.error(row, column, f"{cell!r} has a point among decimal commas")
                text = text.replace(",", ".")
            value = float(text) if _NUMBER.fullmatch(text) else math.nan
            if not cell and default is not None:
                value = default
            if not math.isfinite(value):
                cause = f"{cell[:40]!r} is not a finite number" if cell else "is empty"
                raise self.error(row, column, cause)
            if abs(value) > _LARGEST_NUMBER:
                raise self.error(row, column, f"{value:g} is beyond ±{_LARGEST_NUMBER:g}")
            values.append(value)
        return np.array(values, float)


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Columns may come in any order and case. Other columns, and a title above, are ignored."""
    text = read_text(path, _LIMIT_MB)
    delimiter, header_line, header = _find_header(path, text, required)
    wanted = [name for name in (*required, *optional) if name in header]
    for name in wanted:
        if header.count(name) > 1:
            raise InputError(f"the column '{name}' appears twice", path, f"line {header_line}")
    lines, rows = [], []
    for line, cells in _rows(path, text, delimiter):
        if line <= header_line:
            continue
        if any(cells[len(header) :]):
            cause = f"has {len(cells)} cells, but the header has {len(header)}"
            raise InputError(cause, path, f"line {line}")
        lines.append(line)
        rows.append(cells + [""] * (len(header) - len(cells)))
    columns = {name: [cells[header.index(name)] for cells in rows] for name in wanted}
    numeric = (cell for name, cells in columns.items() if name != "id" for cell in cells)
    decimal_comma = delimiter != "," and any("," in cell for cell in numeric)
    return Table(path, lines, columns, decimal_comma)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """UTF-8 with commas. Text that a spreadsheet would run as a formula gets an apostrophe."""
    with replacing(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
        writer.writerows(map(_inert, row) for row in chain([header], rows))


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")  # csv would not quote a lone return
    return f"'{text}" if _FORMULA.match(text) else text


def _rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(str(error), path, f"line {reader.line_num}") from None


def _find_header(path: Path, text: str, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, line and names of the early row that has most of the required columns."""
    candidates = [
        (delimiter, line, [cell.lower() for cell in cells])
        for delimiter in ",;\t|"
        for _, (line, cells) in zip(range(_TITLE_ROWS), _rows(path, text, delimiter), strict=False)
    ]
    expected = ",".join(required)
    if not candidates:
        raise InputError(f"is empty; expected the header {expected}", path)
    delimiter, line, header = max(candidates, key=lambda row: len(set(required) & set(row[2])))
    missing = [name for name in required if name not in header]
    if missing:
        cause = f"the column '{missing[0]}' is missing; expected the header {expected}"
        raise InputError(cause, path, f"line {line}")
    return delimiter, line, header
