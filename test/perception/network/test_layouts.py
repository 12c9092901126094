import os
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest

from models import write_model, write_yolo
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.detectors.onnx import OnnxDetector
from ptz_coverage.perception.video import VideoFile
from scenes import reference_scene

BOXES = np.array([[100.0, 120, 140, 230], [500, 300, 560, 450]])


def detect(model, image=None, **settings):
    detector = OnnxDetector(DetectorSettings("onnx", model=model, **settings))
    return detector.detect(
        Picture(0, None, None, np.zeros((480, 640, 3), np.uint8) if image is None else image)
    )


@pytest.mark.parametrize(
    "layout", ["v5", "v8", "end to end", "ultralytics rt-detr", "detr", "rt-detr"]
)
def test_each_layout_gives_the_people_once_in_the_pictures_own_pixels(layout, tmp_path):
    model = write_yolo(tmp_path / "model.onnx", layout, BOXES, (640, 480))
    found = detect(model)
    assert np.sort(found.boxes, axis=0) == pytest.approx(BOXES, abs=0.01)
    assert found.scores == pytest.approx([0.9, 0.9], abs=1e-3)
    assert not len(detect(model, min_score=0.92))
    assert len(detect(model, person_class="17" if layout == "detr" else "16")) == 1


def test_what_is_no_detector_is_refused_by_name(tmp_path):
    (tmp_path / "text.onnx").write_text("not a model")
    write_model(tmp_path / "classifier.onnx", {"classes": np.zeros(1000)})
    write_model(tmp_path / "words.onnx", {"output0": np.zeros((84, 100))}, shape=(1, 128))
    causes = {
        "text": "not an ONNX model",
        "classifier": "neither YOLO's",
        "words": "one picture",
        "absent": "no such",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.onnx.*{cause}"):
            detect(tmp_path / f"{name}.onnx")


@pytest.mark.skipif(
    "PTZ_DETR" not in os.environ,
    reason="opt-in: PTZ_DETR names an exported DETR; see docs/video.md",
)
def test_detr_with_its_real_weights_finds_the_people_in_pets():
    data = reference_scene("pets").parents[1] / "data" / "pets2009"
    video, frames = (
        VideoFile(data / "vtest.avi", 1),
        ElementTree.parse(data / "PETS2009-S2L1.xml").getroot(),
    )
    labelled = found = right = 0
    for number in range(0, 795, 80):
        sized = [
            [float(box.get(key)) for key in ("xc", "yc", "w", "h")]
            for box in frames[number].iter("box")
        ]
        truth = np.array([[x - w / 2, y - h / 2, x + w / 2, y + h / 2] for x, y, w, h in sized])[
            :, None
        ]
        boxes = detect(Path(os.environ["PTZ_DETR"]), video.read(number)[1], min_score=0.8).boxes
        sides = np.minimum(truth[..., 2:], boxes[:, 2:]) - np.maximum(truth[..., :2], boxes[:, :2])
        shared = sides.clip(0).prod(axis=-1)
        areas = sum((each[..., 2:] - each[..., :2]).prod(axis=-1) for each in (truth, boxes))
        labelled, found = labelled + len(truth), found + len(boxes)
        right += (shared / (areas - shared) > 0.5).any(axis=1).sum()
    print(f"{right} of {labelled} people, in {found} boxes")
    assert right > 0.8 * max(labelled, found)
