"""A detector for a camera that moves, with no model: people are the colours that the scene lacks.

It needs no calibration and no still background, so it also serves a head during a close-up. It
suits plain floors. On a busy scene, a trained model does far better.
"""

import cv2
import numpy as np

from ptz_coverage.model.signature import Image, Signature, histogram
from ptz_coverage.perception.contract import Detections, Picture

_WORKING_WIDTH_PX = 640
_LEVELS = 16  # of each of the three colours
_RARE = 0.012  # a colour's share of the scene, its neighbours' included
_LIGHTS = (1.0, 0.8, 0.65)
_MEMORY = 60.0  # wide pictures
_LEAST_PIXELS = 30
_LARGEST_SHARE = 0.3  # of the picture: a greater patch is scenery that has only now come into view
_SCORE = 0.7
_OWN_COLOUR = 0.3  # of the share that the commonest colour has in a signature
_BEYOND_TORSO = (0.35, 1.1)  # the head above it and the legs below, in its own heights


class ColourDetector:
    def __init__(self) -> None:
        self._palette = np.zeros(_LEVELS**3, np.float32)
        self._widest = 0.0

    def detect(self, picture: Picture) -> Detections:
        assert picture.image is not None
        image, scale = picture.image, max(picture.intrinsics.width_px / _WORKING_WIDTH_PX, 1)
        if scale > 1:
            image = cv2.resize(
                image, None, fx=1 / scale, fy=1 / scale, interpolation=cv2.INTER_AREA
            )
        weights = np.array([[_LEVELS**2, _LEVELS, 1]], np.float32)
        colours: Image = cv2.transform((image // (256 // _LEVELS)).astype(np.uint16), weights)
        # By solid angle, so that a person who fills a narrow view does not become scenery.
        left, right, *_ = picture.intrinsics.bounds
        if right - left > self._widest:
            self._palette *= (self._widest / (right - left)) ** 4
            self._widest = right - left
        self._learn(colours[::3, ::3], ((right - left) / self._widest) ** 4)

        rare = cv2.morphologyEx(self._rare().take(colours), cv2.MORPH_OPEN, np.ones((2, 2)))
        rare = cv2.morphologyEx(rare, cv2.MORPH_CLOSE, np.ones((5, 3)))
        boxes, signatures = [], []
        for outline in cv2.findContours(rare, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            left, top, width, height = cv2.boundingRect(outline)
            window = np.s_[top : top + height, left : left + width]
            count = cv2.countNonZero(rare[window])
            if count > _LARGEST_SHARE * rare.size:
                self._learn(colours[window][::3, ::3], 1.0)
            elif count >= _LEAST_PIXELS:
                patch, inside = image[window], rare[window] > 0
                part = _within_group(patch, inside, picture.sought) if picture.sought else None
                box = part or (0, 0, width, height)
                own = np.s_[box[1] : box[3], box[0] : box[2]]
                boxes.append(np.add(box, (left, top, left, top)))
                signatures.append(histogram(patch[own][inside[own]][:: 1 + count // 2000]))
        scores = np.full(len(boxes), _SCORE)
        return Detections(
            np.reshape(boxes, (-1, 4)) * scale, scores, np.array(signatures) if boxes else None
        )

    def _learn(self, colours: Image, weight: float) -> None:
        shares = np.bincount(colours.ravel(), minlength=_LEVELS**3) / colours.size
        self._palette += weight * (shares - self._palette / _MEMORY)

    def _rare(self) -> Image:
        cube = np.pad(self._palette.reshape(3 * [_LEVELS]) / self._palette.sum(), 1)
        for axis in range(3):
            cube = cube + (np.roll(cube, 1, axis) + np.roll(cube, -1, axis)) / 2
        rare = cube[1:-1, 1:-1, 1:-1] < _RARE
        # A common colour in shadow is no person either.
        lit = [
            ((np.arange(_LEVELS) + 0.5) / light).astype(int).clip(0, _LEVELS - 1)
            for light in _LIGHTS
        ]
        always: Image = np.all([rare[np.ix_(each, each, each)] for each in lit], axis=0)
        return always.astype(np.uint8).ravel()


def _within_group(
    patch: Image, inside: Image, sought: Signature
) -> tuple[int, int, int, int] | None:
    """People who overlap are one patch. The largest piece in the sought colours is taken for a
    torso, and stands for a whole person unless that person would be most of the patch anyway."""
    chances = sought.back_project(patch) * inside
    torso = cv2.morphologyEx(
        (chances > _OWN_COLOUR).astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3))
    )
    outlines = cv2.findContours(torso, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not outlines:
        return None
    left, top, width, height = cv2.boundingRect(max(outlines, key=cv2.contourArea))
    above, below = (round(share * height) for share in _BEYOND_TORSO)
    box = left, max(top - above, 0), left + width, min(top + height + below, len(patch))
    return box if width * (box[3] - box[1]) < 0.5 * inside.size else None
