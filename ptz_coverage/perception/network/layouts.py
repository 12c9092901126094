"""How each family of models wants its picture, and how it writes its boxes.

Each follows its publisher's own pre- and post-processing. A reader takes the outputs for one
picture, the input's width and height, and the number of classes. It gives boxes as corners in the
input's pixels, and a score for each box and class.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, logit, softmax

from ptz_coverage.model.arrays import Floats

Size = tuple[int, int]
Colour = tuple[float, float, float]
Reader = Callable[[Sequence[Floats], Size, int], tuple[Floats, Floats]]

_MEAN, _SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # of ImageNet


@dataclass(frozen=True)
class Layout:
    read: Reader
    # The picture is stretched over the input, or padded and put in its middle or its corner.
    fit: Literal["stretch", "middle", "corner"]
    rgb: bool = True
    scale: float = 1 / 255
    mean: Colour = (0.0, 0.0, 0.0)
    spread: Colour = (1.0, 1.0, 1.0)
    averages: bool = False  # when it shrinks a picture, as against sampling it
    one_class: bool = True  # a box has only its best class
    finds_parts: bool = False  # a body's half gets a box of its own


def anchor_grid(size: Size, strides: Sequence[int]) -> Floats:
    """The column, row and stride of each cell, in the order of the outputs."""
    levels = [
        np.column_stack(
            [*np.indices((rows, columns)).reshape(2, -1)[::-1], np.full(rows * columns, s)]
        )
        for s in strides
        for columns, rows in [(size[0] // s, size[1] // s)]
    ]
    return np.vstack(levels).astype(float)


def strides_for(count: float, size: Size) -> tuple[int, ...] | None:
    """The usual levels whose cells are so many."""
    for strides in ((8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32)):
        if sum((size[0] // each) * (size[1] // each) for each in strides) == count:
            return strides
    return None


def _corners(middles_and_sizes: Floats) -> Floats:
    middles, sizes = middles_and_sizes[:, :2], middles_and_sizes[:, 2:4]
    return np.column_stack([middles - sizes / 2, middles + sizes / 2])


def _by_class(table: Floats, classes: int) -> Floats:
    """From a column of scores and one of classes."""
    return np.asarray(table[:, 4:5] * (table[:, 5:6] == np.arange(classes)))


def _yolov5(outputs: Sequence[Floats], _: Size, classes: int) -> tuple[Floats, Floats]:
    table = outputs[0]
    return _corners(table), table[:, 4:5] * table[:, 5 : 5 + classes]


def _yolov8(outputs: Sequence[Floats], _: Size, classes: int) -> tuple[Floats, Floats]:
    table = outputs[0].T  # key points or a mask's coefficients may follow the classes
    return _corners(table), table[:, 4 : 4 + classes]


def _end_to_end(outputs: Sequence[Floats], _: Size, classes: int) -> tuple[Floats, Floats]:
    return outputs[0][:, :4], _by_class(outputs[0], classes)


def _ultralytics_rt_detr(
    outputs: Sequence[Floats], size: Size, classes: int
) -> tuple[Floats, Floats]:
    table = outputs[0]  # older exports have a column for each class
    chances = _by_class(table, classes) if has_class_column(table) else table[:, 4:]
    return _corners(table) * np.tile(size, 2), chances


def has_class_column(table: Floats) -> bool:
    return table.shape[1] >= 6 and bool((table[:, 5] == np.abs(table[:, 5]).round()).all())


def _yolox(outputs: Sequence[Floats], size: Size, classes: int) -> tuple[Floats, Floats]:
    table, strides = outputs[0].copy(), strides_for(len(outputs[0]), size)
    if strides is None:
        raise ValueError("its rows are not the cells of the usual grids")
    grid = anchor_grid(size, strides)
    table[:, :2] = (table[:, :2] + grid[:, :2]) * grid[:, 2:]
    table[:, 2:4] = np.exp(table[:, 2:4].clip(max=20)) * grid[:, 2:]
    return _yolov5([table], size, classes)


def _fastestdet(outputs: Sequence[Floats], size: Size, _: int) -> tuple[Floats, Floats]:
    channels, rows, columns = outputs[0].shape
    table = outputs[0].reshape(channels, -1).T
    cells = np.indices((rows, columns)).reshape(2, -1)[::-1].T
    occupied = table[:, 0] > 0.1  # most cells are empty
    table, cells = table[occupied], cells[occupied]
    middles = (cells + np.tanh(table[:, 1:3])) / (columns, rows)
    boxes = _corners(np.column_stack([middles, expit(table[:, 3:5])])) * np.tile(size, 2)
    # Its own score is no chance: at 0.7, a box is about as often wrong as right.
    scores = (table[:, :1].clip(0) ** 0.6 * table[:, 5:].clip(0) ** 0.4).clip(1e-6, 1 - 1e-6)
    return boxes, expit(3 * (logit(scores) - logit(0.7)))


def _detr(outputs: Sequence[Floats], size: Size, _: int) -> tuple[Floats, Floats]:
    logits, boxes = outputs  # the last class is "no object"
    return _corners(boxes) * np.tile(size, 2), softmax(logits, axis=1)[:, :-1]


def _sigmoid_detr(outputs: Sequence[Floats], size: Size, _: int) -> tuple[Floats, Floats]:
    logits, boxes = outputs
    return _corners(boxes) * np.tile(size, 2), expit(logits)


LAYOUTS = {
    "yolov5": Layout(_yolov5, "middle"),
    "yolov8": Layout(_yolov8, "middle"),
    "yolo-end-to-end": Layout(_end_to_end, "middle"),
    "ultralytics-rt-detr": Layout(_ultralytics_rt_detr, "stretch"),
    "yolox": Layout(_yolox, "corner", rgb=False, scale=1),
    "yolox-decoded": Layout(_yolov5, "corner", rgb=False, scale=1),
    "fastestdet": Layout(_fastestdet, "stretch", rgb=False, averages=True, finds_parts=True),
    "detr": Layout(_detr, "stretch", mean=_MEAN, spread=_SPREAD, averages=True),
    "deformable-detr": Layout(
        _sigmoid_detr, "stretch", mean=_MEAN, spread=_SPREAD, averages=True, one_class=False
    ),
    "rt-detr": Layout(_sigmoid_detr, "stretch", averages=True, one_class=False),
}
