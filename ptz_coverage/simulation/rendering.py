"""Virtual vision: what a camera would see of a crowd, with the faults of a real one."""

import colorsys
from functools import lru_cache

import cv2
import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import to_pixels
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.signature import Image
from ptz_coverage.model.walls import Walls
from ptz_coverage.simulation.scenery import Scenery
from ptz_driver.model.lens import Intrinsics

_JITTER_PX = 0.25
_COLOUR_ERROR, _FLICKER, _NOISE = 0.03, 0.008, 2.0
_NEAREST = 0.3
_STRIDE = 0.8  # of a person's height, for two steps
_SUN = np.array([0.35, 0.2])  # where the shadow of a point one metre up falls
_SHADE = 0.72
_SUBPIXEL_BITS = 3
# A person of height 1, as rounded rods: two ends of forward, left and up, a radius, how far the
# first end swings forward in a stride, and which of trousers, shirt, skin and hair it shows.
_RODS = np.array(
    [
        [0, 0.05, 0.045, 0, 0.05, 0.5, 0.045, 0.14, 0],
        [0, -0.05, 0.045, 0, -0.05, 0.5, 0.045, -0.14, 0],
        [0, 0.12, 0.48, 0, 0.11, 0.79, 0.03, -0.08, 1],
        [0, -0.12, 0.48, 0, -0.11, 0.79, 0.03, 0.08, 1],
        [0, 0.03, 0.56, 0, 0.045, 0.77, 0.07, 0, 1],
        [0, -0.03, 0.56, 0, -0.045, 0.77, 0.07, 0, 1],
        [0, 0, 0.89, 0, 0, 0.93, 0.052, 0, 2],
        [-0.01, 0, 0.95, -0.01, 0, 0.955, 0.045, 0, 3],
    ]
)

Colour = tuple[float, float, float]


class Renderer:
    """One camera's. Every camera dresses a person alike."""

    def __init__(self, walls: Walls, height: float, random: np.random.Generator) -> None:
        self._scenery, self._height, self._random = Scenery(walls), height, random
        self._gains = 1 + random.normal(0, _COLOUR_ERROR, 3)
        self._gaits: dict[int, tuple[Floats, float, float]] = {}  # place, heading, way walked
        self._floor: tuple[Frame, Intrinsics, Image] | None = None
        self._noise: Image = np.zeros(0)

    def render(self, optical: Frame, intrinsics: Intrinsics, people: People) -> Image:
        known = self._floor
        if known is None or known[1] != intrinsics or not known[0].equals(optical):
            known = self._floor = optical, intrinsics, self._scenery.floor(optical, intrinsics)
        image, rods = known[2].copy(), self._rods(people)
        shown = np.flatnonzero(
            _in_front(rods.reshape(len(rods), 2 * len(_RODS), 3), optical, intrinsics)
        )
        self._shade(image, optical, intrinsics, rods[shown])
        ends, widths = _project(optical, intrinsics, rods[shown], _RODS[:, 6] * self._height)
        panels = np.flatnonzero(_in_front(self._scenery.panels, optical, intrinsics))
        corners, _ = _project(optical, intrinsics, self._scenery.panels[panels, None], np.zeros(1))

        places = np.vstack([people.feet[shown], self._scenery.panels[panels].mean(axis=1)])
        distances = np.linalg.norm((places - optical.position)[:, :2], axis=1)
        for item in np.argsort(-distances).tolist():
            if (panel := item - len(shown)) >= 0:
                colour = self._scenery.panel_colours[panels[panel]].tolist()
                cv2.fillConvexPoly(image, corners[panel, 0], colour, cv2.LINE_8, _SUBPIXEL_BITS)
                continue
            clothes = _clothes(int(people.ids[shown[item]]))
            for line, width, part in zip(
                ends[item].tolist(), widths[item], _RODS[:, 8], strict=True
            ):
                cv2.line(
                    image, line[0], line[1], clothes[int(part)], width, cv2.LINE_8, _SUBPIXEL_BITS
                )
        return self._spoil(image)

    def _rods(self, people: People) -> Floats:
        """The two ends of each rod of each person, in the map."""
        gaits = {}
        for person, place in zip(people.ids.tolist(), people.feet[:, :2], strict=True):
            before, heading, walked = self._gaits.get(person, (place, 0.0, 0.0))
            step = float(np.hypot(*(place - before)))
            heading = float(np.arctan2(*(place - before)[::-1])) if step > 0.02 else heading
            gaits[person] = place, heading, walked + step
        self._gaits = gaits
        headings, walked = np.reshape([gait[1:] for gait in gaits.values()], (-1, 2)).T
        rods = np.tile(_RODS[:, :6].reshape(-1, 2, 3), (len(headings), 1, 1, 1))
        rods[..., 0, 0] += (
            np.sin(2 * np.pi * walked / (_STRIDE * self._height))[:, None] * _RODS[:, 7]
        )
        level = (rods[..., 0] + 1j * rods[..., 1]) * np.exp(1j * headings)[:, None, None]
        rods[..., 0], rods[..., 1] = level.real, level.imag
        return np.asarray(self._height * rods + people.feet[:, None, None])

    def _shade(self, image: Image, optical: Frame, intrinsics: Intrinsics, rods: Floats) -> None:
        shadows = np.stack([rods[:, :2, 0].mean(axis=1), rods[:, 4:6, 1].mean(axis=1)], axis=1)
        shadows[..., :2] += shadows[..., 2:] * _SUN
        shadows[..., 2] = 0
        flatness = abs(optical.rotation[2, 2]) ** 0.5
        ends, widths = _project(
            optical, intrinsics, shadows[:, None], np.array([0.1 * self._height * flatness])
        )
        mask: Image = np.zeros(image.shape[:2], np.uint8)
        for (line,), (width,) in zip(ends.tolist(), widths, strict=True):
            cv2.line(mask, line[0], line[1], (1,), width, cv2.LINE_8, _SUBPIXEL_BITS)
        cv2.copyTo(cv2.convertScaleAbs(image, alpha=_SHADE), mask, image)

    def _spoil(self, image: Image) -> Image:
        """Jitter, an imperfect colour response, flicker and noise."""
        random, (rows, columns, _) = self._random, image.shape
        if self._noise.shape != (2 * rows, columns, 3):
            self._noise = random.normal(128, _NOISE, (2 * rows, columns, 3)).astype(np.uint8)
        # A shift of under a pixel is a blend with the neighbours; the rest is the lens's blur.
        shifts = random.normal(0, _JITTER_PX, 2).clip(-0.6, 0.6)
        kernels = [np.array([0.15 + max(-s, 0), 0.7 - abs(s), 0.15 + max(s, 0)]) for s in shifts]
        image = cv2.sepFilter2D(image, -1, kernels[0], kernels[1])
        image = cv2.transform(image, np.diag(self._gains * random.normal(1, _FLICKER)))
        return cv2.addWeighted(image, 1, self._noise[random.integers(rows) :][:rows], 1, -128)


