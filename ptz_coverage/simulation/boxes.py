"""What a trained detector might report of a crowd, without any picture being drawn.

Its people are not the shape that the product assumes: they stride, face some way, and differ in
height. They hide each other, small ones are missed, errors last, and some boxes are false.
"""

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import to_pixels
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.walls import Walls
from ptz_driver.model.lens import Intrinsics

# Ahead, left and up for someone 1 m tall: feet, hands, shoulders, then the head.
_JOINTS = np.array(
    [
        *([0.05, 0.05, 0], [-0.03, -0.05, 0], [0, 0.15, 0.48], [0, -0.15, 0.48]),
        *([0, 0.13, 0.82], [0, -0.13, 0.82], [0.08, 0, 0.72], [-0.08, 0, 0.72]),
        *([0.06, 0, 0.95], [-0.06, 0, 0.95], [0, 0.05, 0.95], [0, -0.05, 0.95], [0, 0, 1]),
    ]
)
_SWING = np.array([0.12, -0.12, -0.08, 0.08, *[0] * 9])
_STRIDE_RATE = 5.5  # radians a second
_HEIGHT_SPREAD = 0.045
_EDGE_ERROR, _ERROR_RATES = 0.02, (1.0, 6.0)  # of the longer side; radians a second
_SMALLEST = 0.015  # of the picture's width, at which half are missed
_MISSED, _FALSE_BOXES = 0.05, 0.1
_TRAITS = 997  # people of one number modulo this look alike


class BoxDetector:
    def __init__(
        self, walls: Walls, height: float, looks: np.random.Generator, luck: np.random.Generator
    ) -> None:
        """``looks`` must draw the same for every camera, and ``luck`` is this camera's own."""
        self._walls, self._luck = walls, luck
        self.heights = height * looks.normal(1, _HEIGHT_SPREAD, _TRAITS)
        self._headings, self._steps = looks.uniform(0, 2 * np.pi, (2, _TRAITS))
        self._rates = luck.uniform(*_ERROR_RATES, (_TRAITS, 4, 2))
        self._phases = luck.uniform(0, 2 * np.pi, (_TRAITS, 4, 2))

    def detect(self, optical: Frame, lens: Intrinsics, people: People) -> tuple[Floats, Floats]:
        """Boxes and scores."""
        who, luck, size = people.ids % _TRAITS, self._luck, np.array(lens.size_px * 2)
        bodies = self._bodies(who, people)
        local = optical.to_local(bodies)
        reach = 1.5 * np.abs(lens.bounds).max()  # beyond it, a distorting lens folds back
        ahead = (np.abs(local[..., :2]).max(axis=-1) < reach * local[..., 2]).all(axis=1)
        ahead &= ~self._walls.block(optical.position, bodies.mean(axis=1))
        who, local = who[ahead], local[ahead]
        pixels = to_pixels(lens, local.reshape(-1, 3)).reshape(*local.shape[:2], 2)
        whole = np.hstack([pixels.min(axis=1), pixels.max(axis=1)])
        sides = (whole[:, 2:] - whole[:, :2]).max(axis=1, keepdims=True)
        shown = _shown(whole, np.clip(whole, 0, size), local[:, 0, 2])
        chances = (1 - _MISSED) * (shown > 0.4) / (1 + (_SMALLEST * size[0] / sides[:, 0]) ** 6)
        wander = np.sin(self._rates[who] * people.time + self._phases[who]).sum(axis=-1)
        boxes = (whole + _EDGE_ERROR * sides * wander)[luck.random(len(who)) < chances]
        boxes += luck.normal(size=boxes.shape)
        if luck.random() < _FALSE_BOXES:
            corner, tall = luck.random(2) * size[:2], luck.uniform(0.05, 0.3) * size[1]
            boxes = np.vstack([boxes, [*corner, *(corner + np.array([tall / 3, tall]))]])
        boxes = np.clip(luck.permutation(boxes), 0, size)
        boxes = boxes[(boxes[:, 2:] > boxes[:, :2] + 2).all(axis=1)]
        return boxes, luck.uniform(0.7, 0.95, len(boxes))

    def _bodies(self, who: Ints, people: People) -> Floats:
        swing = np.sin(_STRIDE_RATE * people.time + self._steps[who])[:, None] * _SWING
        flat = (_JOINTS[:, 0] + swing + 1j * _JOINTS[:, 1]) * np.exp(1j * self._headings[who, None])
        joints = np.stack(np.broadcast_arrays(flat.real, flat.imag, _JOINTS[:, 2]), axis=-1)
        return np.asarray(people.feet[:, None] + self.heights[who, None, None] * joints)


def _shown(whole: Floats, cut: Floats, depths: Floats) -> Floats:
    """The share of each box that is in the picture, less the most that one nearer person hides."""
    lows, highs = np.maximum(cut[:, None, :2], cut[:, :2]), np.minimum(cut[:, None, 2:], cut[:, 2:])
    common = np.maximum(highs - lows, 0).prod(axis=-1)
    hidden = (common * (depths < depths[:, None])).max(axis=1, initial=0)
    return np.asarray((np.diag(common) - hidden) / (whole[:, 2:] - whole[:, :2]).prod(axis=1))
