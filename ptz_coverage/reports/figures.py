"""What all pictures share."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from ptz_coverage.files.atomic import replacing

_COLOURS = ("#0072b2", "#e69f00", "#9b59b6", "#00a6a6", "#cc79a7", "#8c6d31", "#4d4d4d", "#d55e00")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def encode(figure: Figure, kind: str = "png") -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=kind, dpi=110)
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    """As PNG, unless the name asks for another kind."""
    kind = path.suffix[1:].lower()
    with replacing(path) as file:
        file.write(encode(figure, kind if kind in ("svg", "pdf", "jpg") else "png"))
