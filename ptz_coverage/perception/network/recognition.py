"""Which layout a model has: by what it says of itself, or else by its answer to a trial picture.

No layout is a fall-back. Whatever two of them could read is refused, so that the site names one.
"""

import ast
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.files.text import read_text
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.perception.network.layouts import Size, has_class_column, strides_for
from ptz_coverage.perception.network.store import DESCRIPTIONS

DETR_OUTPUTS = ("logits", "pred_boxes")

_DETR_LAYOUTS = {
    "detr": "detr",
    "yolos": "detr",
    "conditional_detr": "deformable-detr",
    "deformable_detr": "deformable-detr",
    "d_fine": "rt-detr",
    "rt_detr": "rt-detr",
    "rt_detr_v2": "rt-detr",
}
_MOST_QUERIES = 1000  # a model that picks its own boxes gives no more
_MOST_CLASSES = 2000
_LIMIT_MB = 5


class LayoutError(ValueError):
    """It reads on from "the model"."""


@dataclass(frozen=True)
class Description:
    """What the file's metadata says, and the files that transformers saves beside it."""

    metadata: Mapping[str, str] = field(default_factory=dict)
    config: Mapping[str, Any] = field(default_factory=dict)
    preprocessor: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, path: Path, metadata: Mapping[str, str], is_detr: bool) -> "Description":
        folder = path.parent
        if folder.name == "onnx" and not (folder / DESCRIPTIONS[0]).is_file():
            folder = folder.parent
        return cls(metadata, *(_read_json(folder / name) for name in DESCRIPTIONS if is_detr))

    @property
    def labels(self) -> dict[int, str]:
        with suppress(ValueError, SyntaxError, TypeError, AttributeError):
            names = self.config.get("id2label") or ast.literal_eval(self.metadata.get("names", ""))
            pairs = enumerate(names) if isinstance(names, list) else names.items()
            return {int(number): str(name) for number, name in pairs}
        return {}


def recognise(outputs: Sequence[Floats], size: Size, about: Description, is_detr: bool) -> str:
    if is_detr:
        return _of_detr(outputs[0], about)
    table, task = outputs[0], about.metadata.get("task", "detect")
    if task not in ("detect", "pose", "segment"):
        raise LayoutError(f"is for the task '{task}', which gives no upright boxes")
    if table.ndim == 3 and len(outputs) == 1 and _is_fastestdet(table, size):
        return "fastestdet"
    if table.ndim != 2 or min(table.shape) < 5:
        raise LayoutError(f"gives an array of shape {table.shape}: neither YOLO's nor DETR's")
    if (layout := _of_ultralytics(about.metadata) or _of_table(table, size)) is None:
        raise LayoutError(
            f"gives a table of shape {table.shape} in no known layout; name its 'layout'"
        )
    return layout


def class_count(layout: str, outputs: Sequence[Floats], about: Description) -> int:
    """Raises ``LayoutError`` if the outputs cannot be of that layout."""
    table = outputs[0]
    if layout in _DETR_LAYOUTS.values():
        fits = len(outputs) == 2 and table.ndim == 2 and outputs[1].shape == (len(table), 4)
        count = fits * (table.shape[-1] - (layout == "detr"))
    elif table.ndim != 2 + (layout == "fastestdet"):
        count = 0
    elif layout == "fastestdet":
        count = len(table) - 5
    elif layout in ("yolo-end-to-end", "ultralytics-rt-detr") and has_class_column(table):
        count = len(about.labels) or _MOST_CLASSES
    elif layout == "yolo-end-to-end":
        count = 0
    else:
        first = 4 if layout in ("yolov8", "ultralytics-rt-detr") else 5
        count = _score_columns((table.T if layout == "yolov8" else table)[:, first:])
        count = min(count, len(about.labels) or count)
    if count < 1:
        shapes = " and ".join(str(each.shape) for each in outputs)
        raise LayoutError(f"gives {shapes}, which is not the layout '{layout}'")
    return int(count)


def _of_detr(logits: Floats, about: Description) -> str:
    if (kind := about.config.get("model_type")) is not None:
        if str(kind) not in _DETR_LAYOUTS:
            raise LayoutError(f"is of the type '{kind}', which is not known; name its 'layout'")
        return _DETR_LAYOUTS[kind]
    # Most queries find nothing. DETR says so by its last class, and the others by low scores.
    if np.median(logits[:, -1]) > -1 and np.mean(logits.argmax(axis=1) == len(logits.T) - 1) > 0.5:
        return "detr"
    if len(logits.T) == 80:  # the others that are trained on COCO keep its 91 numbers
        return "rt-detr"
    raise LayoutError(
        "may be 'rt-detr' or 'deformable-detr', which want different pixel values; "
        "put its config.json beside it, or name its 'layout'"
    )


def _of_ultralytics(metadata: Mapping[str, str]) -> str | None:
    """Older exports say less, and go by their table."""
    if metadata.get("head") == "RTDETRDecoder":
        return "ultralytics-rt-detr"
    if "head" not in metadata or "end2end" not in metadata:
        return None
    picks_its_boxes = metadata["end2end"] == "True" or "'nms': True" in metadata.get("args", "")
    return "yolo-end-to-end" if picks_its_boxes else "yolov8"


def _of_table(table: Floats, size: Size) -> str | None:
    rows, columns = table.shape
    if rows < columns and table[:4].max() > 2 and _score_columns(table[4:].T):
        return "yolov8"
    in_shares = 0 < np.abs(table[:, :4]).max() <= 2
    if not _score_columns(table[:, 4:]):
        return None
    if strides_for(rows, size):
        if np.median(np.abs(table[:, :2])) < 8:  # offsets within a cell
            return "yolox"
        if (table[:, 4] == 1).all():  # YOLOv6, which has no score for there being anything
            return "yolov5"
        raise LayoutError("may be 'yolox-decoded' or 'yolov5'; name its 'layout'")
    if rows <= _MOST_QUERIES and in_shares:
        are_corners = (table[:, 2:4] > table[:, :2]).all()
        return None if are_corners else "ultralytics-rt-detr"
    if rows <= _MOST_QUERIES and has_class_column(table):
        return "yolo-end-to-end" if np.mean(table[:, 2:4] >= table[:, :2]) > 0.9 else None
    has_classes = _score_columns(table[:, 4:]) > 1
    return "yolov5" if has_classes and not in_shares and strides_for(rows / 3, size) else None


def _is_fastestdet(cube: Floats, size: Size) -> bool:
    """One grid, on which the classes' scores sum to 1."""
    one_grid = cube.shape[1:] == (size[1] // 16, size[0] // 16) and len(cube) > 5
    return one_grid and np.allclose(cube[5:].sum(axis=0), 1, atol=0.02)


def _score_columns(table: Floats) -> int:
    """How many columns, from the first on, are within 0 and 1."""
    return int(np.argmin([*(np.abs(table - 0.5) < 0.5001).all(axis=0), False]))


def _read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(read_text(path, _LIMIT_MB)) if path.is_file() else {}
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON: {error.msg}", path, f"line {error.lineno}") from None
    if not isinstance(data, dict):
        raise InputError("must be a JSON object", path)
    return data