@lru_cache(maxsize=4096)
def _clothes(person: int) -> tuple[Colour, Colour, Colour, Colour]:
    """Trousers, shirt, skin and hair, as blue, green and red."""
    random = np.random.default_rng([abs(person), 7])
    ranges = (
        ((0, 1), (0.3, 0.9), (0.2, 0.55)),
        ((0, 1), (0.45, 1.0), (0.5, 0.95)),
        ((0.04, 0.08), (0.35, 0.6), (0.4, 0.95)),
        ((0.03, 0.12), (0.3, 0.8), (0.08, 0.4)),
    )
    rgb = [colorsys.hsv_to_rgb(*(random.uniform(*each) for each in part)) for part in ranges]
    trousers, shirt, skin, hair = ((255 * b, 255 * g, 255 * r) for r, g, b in rgb)
    return trousers, shirt, skin, hair


def _in_front(shapes: Floats, optical: Frame, intrinsics: Intrinsics) -> Floats:
    """Which shapes (n, points, 3) are wholly before the camera, and not all to one side."""
    bounds = Frustum.of(optical, intrinsics).bounds
    local, (left, right, top, bottom) = optical.to_local(shapes), bounds
    x, y, z = local.transpose(2, 0, 1)
    room = 0.3 + 0.15 * z * (right - left)
    beyond = [left * z - x, x - right * z, top * z - y, y - bottom * z]
    return np.asarray(
        (z > _NEAREST).all(axis=1) & ~(np.array(beyond) > room).all(axis=2).any(axis=0)
    )


def _project(
    optical: Frame, intrinsics: Intrinsics, shapes: Floats, radii: Floats
) -> tuple[Image, list[list[int]]]:
    """Shapes (n, parts, points, 3) in OpenCV's fixed-point pixels, and each part's width."""
    local = optical.to_local(shapes)
    pixels = to_pixels(intrinsics, local.reshape(-1, 3)).reshape(*shapes.shape[:-1], 2) - 0.5
    widths = 2 * radii * intrinsics.focal_px[0] / np.maximum(local[..., 2].mean(axis=-1), _NEAREST)
    points = (pixels.clip(-2e4, 2e4) * 2**_SUBPIXEL_BITS).astype(np.int32)
    return points, widths.clip(1, 2000).astype(int).tolist()
