"""The detector for fixed cameras that needs no model: what is not background is people."""

import cv2
import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.distortion import scaled
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import histogram
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.detectors.foreground import Background, Difference, Foreground
from ptz_coverage.perception.detectors.silhouettes import Silhouette, Silhouettes, bounds
from ptz_coverage.perception.masks import Masks
from ptz_driver.model.lens import Intrinsics

METHODS: dict[str, type[Foreground]] = {"background": Background, "difference": Difference}

_NARROWEST_PX = 6  # a far person's width at which the work is done; more pixels add little
_OUTSKIRTS = 1.35**2  # limbs and tall people reach beyond a silhouette
_OUTWARD = np.array([-1, -1, 1, 1])
_EDGE_TOLERANCE = (0.12, 0.2)  # how far within or beyond its silhouette a seen edge may be


class MotionDetector:
    def __init__(self, method: str, height: float, masks: Masks) -> None:
        self._foreground, self._height, self._masks = METHODS[method](), height, masks
        self._optical: Frame | None = None

    def detect(self, picture: Picture) -> Detections:
        assert picture.image is not None
        if self._optical is None or not self._optical.equals(picture.optical):
            self._calibrate(picture)
        image = cv2.resize(picture.image, self._lens.size_px, interpolation=cv2.INTER_AREA)
        evidence = self._foreground.evidence(image, picture.time)
        evidence[self._masked] = -1
        boxes, guessed, gains, signatures, blobs = [], [], [], [], []
        taken = np.zeros(evidence.shape, np.uint8)
        for people, pixels in self._silhouettes.explain(evidence):
            blob = bounds(pixels).ravel() + 0.5 * _OUTWARD
            if self._silhouettes.has_one_shape(blob):
                blobs.append(blob)
            if not people:
                continue
            distances = np.array([person.distances(pixels) for person in people])
            owners = np.where(distances.min(axis=0) < _OUTSKIRTS, distances.argmin(axis=0), -1)
            for index, person in enumerate(people):
                own = pixels[owners == index]
                if not len(own) or self._foreground.is_ghost(_window(person.box)):
                    continue
                box, unseen = _box(person, own, people[:index] + people[index + 1 :])
                taken[_window(box)] = 1
                columns, rows = own.astype(int).T
                boxes.append(box)
                guessed.append(unseen)
                gains.append(person.gain)
                signatures.append(histogram(image[rows, columns]))
        self._foreground.learn(taken)
        scale = np.tile(np.divide(picture.intrinsics.size_px, self._lens.size_px), 2)
        scores = 1 / (1 + np.exp(-10 * (np.array(gains) - 0.2)))
        return Detections(
            np.reshape(boxes, (-1, 4)) * scale,
            scores,
            np.array(signatures) if signatures else None,
            np.reshape(guessed, (-1, 4)).astype(bool),
            np.reshape(blobs, (-1, 4)) * scale,
        )

    def _calibrate(self, picture: Picture) -> None:
        self._optical = picture.optical
        self._lens = working_lens(picture.optical, picture.intrinsics, self._height)
        self._silhouettes = Silhouettes(picture.optical, self._lens, self._height)
        self._masked = np.nonzero(self._masks.drawn(self._lens.size_px))


def working_lens(optical: Frame, intrinsics: Intrinsics, height: float) -> Intrinsics:
    """The picture shrunk by the greatest whole factor that leaves most people clear."""
    coarse = scaled(intrinsics, 160 / intrinsics.width_px)
    widths = Silhouettes(optical, coarse, height).widths * intrinsics.width_px / coarse.width_px
    far = np.percentile(widths[widths > 0], 20) if widths.any() else 0
    return scaled(intrinsics, 1 / max(far // _NARROWEST_PX, 1))


def _box(person: Silhouette, pixels: Floats, others: list[Silhouette]) -> tuple[Floats, Bools]:
    """Its pixels' edges, but the silhouette's where they are lost or run into someone else."""
    model = person.box
    seen = bounds(pixels).ravel() + 0.5 * _OUTWARD
    beyond = (seen - model) * _OUTWARD / (model[2:] - model[:2]).max()
    guessed = (beyond < -_EDGE_TOLERANCE[0]) | (beyond > _EDGE_TOLERANCE[1])
    ends = np.tile(person.centre, (4, 1))
    ends[np.arange(4), np.arange(4) % 2] = model
    for other in others:
        guessed |= other.distances(ends) < _OUTSKIRTS
    return np.where(guessed, model, seen), guessed


def _window(box: Floats) -> tuple[slice, slice]:
    left, top, right, bottom = np.maximum(box + np.array([-2, -2, 3, 3]), 0).astype(int)
    return np.s_[top:bottom, left:right]
