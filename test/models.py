"""ONNX models that give fixed answers, in the layouts of the common exports."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

SIDE = 320


def write_model(path, outputs, shape=(1, 3, SIDE, SIDE)):
    nodes = [
        helper.make_node(
            "Constant", [], [name], value=numpy_helper.from_array(value[None].astype("f"))
        )
        for name, value in outputs.items()
    ]
    given = [helper.make_tensor_value_info("images", TensorProto.FLOAT, shape)]
    made = [
        helper.make_tensor_value_info(n, TensorProto.FLOAT, (1, *v.shape))
        for n, v in outputs.items()
    ]
    graph = helper.make_graph(nodes, "fixed", given, made)
    onnx.save(
        helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]), path
    )
    return path


def write_yolo(path, layout, boxes, size):
    """The people, a weaker double of the first, and a dog."""
    corners = np.zeros((300, 4))
    corners[: len(boxes) + 2] = [*boxes, boxes[0] + 1, [10, 10, 60, 40]]
    scores, classes = np.zeros(300), np.zeros(300, int)
    scores[: len(boxes) + 2], classes[len(boxes) + 1] = [0.9] * len(boxes) + [0.7, 0.95], 16
    chances = np.eye(80)[classes] * scores[:, None]
    sized = np.column_stack(
        [(corners[:, :2] + corners[:, 2:]) / 2, corners[:, 2:] - corners[:, :2]]
    )
    scale, shares = SIDE / max(size), sized / np.tile(size, 2)
    classic = np.column_stack([np.zeros(300), chances, np.zeros((300, 10)), 1 - scores])
    outputs = {
        "v5": {"output0": np.column_stack([sized * scale, np.ones(300), chances])},
        "v8": {"output0": np.column_stack([sized * scale, chances]).T},
        "end to end": {"output0": np.column_stack([corners * scale, scores, classes])},
        "ultralytics rt-detr": {"output0": np.column_stack([sized / max(size), chances])},
        "detr": {"logits": np.log(classic + 1e-9), "pred_boxes": shares},
        "rt-detr": {"logits": np.log((chances + 1e-9) / (1 - chances)), "pred_boxes": shares},
    }
    return write_model(path, outputs[layout])
