"""A person's colours, as in Qureshi and Terzopoulos, "Surveillance camera scheduling"."""

import math
import zlib
from collections.abc import Mapping
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ptz_coverage.model.arrays import Floats
from ptz_driver.model.lens import zoom_of

Image = NDArray[Any]  # rows, columns, and blue, green, red from 0 to 255

BINS = 32 * 32

_LEAST_CHROMA = 14  # below it, hue is noise
_LEARNING_RATE = 0.1


def histogram(pixels: Image) -> Floats:
    """Of hue and saturation, for pixels (n, 3). It sums to 1, or to 0 without pixels."""
    if not len(pixels):
        return np.zeros(BINS, np.float32)
    counts = np.bincount(_bins(pixels[None])[0], minlength=BINS)
    # Blurred, with hue on its circle, so that another camera's colour error still overlaps.
    grid = counts.reshape(32, 32).astype(np.float32)
    blurred = cv2.GaussianBlur(np.vstack([grid[-1:], grid, grid[:1]]), (7, 3), 1.8, sigmaY=0.7)
    return np.asarray(blurred[1:-1].ravel() / blurred[1:-1].sum())


def pack(histograms: Floats) -> bytes:
    """A byte for each bin, compressed. Square roots keep the faint bins, which are the many."""
    shares = np.maximum(np.nan_to_num(np.asarray(histograms, np.float32)), 0)
    fullest = np.maximum(shares.max(axis=1, keepdims=True, initial=0), 1e-30)
    return zlib.compress(np.rint(255 * np.sqrt(shares / fullest)).astype(np.uint8).tobytes(), 1)


def unpack(data: bytes, count: int) -> Floats:
    """A histogram that was all zeros is unknown, and so NaN. Raises ``ValueError``."""
    try:
        levels = zlib.decompressobj().decompress(data, count * BINS + 1)
    except zlib.error:
        raise ValueError("are not a zlib stream") from None
    if len(levels) != count * BINS:
        raise ValueError(f"are not {count} histograms")
    shares = np.frombuffer(levels, np.uint8).reshape(count, BINS).astype(np.float32) ** 2
    with np.errstate(invalid="ignore"):
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _bins(image: Image) -> Image:
    hue, saturation, value = np.moveaxis(cv2.cvtColor(image, cv2.COLOR_BGR2HSV_FULL), -1, 0).astype(
        int
    )
    return np.asarray(
        (saturation * value > 255 * _LEAST_CHROMA) * (hue // 8 * 32 + saturation // 8)
    )


class Signature:
    """One histogram for each doubling of the focal length, because zoom changes what shows."""

    def __init__(self, by_zoom: Mapping[int, Floats] | None = None) -> None:
        self.by_zoom = dict(by_zoom or {})

    def __bool__(self) -> bool:
        return bool(self.by_zoom)

    def learn(self, seen: Floats, hfov: float) -> None:
        if seen.sum() > 0:  # one that is unknown is NaN
            band = round(zoom_of(hfov) / math.log(2))
            known = self.by_zoom.get(band, seen)
            self.by_zoom[band] = known + _LEARNING_RATE * (seen - known)

    def back_project(self, image: Image) -> Floats:
        """For each pixel, how common its colour is in the signature: 1 for the commonest."""
        total = np.sum(list(self.by_zoom.values()), axis=0)
        return np.asarray((total / total.max())[_bins(image)])

    def match(self, histograms: Floats) -> Floats:
        """Equations 1 and 2: each histogram's intersection with the stored ones, on average."""
        stored = np.array(list(self.by_zoom.values()))
        return np.asarray(np.minimum(histograms[..., None, :], stored).sum(axis=-1).mean(axis=-1))
