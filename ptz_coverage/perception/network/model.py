"""One run of a network: from a picture to the boxes of the people in it."""

import math
import re
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.network.layouts import LAYOUTS, Layout, Size
from ptz_coverage.perception.network.recognition import (
    DETR_OUTPUTS,
    Description,
    LayoutError,
    class_count,
    recognise,
)
from ptz_coverage.perception.network.runtime import session_for
from ptz_coverage.perception.network.store import model_path

_OPEN_SIDE_PX = 640  # for a model that takes any size, and names none
_STRIDE_PX = 32
_PADDING = 114
_SAMPLES_WELL = 1.5  # up to this shrinking, interpolation is as good as averaging
_OVERLAP = 0.5
_FLOAT_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_PERSON_LABELS = ("person", "pedestrian", "people", "human")
_NO_LABEL = re.compile(r"(label_?|class_?)?\d+")
_COCO_NUMBERS = 91  # among which a person is 1


class Model:
    """Every failure is an ``InputError``, and most come when it is made."""

    def __init__(self, settings: DetectorSettings) -> None:
        self.path = model_path(settings)
        self._session = session_for(self.path, settings.providers, settings.threads)
        self._input, *self._masks = self._session.get_inputs()
        shape, others = self._input.shape, {each.name for each in self._masks} - {"pixel_mask"}
        if len(shape) != 4 or self._input.type not in _FLOAT_TYPES or others:
            raise self._error("must take one picture, as floats of shape (1, 3, height, width)")
        names = [output.name for output in self._session.get_outputs()]
        is_detr = set(DETR_OUTPUTS) <= set(names)
        self._outputs = list(DETR_OUTPUTS) if is_detr else names[:1]
        metadata = self._session.get_modelmeta().custom_metadata_map
        self._about = about = Description.of(self.path, metadata, is_detr)
        try:
            self.size_px = size = self._input_size((1, 1))
            trial = self._run(_trial_picture(size))
            self.layout = settings.layout or recognise(trial, size, about, is_detr)
            self._classes = class_count(self.layout, trial, about)
            self._layout = _as_configured(LAYOUTS[self.layout], about)
            self._layout.read(trial, size, self._classes)
        except InputError:
            raise
        except LayoutError as error:
            raise self._error(str(error)) from None
        except (ValueError, TypeError) as error:
            raise self._error(f"does not fit its layout or its description: {error}") from None
        self._person = self._person_class(settings.person_class)
        self.finds_parts = self._layout.finds_parts

    def people(self, image: Image, least_score: float) -> tuple[Floats, Floats]:
        """Boxes in the picture's pixels, and their scores, the best first."""
        size = self._input_size((image.shape[1], image.shape[0]))
        pixels, corner, scale = _fitted(image, size, self._layout)
        outputs = self._run(_tensor(pixels, self._layout))
        boxes, chances = self._layout.read(outputs, size, self._classes)
        scores = chances[:, self._person]
        rows = np.flatnonzero((scores >= least_score) & (scores > 0))
        if self._layout.one_class:
            rows = rows[scores[rows] >= chances[rows].max(axis=1)]
        rows = rows[np.isfinite(boxes[rows]).all(axis=1)]
        boxes, scores = (boxes[rows] - np.tile(corner, 2)) / np.tile(scale, 2), scores[rows]
        rectangles = np.column_stack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]])
        unique = cv2.dnn.NMSBoxes(rectangles.tolist(), scores.tolist(), 0, _OVERLAP)
        kept = np.ravel(unique).astype(int)
        boxes = np.clip(boxes[kept], 0, np.tile(image.shape[1::-1], 2))
        has_area = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
        return boxes[has_area], scores[kept][has_area].clip(0, 1)

    def _input_size(self, picture: Size) -> Size:
        height, width = self._input.shape[2:]
        if isinstance(width, int) and isinstance(height, int):
            return width, height
        named = self._about.preprocessor.get("size")
        named = named if isinstance(named, dict) else {"shortest_edge": named} if named else {}
        if named.get("width") and named.get("height"):
            free = [named["width"], named["height"]]
        elif named.get("shortest_edge"):
            longest = named.get("longest_edge") or self._about.preprocessor.get("max_size")
            factor = min(
                named["shortest_edge"] / min(picture), (longest or math.inf) / max(picture)
            )
            free = [side * factor + 1e-6 for side in picture]
        else:
            sides = re.findall(r"\d+", self._about.metadata.get("imgsz", ""))
            factor = max(map(int, sides), default=_OPEN_SIDE_PX) / max(picture)
            free = [math.ceil(side * factor / _STRIDE_PX - 1e-6) * _STRIDE_PX for side in picture]
        return (
            width if isinstance(width, int) else max(int(free[0]), _STRIDE_PX),
            height if isinstance(height, int) else max(int(free[1]), _STRIDE_PX),
        )

    def _run(self, tensor: Image) -> list[Floats]:
        inputs = {self._input.name: tensor.astype(_FLOAT_TYPES[self._input.type], copy=False)}
        for mask in self._masks:
            sides = zip(mask.shape[1:], tensor.shape[2:], strict=False)
            inputs[mask.name] = np.ones(
                [1, *(n if isinstance(n, int) else m for n, m in sides)], np.int64
            )
        try:
            outputs: list[Any] = self._session.run(self._outputs, inputs)
            return [np.asarray(each[0], np.float32) for each in outputs]
        except Exception as error:  # onnxruntime's own share no base class
            raise self._error(f"does not run: {error}") from None

    def _person_class(self, wanted: str | None) -> int:
        labels = {number: name.lower() for number, name in self._about.labels.items()}
        named = {name: number for number, name in labels.items() if not _NO_LABEL.fullmatch(name)}
        words = _PERSON_LABELS if wanted is None else [wanted.lower()]
        if wanted is not None and wanted.isdecimal():
            number = int(wanted)
        elif known := [named[word] for word in words if word in named]:
            number = known[0]
        elif named and (wanted is not None or self._classes > 1):
            classes = ", ".join(list(named)[:20])
            raise self._error(f"has no class '{words[0]}'; give one as 'person_class': {classes}")
        elif wanted is not None:
            raise self._error("numbers its classes, so 'person_class' must be a number")
        else:
            number = int(self._classes == _COCO_NUMBERS)
        if number >= self._classes:
            raise self._error(f"has {self._classes} classes, so 'person_class' cannot be {number}")
        return number

    def _error(self, cause: str) -> InputError:
        return InputError(f"the model {cause}", self.path)


