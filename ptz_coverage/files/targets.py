"""The targets table: ``id,x,y`` and optionally ``z`` and ``weight``."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ptz_coverage.files.table import read_table
from ptz_coverage.targets import Targets

_HEAVIEST = 10_000


def read_targets(path: Path, weighted: bool = False) -> tuple[list[str], Targets]:
    """The file's own ids, and the targets in the same order."""
    table = read_table(path, ("id", "x", "y"), ("z", "weight"))
    names = table.texts("id")
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        if first_row.setdefault(name, row) != row:
            cause = f"{name!r} is already the id on line {table.lines[first_row[name]]}"
            raise table.error(row, "id", cause)
    feet = np.column_stack([table.numbers("x"), table.numbers("y"), table.numbers("z", 0.0)])
    weights = table.numbers("weight", 1.0)
    for row in np.flatnonzero((weights < 0) | (weights > _HEAVIEST)).tolist():
        raise table.error(row, "weight", f"must be from 0 to {_HEAVIEST}, not {weights[row]:g}")
    return names, replace(Targets.still(feet), weights=weights if weighted else None)
