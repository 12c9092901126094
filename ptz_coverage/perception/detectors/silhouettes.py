"""Explaining foreground by people of the size and lean that the calibration gives each place.

This is the size gate and the splitting of merged people in one: a blob holds as many people as it
takes silhouettes to cover, and a blob that fills none holds nobody.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.distortion import to_pixels, to_rays
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Image
from ptz_driver.model.lens import Intrinsics

_WIDTH = 0.27  # of a silhouette, over the person's height
_CELL_PX = 8
_BACKGROUND_COST = 0.6
_LEAST_GAIN = 0.25  # of a silhouette's area: new foreground, less the cost of its background
_PLACES_ACROSS = 6  # tried in a silhouette's width
_SHAPES = (0.8, 2.0)  # of one who walks, against a silhouette's width at the same height
_MOST_PEOPLE = 60  # in one blob


def _disc(count: int) -> Floats:
    """Points spread evenly over the unit disc, as a sunflower's seeds are."""
    ranks = np.arange(count) + 0.5
    turns = ranks * np.pi * (3 - 5**0.5)
    return np.asarray(
        (ranks / count)[:, None] ** 0.5 * np.column_stack([np.cos(turns), np.sin(turns)])
    )


def bounds(pixels: NDArray[Any]) -> NDArray[Any]:
    """The least x and y, and the greatest. numpy is many times slower over both columns at once."""
    x, y = pixels.T
    return np.array([[x.min(), y.min()], [x.max(), y.max()]])


_SAMPLES = _disc(48).astype(np.float32)
_OUTLINE = np.array([[np.cos(turn), np.sin(turn)] for turn in np.arange(12) * np.pi / 6])


@dataclass(frozen=True, eq=False)
class Silhouette:
    """An ellipse. Its half-axes are rows: towards the head, and across."""

    centre: Floats
    axes: Floats
    gain: float = 0.0

    @property
    def box(self) -> Floats:
        reach = np.linalg.norm(self.axes, axis=0)
        return np.concatenate([self.centre - reach, self.centre + reach])

    def distances(self, pixels: Floats) -> Floats:
        """Squared, and 1 on the outline."""
        (a, b), (c, d) = self.axes
        local = (pixels - self.centre) @ np.array([[d, -b], [-c, a]]) / (a * d - b * c)
        return np.asarray(local[..., 0] ** 2 + local[..., 1] ** 2)


