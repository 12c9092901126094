"""ONNX models that give fixed answers, in the layouts of the common exports.

Each is written backwards from its publisher's post-processing.
"""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from scipy.special import logit

SIDE = 320


def save(path, nodes, shapes, shape=(1, 3, SIDE, SIDE), metadata=None):
    given = [helper.make_tensor_value_info("images", TensorProto.FLOAT, shape)]
    made = [helper.make_tensor_value_info(n, TensorProto.FLOAT, s) for n, s in shapes.items()]
    graph = helper.make_graph(nodes, "fixed", given, made)
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)])
    helper.set_model_props(model, metadata or {})
    onnx.save(model, path)
    return path


def write_model(path, outputs, shape=(1, 3, SIDE, SIDE), metadata=None):
    nodes = [
        helper.make_node(
            "Constant", [], [name], value=numpy_helper.from_array(value[None].astype("f"))
        )
        for name, value in outputs.items()
    ]
    return save(path, nodes, {n: (1, *v.shape) for n, v in outputs.items()}, shape, metadata)


def write_yolo(path, layout, boxes, size, classes=80, person=0, metadata=None):
    """The people at a score of 0.9, a weaker double of the first, and something of class 2."""
    rows = {"v5": 6300, "v8": 2100, "v8 pose": 2100, "yolox": 2100, "yolox decoded": 2100}
    count = rows.get(layout, 400 if layout == "fastestdet" else 300)
    corners = np.tile([90.0, 90, 99, 99], (count, 1))
    corners[: len(boxes) + 2] = [*boxes, boxes[0] + 1, [10, 10, 60, 40]]
    scores, kinds = np.full(count, 1e-4), np.full(count, person)
    scores[: len(boxes) + 2], kinds[len(boxes) + 1] = [0.9] * len(boxes) + [0.7, 0.95], 2
    chances = (np.eye(classes)[kinds] * scores[:, None]).clip(1e-6)
    sized = np.column_stack(
        [corners[:, :2] + corners[:, 2:], 2 * (corners[:, 2:] - corners[:, :2])]
    )
    sized, scale = sized / 2, SIDE / max(size)
    shares, pad = sized / np.tile(size, 2), (SIDE - scale * np.array(size)) / 2
    centred, ends = sized * scale + [*pad, 0, 0], corners * scale + [*pad, *pad]
    extra, anything = np.random.default_rng(0).normal(0, 40, (count, 51)), np.full(count, 0.9999)
    makers = {
        "v5": lambda: np.column_stack([centred, anything, chances]),
        "v8": lambda: np.column_stack([centred, chances]).T,
        "v8 pose": lambda: np.column_stack([centred, chances, extra]).T,
        "end to end": lambda: np.column_stack([ends, scores, kinds]),
        "end to end pose": lambda: np.column_stack([ends, scores, kinds, extra]),
        "end to end seg": lambda: np.column_stack([ends, scores, kinds, extra[:, :32] / 40]),
        "ultralytics rt-detr": lambda: np.column_stack([shares, scores, kinds]),
        "older ultralytics rt-detr": lambda: np.column_stack([shares, chances]),
        "yolox": lambda: np.column_stack([_from_cells(sized * scale, scores), anything, chances]),
        "yolox decoded": lambda: np.column_stack([sized * scale, anything, chances]),
        "fastestdet": lambda: _fastestdet(shares, scores, np.eye(classes)[kinds]),
        "detr": lambda: np.log(np.column_stack([chances, 1 - scores])) + 5,
        "sigmoid detr": lambda: logit(chances),
    }
    table = makers[layout]()
    is_detr = layout in ("detr", "sigmoid detr")
    outputs = {"logits": table, "pred_boxes": shares} if is_detr else {"output0": table}
    return write_model(path, outputs, metadata=metadata)


def _from_cells(sized, scores):
    cells = np.array(
        [(x, y, s) for s in (8, 16, 32) for y in range(SIDE // s) for x in range(SIDE // s)]
    )
    offsets = (sized[:, :2] / cells[:, 2:] - cells[:, :2]) * (scores[:, None] > 0.1)
    return np.column_stack([offsets, np.log(sized[:, 2:] / cells[:, 2:])])


def _fastestdet(shares, scores, kinds):
    """Each box is in the cell that holds its middle, and the double in the next one."""
    cube = np.zeros((5 + kinds.shape[1], 20, 20))
    cube[5] = 1
    for share, score, kind in zip(shares[scores > 0.1], scores, kinds, strict=False):
        column, row = (20 * share[:2]).astype(int)
        column += cube[0, row, column] > 0
        offset = np.arctanh(20 * share[:2] - (column, row))
        cube[:, row, column] = [score ** (1 / 0.6), *offset, *logit(share[2:]), *kind]
    return cube


def write_blob_finder(path):
    """A network that looks: each cell of 8 pixels is a box, whose score is how red it is."""
    cells = np.array([(x, y) for y in range(SIDE // 8) for x in range(SIDE // 8)]) * 8 + 4
    constants = {
        "boxes": np.column_stack([cells, np.full(cells.shape, 8)]).T[None].astype("f"),
        "redness": np.tile(np.array([1, -1, 0], "f")[None, :, None, None] / 64, (1, 1, 8, 8)),
        "flat": np.array([1, 1, -1]),
    }
    nodes = [
        *(
            helper.make_node("Constant", [], [name], value=numpy_helper.from_array(value))
            for name, value in constants.items()
        ),
        helper.make_node("Conv", ["images", "redness"], ["red"], strides=[8, 8]),
        helper.make_node("Relu", ["red"], ["scores"]),
        helper.make_node("Reshape", ["scores", "flat"], ["row"]),
        helper.make_node("Concat", ["boxes", "row"], ["output0"], axis=1),
    ]
    return save(path, nodes, {"output0": (1, 5, len(cells))})
