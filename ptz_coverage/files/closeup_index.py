"""The index of close-ups: a table with one row for each person in each."""

import os
import re
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from ptz_coverage.files.header import Form
from ptz_coverage.files.table import Table, read_table, write_table

VERSION = 1

# Files are deleted by these names, so none may lead out of the folder or be anything else.
_FILE_NAME = re.compile(r"(\d{8}T[\d.]+Z_[\w-]+\.(avi|jpg))?")


class CloseupRecord(NamedTuple):
    track: str
    when: datetime
    camera: str
    px_per_m: float
    seconds: float
    role: str  # subject or bystander
    source: str  # camera or simulated
    clip: str
    still: str


def write_index(path: Path, entries: list[CloseupRecord]) -> None:
    rows = (
        [
            VERSION,
            e.track,
            e.when.isoformat(timespec="milliseconds"),
            e.camera,
            f"{e.px_per_m:.0f}",
            f"{e.seconds:.1f}",
            *e[5:],
        ]
        for e in entries
    )
    write_table(path, ("version", *CloseupRecord._fields), rows)


def read_index(path: Path) -> list[CloseupRecord]:
    if not os.path.lexists(path):
        return []
    table = read_table(path, Form(("version", *CloseupRecord._fields)))
    for row, version in enumerate(table.numbers("version")):
        if version != VERSION:
            cause = f"is {version:g}, but this release reads {VERSION}; upgrade ptz_coverage"
            raise table.error(row, "version", cause)
    for column in ("clip", "still"):
        for row, name in enumerate(table.columns[column]):
            if not _FILE_NAME.fullmatch(name):
                raise table.error(row, column, "is not the name of a close-up's file")
    times = [_time(table, row, text) for row, text in enumerate(table.texts("when"))]
    numbers = [table.numbers(column).tolist() for column in ("px_per_m", "seconds")]
    texts = [table.columns[column] for column in CloseupRecord._fields[5:]]
    columns = table.texts("track"), times, table.texts("camera"), *numbers, *texts
    return [CloseupRecord(*row) for row in zip(*columns, strict=True)]


def _time(table: Table, row: int, text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        raise table.error(row, "when", "is not a time such as 2025-01-31T12:00:00+00:00") from None
    return time if time.tzinfo else time.replace(tzinfo=timezone.utc)
