"""The targets table: ``id,x,y`` and optionally ``z``."""

from pathlib import Path

import numpy as np

from ptz_coverage.files.table import read_table
from ptz_coverage.targets import Targets


def read_targets(path: Path) -> tuple[list[str], Targets]:
    """The file's own ids, and the targets in the same order."""
    table = read_table(path, ("id", "x", "y"), ("z",))
    names = table.texts("id")
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        if first_row.setdefault(name, row) != row:
            cause = f"{name!r} is already the id on line {table.lines[first_row[name]]}"
            raise table.error(row, "id", cause)
    feet = np.column_stack([table.numbers("x"), table.numbers("y"), table.numbers("z", 0.0)])
    return names, Targets.still(feet)