def _as_configured(layout: Layout, about: Description) -> Layout:
    """A model from transformers may have been trained on other pixel values than its family."""
    config = about.preprocessor
    if config.get("do_rescale") is False:
        layout = replace(layout, scale=1)
    if config.get("do_normalize") is False:
        return replace(layout, mean=(0, 0, 0), spread=(1, 1, 1))
    if config.get("do_normalize") and "image_mean" in config and "image_std" in config:
        mean, spread = (tuple(np.ones(3) * config[key]) for key in ("image_mean", "image_std"))
        return replace(layout, mean=mean, spread=spread)
    return layout


def _trial_picture(size: Size) -> Image:
    return np.random.default_rng(0).random((1, 3, size[1], size[0]), np.float32)


def _fitted(image: Image, size: Size, layout: Layout) -> tuple[Image, Floats, Floats]:
    """The picture at the input's size, where its corner went, and by how much it grew."""
    own, room = np.array(image.shape[1::-1]), np.array(size)
    inner = room if layout.fit == "stretch" else own * (room / own).min()
    inner = np.maximum(np.round(inner), 1).astype(int)
    (width, height), shrinking = inner.tolist(), (own / inner).max()
    if layout.averages and shrinking > _SAMPLES_WELL:
        if shrinking < 4:  # averaging by exactly two is several times faster
            image = cv2.resize(image, (2 * width, 2 * height))
        pixels = cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA)
    else:
        pixels = cv2.resize(image, (width, height))
    corner = (room - inner) // 2 * (layout.fit == "middle")
    if (inner < room).any():
        (left, top), (right, bottom) = corner.tolist(), (room - inner - corner).tolist()
        pixels = cv2.copyMakeBorder(
            pixels, top, bottom, left, right, cv2.BORDER_CONSTANT, value=(_PADDING,) * 3
        )
    return pixels, corner, inner / own


def _tensor(pixels: Image, layout: Layout) -> Image:
    planes = np.array(cv2.split(pixels)[:: -1 if layout.rgb else 1], np.float32)
    mean, spread = (
        np.array(each, np.float32)[:, None, None] for each in (layout.mean, layout.spread)
    )
    planes *= layout.scale / spread
    planes -= mean / spread
    return planes[None]
