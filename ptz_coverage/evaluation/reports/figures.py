"""What all pictures share."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from ptz_coverage.evaluation.reports.colours import colour
from ptz_coverage.files.atomic import replacing

__all__ = ["colour", "encode", "save"]


def encode(figure: Figure, kind: str = "png") -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=kind, dpi=110)
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    """As PNG, unless the name asks for another kind."""
    kind = path.suffix[1:].lower()
    with replacing(path) as file:
        file.write(encode(figure, kind if kind in ("svg", "pdf", "jpg") else "png"))
