"""Finding where a table starts, what separates its cells and what its columns are called."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ptz_coverage.files.text import NUMBER
from ptz_coverage.model.errors import InputError

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 50
_TITLE_LENGTH = 100_000
_WITH_UNIT = re.compile(r"(\w+) ?[(\[](.*)[)\]]")
_UNITS = {
    **dict.fromkeys(("x", "y", "z"), ("m", "metres", "meters")),
    **dict.fromkeys(("u", "v"), ("px", "pixels")),
    **dict.fromkeys(("pan_deg", "tilt_deg"), ("°", "deg", "degrees")),
    "t": ("s", "sec", "seconds"),
}


@dataclass(frozen=True)
class Form:
    """What one kind of table holds."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    most_rows: int | None = None
    others: Sequence[Sequence[str]] = ()  # columns that will also do; with no header, in this order


class Header(NamedTuple):
    delimiter: str
    line: int  # the data start after it
    names: list[str]


def rows_of(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row that is not blank."""
    if delimiter == " ":
        text = re.sub(r"(?m)^ *#", "", text.replace("\t", " "))  # numpy's header is a comment
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"{error}; is a quote left open?", path, f"line {reader.line_num}"
        ) from None


def find_header(path: Path, text: str, form: Form) -> Header:
    """The early row that has most of the required columns."""
    early = [
        Header(delimiter, line, [_name(cell) for cell in cells])
        for delimiter in _DELIMITERS
        for line, cells in islice(rows_of(path, text[:_TITLE_LENGTH], delimiter), _TITLE_ROWS)
    ]
    expected = f"expected the header {','.join(form.required)}"
    if not early:
        raise InputError(f"is empty; {expected}", path)
    for names in (form.required, *form.others):
        for header in early:
            if set(names) <= set(header.names):
                return header
    header = max(early, key=lambda row: len(set(form.required) & set(row.names)))
    if not set(form.required) & set(header.names) and (assumed := _assumed(early, form)):
        return assumed
    missing = next(name for name in form.required if name not in header.names)
    cause = f"the column '{missing}' is missing; {expected}"
    for match in filter(None, map(_WITH_UNIT.fullmatch, header.names)):
        if match[1] == missing and missing in _UNITS:
            cause = f"the column '{missing}' must be in {_UNITS[missing][0]}, not {match[2]!r}"
    raise InputError(cause, path, f"line {header.line}")


def is_unit(column: str, cell: str) -> bool:
    """Whether a cell says nothing, or names the unit that the column must have."""
    return cell.lower().strip("()[]") in ("", "-", *_UNITS.get(column, ()))


def _name(cell: str) -> str:
    """``X (m)`` is ``x``; ``Pan deg`` and ``pan (°)`` are ``pan_deg``."""
    name = cell.lower().lstrip("# ")
    if match := _WITH_UNIT.fullmatch(name):
        column = f"{match[1]}_deg" if f"{match[1]}_deg" in _UNITS else match[1]
        return column if is_unit(column, match[2]) else name
    return name.replace(" ", "_")


def _assumed(early: list[Header], form: Form) -> Header | None:
    """For a table whose first full row is all numbers, the columns of that width."""
    widths = {len(names): names for names in form.others}
    for delimiter in ";\t ,":  # a comma last, since it may be a decimal one
        rows = [(line, list(filter(None, cells))) for by, line, cells in early if by == delimiter]
        line, cells = next((row for row in rows if len(row[1]) in widths), (0, []))
        if cells and all(NUMBER.fullmatch(cell.replace(",", ".")) for cell in cells):
            # An earlier row of numbers is damaged data, which must not pass for a title.
            line = min([line, *(early_line for early_line, row in rows if _is_data(row))])
            return Header(delimiter, line - 1, list(widths[len(cells)]))
    return None


def _is_data(cells: list[str]) -> bool:
    numbers = [bool(NUMBER.fullmatch(cell.replace(",", "."))) for cell in cells]
    return sum(numbers) >= max(3, len(cells) - 2) and numbers[0]
