"""A trained detector from an ONNX file, in the layouts that YOLO and DETR exports have."""

import os
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.special import expit, softmax

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError, RunError
from ptz_coverage.model.signature import Image
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.contract import Detections, Picture

_OPEN_SIDE_PX = 640  # for a model that takes any size
_STRIDE_PX = 32
_PADDING = 114
_IMAGENET_MEAN, _IMAGENET_SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_DETR_CLASSES = 92  # COCO's 91 numbers, in which a person is 1, and "no object"
_OVERLAP = 0.5
_FLOAT_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}


class OnnxDetector:
    def __init__(self, settings: DetectorSettings) -> None:
        assert settings.model is not None
        self._path, self._min_score = settings.model, settings.min_score
        self._session = _load(self._path)
        self._input, *self._other_inputs = self._session.get_inputs()
        outputs = {output.name: output.shape for output in self._session.get_outputs()}
        self._is_detr = {"logits", "pred_boxes"} <= set(outputs)
        self._outputs = ["logits", "pred_boxes"] if self._is_detr else list(outputs)[:1]
        shape, others = self._input.shape, {each.name for each in self._other_inputs}
        if len(shape) != 4 or self._input.type not in _FLOAT_TYPES or others - {"pixel_mask"}:
            raise self._error("must take one picture, as floats of shape (1, 3, height, width)")
        if not (settings.person_class or "0").isdecimal():
            raise self._error("numbers its classes, so 'person_class' must be a number")
        self._class = None if settings.person_class is None else int(settings.person_class)
        # RT-DETR has DETR's outputs, but a sigmoid for each class and plain pixel values.
        self._is_classic_detr = self._is_detr and outputs["logits"][-1] != 80

    def detect(self, picture: Picture) -> Detections:
        assert picture.image is not None
        tensor, scale = self._prepare(picture.image)
        inputs = {self._input.name: tensor}
        for mask in self._other_inputs:
            sizes = [
                n if isinstance(n, int) else m
                for n, m in zip(mask.shape, tensor.shape[1:], strict=True)
            ]
            inputs[mask.name] = np.ones([1, *sizes[1:]], np.int64)
        try:
            outputs = [
                np.asarray(each[0], float) for each in self._session.run(self._outputs, inputs)
            ]
        except Exception as error:  # onnxruntime's own share no base class
            raise self._error(f"does not run: {error}") from None
        size = np.tile(tensor.shape[:1:-1], 2)
        boxes, scores = (self._read_detr if self._is_detr else self._read_yolo)(size, *outputs)
        boxes, scores = boxes[scores >= self._min_score], scores[scores >= self._min_score]
        boxes = np.clip(boxes / np.tile(scale, 2), 0, np.tile(picture.image.shape[1::-1], 2))
        rectangles = np.column_stack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]])
        unique = cv2.dnn.NMSBoxes(rectangles.tolist(), scores.tolist(), 0, _OVERLAP)
        kept = np.ravel(unique).astype(int)
        return Detections.in_boxes(picture.image, boxes[kept], scores[kept].clip(0, 1))

    def _prepare(self, image: Image) -> tuple[Image, Floats]:
        """YOLO was trained on padded pictures, and DETR on stretched ones."""
        size = np.array(image.shape[1::-1])
        fitted = np.ceil(size * _OPEN_SIDE_PX / size.max() / _STRIDE_PX) * _STRIDE_PX
        wanted = zip(self._input.shape[:1:-1], fitted, strict=True)
        room = np.array([fixed if isinstance(fixed, int) else int(free) for fixed, free in wanted])
        width, height = room if self._is_detr else np.round(size * (room / size).min()).astype(int)
        canvas = np.full((room[1], room[0], 3), _PADDING, np.float32)
        canvas[:height, :width] = cv2.resize(image, (int(width), int(height)))[..., ::-1]
        canvas /= 255
        if self._is_classic_detr:
            canvas[:] = (canvas - _IMAGENET_MEAN) / _IMAGENET_SPREAD
        tensor = canvas.transpose(2, 0, 1)[None].astype(_FLOAT_TYPES[self._input.type], order="C")
        return tensor, np.array([width, height]) / size

    def _read_detr(self, size: Floats, logits: Floats, boxes: Floats) -> tuple[Floats, Floats]:
        chances = softmax(logits, axis=1) if self._is_classic_detr else expit(logits)
        usual_class = int(logits.shape[1] == _DETR_CLASSES)
        return _corners(boxes) * size, self._of_people(chances, usual_class)

    def _read_yolo(self, size: Floats, table: Floats) -> tuple[Floats, Floats]:
        if table.ndim != 2 or min(table.shape) < 5:
            raise self._error(f"gives an array of shape {table.shape}: neither YOLO's nor DETR's")
        if table.shape[0] < table.shape[1]:  # YOLOv8 to 12: a column for each box
            boxes, scores = _corners(table[:4].T), self._of_people(table[4:].T)
        elif table.shape[1] == 6 and len(table) <= 1000:  # end to end: corners, score and class
            boxes, scores = table[:, :4], table[:, 4] * (table[:, 5] == (self._class or 0))
        elif table[:, :4].max() <= 2:  # Ultralytics' RT-DETR: in shares of the picture
            boxes, scores = _corners(table[:, :4]) * size, self._of_people(table[:, 4:])
        else:  # YOLOv5 and 7: a score for there being anything, then the classes'
            boxes, scores = _corners(table[:, :4]), table[:, 4] * self._of_people(table[:, 5:])
        return boxes, scores

    def _of_people(self, chances: Floats, usual_class: int = 0) -> Floats:
        column = usual_class if self._class is None else self._class
        if column >= chances.shape[1]:
            raise self._error(
                f"has {chances.shape[1]} classes, so 'person_class' cannot be {column}"
            )
        return chances[:, column]

    def _error(self, cause: str) -> InputError:
        return InputError(f"the model {cause}", self._path)


def _load(path: Path) -> Any:
    try:
        import onnxruntime
    except ImportError:
        raise RunError('the onnx detector needs onnxruntime: pip install ".[onnx]"') from None
    if not os.path.isfile(path):
        raise InputError("there is no such model file", path)
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    # Its list of providers also has one that runs models on a remote service.
    local = [name for name in onnxruntime.get_available_providers() if "Azure" not in name]
    try:
        return onnxruntime.InferenceSession(str(path), options, providers=local)
    except Exception as error:
        raise InputError(f"is not an ONNX model that can be loaded: {error}", path) from None


def _corners(middles_and_sizes: Floats) -> Floats:
    middles, sizes = middles_and_sizes[:, :2], middles_and_sizes[:, 2:]
    return np.column_stack([middles - sizes / 2, middles + sizes / 2])
