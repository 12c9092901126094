"""The targets table: ``id,x,y`` and optionally ``z`` and ``weight``."""

from dataclasses import replace
from pathlib import Path

from ptz_coverage.files.header import Form
from ptz_coverage.files.table import read_table
from ptz_coverage.model.doubts import place_doubts, warn
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.targets import Targets

_FORM = Form(("id", "x", "y"), ("z", "weight"), most_rows=20_000)
_HEAVIEST = 10_000


def read_targets(
    path: Path, weighted: bool = False, floor: Floor | None = None
) -> tuple[list[str], Targets]:
    """The file's own ids, and the targets in the same order. With the site's floor, doubts
    are logged."""
    table = read_table(path, _FORM)
    names = table.texts("id")
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        if first_row.setdefault(name, row) != row:
            cause = f"{name!r} is already the id on line {table.lines[first_row[name]]}"
            raise table.error(row, "id", cause)
    feet, weights = table.points(), table.numbers("weight", 1.0, within=(0, _HEAVIEST))
    if floor is not None:
        doubts = place_doubts(floor, feet, "targets")
        if weighted and len(weights) and not weights.any():
            doubts.append("every weight is 0, so no target counts")
        warn(doubts if names else ["has a header, but no targets"], path)
    return names, replace(Targets.still(feet), weights=weights if weighted else None)
