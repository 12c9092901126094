"""The people table: ``t,id,x,y``."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ptz_coverage.errors import InputError
from ptz_coverage.files.table import read_table
from ptz_coverage.simulation.crowd import RecordedCrowd

_LATEST_START = 3600.0


def read_people(path: Path) -> RecordedCrowd:
    table = read_table(path, ("t", "id", "x", "y"))
    samples = np.column_stack([table.numbers(column) for column in "txy"])
    if not len(samples):
        raise InputError("has no rows; leave it out for a generated crowd", path)
    times = samples[:, 0]
    if times.min() > _LATEST_START or times.max() < 0:
        cause = f"times go from {times.min():g} to {times.max():g} s, but a run starts at 0"
        raise table.error(int(times.argmin()), "t", cause)

    rows_of: dict[str, dict[float, int]] = defaultdict(dict)
    for row, (name, time) in enumerate(zip(table.texts("id"), times.tolist(), strict=True)):
        other = rows_of[name].setdefault(time, row)
        if other != row and (samples[other] != samples[row]).any():
            cause = f"{name!r} is somewhere else at the same time on line {table.lines[other]}"
            raise table.error(row, "t", cause)
    return RecordedCrowd([samples[[rows[t] for t in sorted(rows)]] for rows in rows_of.values()])
