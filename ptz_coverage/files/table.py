"""Tables of named columns, as programs and spreadsheets save them."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.header import Form, find_header, is_unit, rows_of
from ptz_coverage.files.text import NUMBER, read_text
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError

_LIMIT_MB = 200
_LARGEST_NUMBER = 1e12
_TEXT_COLUMNS = ("id", "image")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt):?", re.I)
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
        return [unicodedata.normalize("NFC", cell) for cell in self.columns[column]]

    def numbers(
        self, column: str, default: float | None = None, within: tuple[float, float] | None = None
    ) -> Floats:
        """A column of finite numbers. With a default, it or any of its cells may be missing."""
        least, most = within or (-_LARGEST_NUMBER, _LARGEST_NUMBER)
        values = []
        for row, cell in enumerate(self.columns.get(column, [""] * len(self.lines))):
            value = default if not cell and default is not None else self._number(cell)
            if not math.isfinite(value):
                raise self.error(row, column, self._fault(cell))
            if not least <= value <= most:
                raise self.error(row, column, f"must be from {least:g} to {most:g}, not {value:g}")
            values.append(value)
        return np.array(values, float)

    def points(self, within: tuple[float, float] | None = None) -> Floats:
        """Rows of x, y and z, which is 0 unless given."""
        x, y = (self.numbers(column, None, within) for column in "xy")
        return np.column_stack([x, y, self.numbers("z", 0.0, within)])

    def without_total(self) -> "Table":
        """A last row that is called a total is dropped if it is one, and otherwise is in doubt."""
        if len(self.lines) < 2 or not any(_TOTAL.fullmatch(c[-1]) for c in self.columns.values()):
            return self
        above = {name: cells[:-1] for name, cells in self.columns.items()}
        rest = replace(self, lines=self.lines[:-1], columns=above)
        for name in above:
            stated = self._number(self.columns[name][-1])
            if name not in _TEXT_COLUMNS and math.isfinite(stated):
                total = rest.numbers(name, 0.0).sum()
                if not math.isclose(stated, total, rel_tol=1e-3, abs_tol=0.05):
                    cause = f"a total should be {total:g}; delete this row, or rename it"
                    raise self.error(-1, name, cause)
        return rest

    def _number(self, cell: str) -> float:
        text = cell.replace("\N{MINUS SIGN}", "-")
        if self.decimal_comma:
            text = "" if "." in text else text.replace(",", ".")
        return float(text) if NUMBER.fullmatch(text) else math.nan

    def _fault(self, cell: str) -> str:
        if self.decimal_comma and "." in cell:
            return f"{cell[:40]!r} has a point among decimal commas"
        if _THOUSANDS.fullmatch(cell) or re.fullmatch(r"[+-]?\d+([\s']\d{3})+([.,]\d*)?", cell):
            return f"{cell[:40]!r} may have a thousands separator; write numbers like 1234.5"
        return f"{cell[:40]!r} is not a finite number" if cell else "is empty"


def read_table(path: Path, form: Form) -> Table:
    """Columns may come in any order and case. Other columns, titles and totals are ignored."""
    text = read_text(path, _LIMIT_MB)
    delimiter, header_line, header = find_header(path, text, form)
    known = dict.fromkeys(chain(form.required, form.optional, *form.others))
    wanted = {name: header.index(name) for name in known if name in header}
    for name in wanted:
        if header.count(name) > 1:
            raise InputError(f"the column '{name}' appears twice", path, f"line {header_line}")
    lines: list[int] = []
    columns: dict[str, list[str]] = {name: [] for name in wanted}
    for line, cells in rows_of(path, text, delimiter):
        if line <= header_line or cells[0] == "```":
            continue
        if any(cells[len(header) :]):
            cause = f"has {len(cells)} cells, but the header has {len(header)}"
            raise InputError(cause, path, f"line {line}")
        cells += [""] * (len(header) - len(cells))
        if not lines and all(is_unit(name, cells[place]) for name, place in wanted.items()):
            continue
        if len(lines) == form.most_rows:
            raise InputError(f"has more than the limit of {form.most_rows:,} rows", path)
        lines.append(line)
        for name, place in wanted.items():
            columns[name].append(cells[place])
    numeric = chain(*(cells for name, cells in columns.items() if name not in _TEXT_COLUMNS))
    # Between commas, "1,234" is as likely to be a thousand and more.
    decimal_comma = any(
        "," in cell and (delimiter != "," or not _THOUSANDS.fullmatch(cell)) for cell in numeric
    )
    return Table(path, lines, columns, decimal_comma).without_total()


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """UTF-8 with commas. Text that a spreadsheet would run as a formula gets an apostrophe."""
    with replacing(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
        writer.writerows(map(_inert, row) for row in chain([header], rows))


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or NUMBER.fullmatch(cell):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")  # csv would not quote a lone return
    return f"'{text}" if _FORMULA.match(text) else text
