"""The people table: ``t,id,x,y``, or frames in the forms of the ETH and UCY data sets."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ptz_coverage.files.header import Form
from ptz_coverage.files.table import Table, read_table
from ptz_coverage.files.text import NUMBER
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.crowd import RecordedCrowd
from ptz_coverage.model.doubts import NEARLY_ALL, pace_doubts, place_doubts, warn
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.floor import Floor

_OBSMAT = ("frame", "id", "x", "z", "y", "vx", "vz", "vy")
_FORM = Form(("t", "id", "x", "y"), others=[("frame", "id", "x", "y"), _OBSMAT])
_LATEST_START = 3600.0
_USUAL_FPS = 25.0


def read_people(path: Path, fps: float | None = None, floor: Floor | None = None) -> RecordedCrowd:
    """A file that counts frames needs their rate. With the site's floor, doubts are logged."""
    table, clock = _read(path)
    if clock == "frame" and not fps:
        raise InputError(
            "counts frames, as ETH and UCY files do, and does not say how many make a second; give "
            "--people-fps (25 for most of them), or add the header t,id,x,y if these are seconds",
            path,
        )
    if clock == "t" and fps:
        raise InputError("has its times in seconds, so a frame rate does not apply", path)
    times = table.numbers(clock) / (fps or 1)
    if times.min() > _LATEST_START or times.max() < 0:
        cause = f"times go from {times.min():g} to {times.max():g} s, but a run starts at 0"
        raise table.error(int(times.argmin()), clock, cause)
    ways = _ways(table, clock, times)
    if floor is not None:
        doubts = place_doubts(floor, np.concatenate(ways)[:, 1:], "people") or pace_doubts(ways)
        if (times < 0).mean() >= NEARLY_ALL:
            doubts.append("nearly all rows are before t = 0, at which a run starts")
        warn(doubts, path)
    return RecordedCrowd(ways)


def read_ways(path: Path) -> list[Floats]:
    """Each person's rows of t, x, y, for uses in which the clock's start and pace do not matter."""
    table, clock = _read(path)
    return _ways(table, clock, table.numbers(clock) / (_USUAL_FPS if clock == "frame" else 1))


def _read(path: Path) -> tuple[Table, str]:
    table = read_table(path, _FORM)
    if not table.lines:
        raise InputError("has no rows; leave it out for a generated crowd", path)
    return table, "t" if "t" in table.columns else "frame"


def _ways(table: Table, clock: str, times: Floats) -> list[Floats]:
    samples = np.column_stack([times, table.numbers("x"), table.numbers("y")])
    names = table.texts("id")
    if clock == "frame":  # these write ids as floats, and not always in one way
        names = [f"{float(name):.15g}" if NUMBER.fullmatch(name) else name for name in names]
    rows_of: dict[str, dict[float, int]] = defaultdict(dict)
    for row, (name, time) in enumerate(zip(names, times.tolist(), strict=True)):
        other = rows_of[name].setdefault(time, row)
        if other != row and (samples[other] != samples[row]).any():
            cause = f"{name!r} is somewhere else at the same time on line {table.lines[other]}"
            raise table.error(row, clock, cause)
    return [samples[[rows[t] for t in sorted(rows)]] for rows in rows_of.values()]