class Silhouettes:
    """For each pixel, the ellipse of a person whose middle shows there."""

    def __init__(self, optical: Frame, intrinsics: Intrinsics, height: float) -> None:
        cells = [np.arange(0, size, _CELL_PX) + _CELL_PX / 2 for size in intrinsics.size_px]
        pixels = np.stack(np.meshgrid(*cells), axis=-1)
        rays = to_rays(intrinsics, pixels.reshape(-1, 2)) @ optical.rotation.T
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        ranges = (height / 2 - optical.position[2]) / np.minimum(rays[:, 2:], -1e-3)
        across = np.cross(rays, [1e-6, 0, 1])
        level = np.linalg.norm(across, axis=1, keepdims=True)
        # From above a person is as long as wide, and from the side as long as tall.
        length = height * (level + _WIDTH * (1 - level**2))
        halves = np.cross(across / level, rays) * length / 2, across / level * _WIDTH * height / 2
        middles = np.maximum(ranges, height) * rays
        ends = [
            [to_pixels(intrinsics, (middles + sign * half) @ optical.rotation) for half in halves]
            for sign in (1, -1)
        ]
        axes = (np.array(ends[0]) - ends[1]).transpose(1, 0, 2) / 2
        axes[(ranges[:, 0] <= 0) | (rays[:, 2] > -0.02)] = 0
        self._axes = axes.reshape(*pixels.shape[:2], 2, 2).astype(np.float32)
        self.widths = 2 * np.linalg.norm(self._axes[:, :, 1], axis=-1)  # 0 where nobody can be

    def explain(self, evidence: Image) -> Iterator[tuple[list[Silhouette], Floats]]:
        """For each blob, the people in it, if any, and its pixels (n, 2)."""
        solid = cv2.morphologyEx(
            (evidence > 0).astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2)), anchor=(0, 0)
        )
        joined = cv2.dilate(solid, np.ones((7, 5)))
        worth = np.maximum(evidence, -_BACKGROUND_COST)
        for outline in cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            left, top, width, height = cv2.boundingRect(outline)
            across = self.widths[(top + height // 2) // _CELL_PX, (left + width // 2) // _CELL_PX]
            if across < 2 or width * height < across**2:
                continue
            inside = np.zeros((height, width), np.uint8)
            cv2.drawContours(inside, [outline], 0, (1,), cv2.FILLED, offset=(-left, -top))
            own = inside * (evidence[top : top + height, left : left + width] > 0)
            step = max(round(across / _PLACES_ACROSS), 1)
            places = np.argwhere(inside[::step, ::step])[:, ::-1] * step + (left, top)
            pixels = np.argwhere(own)[:, ::-1] + (left + 0.5, top + 0.5)
            if len(pixels):
                yield self._fit(places, worth, inside, (left, top)), pixels

    def has_one_shape(self, box: Floats) -> bool:
        """Whether a blob's box has the proportions of one person, whatever its size."""
        column, row = ((box[:2] + box[2:]) / 2).astype(int) // _CELL_PX
        reach = np.linalg.norm(self._axes[row, column], axis=0)
        (width, height), (least, most) = box[2:] - box[:2], _SHAPES
        return bool(least * reach[0] * height < reach[1] * width < most * reach[0] * height)

    def _fit(
        self, places: Image, worth: Image, inside: Image, corner: tuple[int, int]
    ) -> list[Silhouette]:
        axes = self._axes[places[:, 1] // _CELL_PX, places[:, 0] // _CELL_PX]
        possible = np.abs(axes[:, 1]).sum(axis=1) > 0.5
        centres, axes = places[possible] + 0.5, axes[possible]
        if not len(centres):
            return []
        blob = _Blob(centres, axes, worth, inside, corner)
        rows: list[int] = []
        while len(rows) < _MOST_PEOPLE and (best := blob.best(rows))[1] > _LEAST_GAIN:
            rows.append(best[0])
            # The first of two lands between them, and makes room once the second is there.
            for index in blob.touching(rows):
                rows[index] = blob.best(rows[:index] + rows[index + 1 :], near=rows[index])[0]
        gains = [blob.gain(row, rows[:i] + rows[i + 1 :]) for i, row in enumerate(rows)]
        return [Silhouette(centres[r], axes[r], g) for r, g in zip(rows, gains, strict=True)]


class _Blob:
    """What a silhouette at each of a blob's places would add to those that are there already."""

    def __init__(
        self, centres: Floats, axes: Floats, worth: Image, inside: Image, corner: tuple[int, int]
    ) -> None:
        self._centres, self._axes = centres, axes
        samples = (centres[:, None].astype(np.float32) + _SAMPLES @ axes).astype(np.int32)
        low, high = bounds(samples.reshape(-1, 2))
        low, high = (
            np.minimum(low, corner),
            np.maximum(high + 1, np.add(corner, inside.shape[::-1])),
        )
        self._low, (width, height) = low, high - low
        self._cells = (samples[..., 1] - low[1]) * width + samples[..., 0] - low[0]
        # The picture's rim goes on beyond it. Another blob's foreground is worth nothing here.
        middle = tuple((low + (high - low - 1) / 2).tolist())
        self._worth = np.minimum(cv2.getRectSubPix(worth, (int(width), int(height)), middle), 0)
        left, top = np.subtract(corner, low)
        window = np.s_[top : top + inside.shape[0], left : left + inside.shape[1]]
        own = worth[corner[1] :, corner[0] :][: inside.shape[0], : inside.shape[1]]
        self._worth[window] += np.maximum(own, 0) * inside

    def best(self, others: list[int], near: int | None = None) -> tuple[int, float]:
        rows = np.arange(len(self._centres))
        if near is not None:
            rows = rows[self._silhouette(near).distances(self._centres) < 1]
        gains = self._left_by(others)[self._cells[rows]].mean(axis=1)
        # The middle of a plateau, not its first corner.
        top = rows[gains > gains.max() - 0.02]
        top = top[self._silhouette(rows[gains.argmax()]).distances(self._centres[top]) < 1]
        offsets = self._centres[top] - self._centres[top].mean(axis=0)
        return int(top[(offsets**2).sum(axis=1).argmin()]), float(gains.max())

    def gain(self, row: int, others: list[int]) -> float:
        return float(self._left_by(others)[self._cells[row]].mean())

    def touching(self, rows: list[int]) -> list[int]:
        """Where in the list those stand who overlap the last, and then the last itself."""
        near: Bools = self._silhouette(rows[-1]).distances(self._centres[rows]) < 5
        return np.flatnonzero(near).tolist() if near.sum() > 1 else []

    def _silhouette(self, row: int) -> Silhouette:
        return Silhouette(self._centres[row], self._axes[row])

    def _left_by(self, rows: list[int]) -> Floats:
        """Foreground that somebody covers is worth nothing to the next."""
        worth = self._worth.copy()
        for row in rows:
            outline = self._centres[row] - self._low - 0.5 + 1.1 * _OUTLINE @ self._axes[row]
            cv2.fillConvexPoly(worth, (16 * outline).astype(np.int32), (0,), shift=4)
        return np.minimum(worth, self._worth).ravel()
