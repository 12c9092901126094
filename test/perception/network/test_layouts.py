import json

import numpy as np
import pytest

from models import SIDE, write_model, write_yolo
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import LAYOUT_NAMES, DetectorSettings
from ptz_coverage.perception.network.layouts import LAYOUTS
from ptz_coverage.perception.network.model import Model

BOXES = np.array([[100.0, 120, 140, 230], [500, 300, 560, 450]])
SIZE = (640, 480)
BLUE, GREEN, RED = COLOUR = (10, 120, 250)
IMAGE = np.full((480, 640, 3), COLOUR, np.uint8)

PLAIN = np.array([RED, GREEN, BLUE]) / 255
NORMALISED = (PLAIN - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
# What the publisher feeds at the top, in the middle and at the bottom of its input.
CENTRED = [[114 / 255] * 3, PLAIN, [114 / 255] * 3]
IN_CORNER = [COLOUR, COLOUR, [114] * 3]


def load(path, **settings):
    return Model(DetectorSettings("onnx", model=path, **settings))


def fed(model, monkeypatch):
    inputs, run = [], model._session.run
    monkeypatch.setattr(model._session, "run", lambda *a: inputs.append(a[1]) or run(*a))
    model.people(IMAGE, 0.5)
    return inputs[0]["images"][0, :, [0, SIDE // 2, -1], 0]


def describe(folder, **config):
    (folder / "config.json").write_text(json.dumps(config))


@pytest.mark.parametrize(
    ("export", "layout", "pixels"),
    [
        ("v5", "yolov5", CENTRED),
        ("v8", "yolov8", CENTRED),
        ("v8 pose", "yolov8", CENTRED),
        ("end to end", "yolo-end-to-end", CENTRED),
        ("end to end pose", "yolo-end-to-end", CENTRED),
        ("end to end seg", "yolo-end-to-end", CENTRED),
        ("ultralytics rt-detr", "ultralytics-rt-detr", [PLAIN] * 3),
        ("older ultralytics rt-detr", "ultralytics-rt-detr", [PLAIN] * 3),
        ("yolox", "yolox", IN_CORNER),
        ("fastestdet", "fastestdet", [PLAIN[::-1]] * 3),
        ("detr", "detr", [NORMALISED] * 3),
        ("sigmoid detr", "rt-detr", [PLAIN] * 3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_export_is_recognised_fed_and_read(export, layout, pixels, tmp_path, monkeypatch):
    path = write_yolo(tmp_path / "model.onnx", export, BOXES, SIZE)
    model = load(path)
    boxes, scores = model.people(IMAGE, 0.4)
    assert model.layout == layout
    assert np.sort(boxes, axis=0) == pytest.approx(BOXES, abs=0.01)
    assert scores == pytest.approx([0.983 if layout == "fastestdet" else 0.9] * 2, abs=1e-3)
    assert not len(model.people(IMAGE, 0.99)[0])
    other = load(path, person_class="2").people(IMAGE, 0.5)[0]
    assert other == pytest.approx(np.array([[10, 10, 60, 40]]), abs=0.01)
    assert fed(model, monkeypatch) == pytest.approx(np.array(pixels), abs=1e-4)


def test_a_site_can_name_each_layout():
    assert set(LAYOUT_NAMES) == set(LAYOUTS)


@pytest.mark.parametrize(
    ("kind", "classes", "person", "pixels"),
    [("rt_detr", 4, 3, PLAIN), ("d_fine", 366, 1, PLAIN), ("deformable_detr", 91, 1, NORMALISED)],
)
def test_a_models_own_description_gives_its_family_and_its_person(
    kind, classes, person, pixels, tmp_path, monkeypatch
):
    (tmp_path / "onnx").mkdir()
    write_yolo(tmp_path / "onnx" / "model.onnx", "sigmoid detr", BOXES, SIZE, classes, person)
    with pytest.raises(InputError, match=r"put its config\.json beside it, or name its 'layout'"):
        load(tmp_path)
    describe(tmp_path, model_type=kind, id2label={"0": "cart", "2": "car", str(person): "Person"})
    model = load(tmp_path)
    assert np.sort(model.people(IMAGE, 0.5)[0], axis=0) == pytest.approx(BOXES, abs=0.01)
    assert len(load(tmp_path, person_class="car").people(IMAGE, 0.5)[0]) == 1
    assert fed(model, monkeypatch)[1] == pytest.approx(pixels, abs=1e-4)


def test_what_two_layouts_could_read_needs_its_name(tmp_path, monkeypatch):
    path = write_yolo(tmp_path / "model.onnx", "yolox decoded", BOXES, SIZE)
    with pytest.raises(InputError, match="may be 'yolox-decoded' or 'yolov5'"):
        load(path)
    model = load(path, layout="yolox-decoded")
    assert np.sort(model.people(IMAGE, 0.5)[0], axis=0) == pytest.approx(BOXES, abs=0.01)
    assert fed(model, monkeypatch) == pytest.approx(np.array(IN_CORNER))
    for wrong in ("detr", "fastestdet", "yolo-end-to-end"):
        with pytest.raises(InputError, match=f"which is not the layout '{wrong}'"):
            load(path, layout=wrong)


def test_what_cannot_find_people_is_refused_by_name(tmp_path):
    (tmp_path / "text.onnx").write_text("not a model")
    write_model(tmp_path / "classifier.onnx", {"classes": np.zeros(1000)})
    write_model(tmp_path / "words.onnx", {"output0": np.zeros((84, 100))}, shape=(1, 128))
    write_model(tmp_path / "other.onnx", {"y": np.random.default_rng(0).normal(0, 9, (500, 12))})
    write_yolo(tmp_path / "turned.onnx", "v8", BOXES, SIZE, metadata={"task": "obb"})
    names = {"names": "{0: 'cat', 1: 'dog', 2: 'fox'}"}
    write_yolo(tmp_path / "pets.onnx", "v8", BOXES, SIZE, 3, metadata=names)
    causes = {
        "text": "not an ONNX model",
        "classifier": "neither YOLO's",
        "words": "one picture",
        "other": "in no known layout",
        "turned": "the task 'obb'",
        "pets": "has no class 'person'.*cat, dog, fox",
        "absent": "no such",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.onnx.*{cause}"):
            load(tmp_path / f"{name}.onnx")


def test_cameras_share_a_model_and_a_provider_must_be_there(tmp_path):
    path = write_yolo(tmp_path / "model.onnx", "end to end", BOXES, SIZE)
    assert load(path)._session is load(path, person_class="2")._session
    assert load(path, providers=("cpu",))._session.get_providers() == ["CPUExecutionProvider"]
    for name in ("NoSuchExecutionProvider", "azure"):
        with pytest.raises(InputError, match=f"no provider '{name}', only .*CPUExec"):
            load(path, providers=(name,))
