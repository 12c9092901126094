"""The floor's grid over a picture, by which to judge a calibration at a glance."""

import math
from collections.abc import Callable, Iterable
from itertools import product

import cv2
import numpy as np

from ptz_coverage.files.image import Image
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.distortion import to_pixels
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import on_floor
from ptz_driver.model.lens import Intrinsics

Projection = Callable[[Floats], Floats]  # from points in the map to pixels, or NaN if unseen

# Blue, green, red.
WHITE, _GRID, _AREA, _WALL = (255, 255, 255), (255, 230, 90), (0, 215, 255), (255, 120, 255)
_KEPT, _WRONG = (80, 230, 60), (40, 40, 255)
_LINES = 20  # to each side of the camera, at most


def blank(width_px: int, height_px: int) -> Image:
    return np.full((height_px, width_px, 3), 48, np.uint8)


def through_lens(mount: Frame, lens: Intrinsics) -> Projection:
    # Far outside the picture, a distortion's polynomial turns round and would fold points back in.
    slopes = np.tan(np.linspace(0, 1.5, 300))
    reach = to_pixels(lens, np.column_stack([slopes, 0 * slopes, np.ones(300)]))[:, 0]
    widest = slopes[np.argmax(np.append(np.diff(reach) <= 0, True))]

    def project(points: Floats) -> Floats:
        local = mount.optical().to_local(points)
        ahead = np.hypot(local[:, 0], local[:, 1]) < widest * local[:, 2]
        return np.where(ahead[:, None], to_pixels(lens, local), np.nan)

    return project


def draw_floor(image: Image, site: Site, eye: Floats, project: Projection) -> None:
    """Lines at whole metres around the camera, the site's area, and the feet of its walls."""
    farthest = np.linalg.norm(site.floor.corners - eye[:2], axis=1).max()
    reach = np.clip(farthest, 2 * abs(eye[2]) + 1, 12 * abs(eye[2]) + 1)
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    step = next(step for step in steps if step * _LINES * 1.5 >= reach)
    count = math.ceil(reach / step)
    xs, ys = (step * (round(at / step) + np.arange(-count, count + 1)) for at in eye[:2])
    lines = [((x, ys[0]), (x, ys[-1])) for x in xs] + [((xs[0], y), (xs[-1], y)) for y in ys]
    edges, walls = site.floor.edges, site.visibility.walls
    _draw_lines(image, project, np.array(lines), _GRID, 1)
    _draw_lines(image, project, np.stack([walls.starts, walls.ends], axis=1), _WALL, 2)
    _draw_lines(image, project, np.stack([edges.starts, edges.ends], axis=1), _AREA, 2)
    named = np.array([xy for xy in product(xs, ys) if not (np.array(xy) % (5 * step)).any()])
    taken: list[Floats] = []
    named = named.reshape(-1, 2)[np.argsort(np.linalg.norm(named.reshape(-1, 2) - eye[:2], axis=1))]
    for (x, y), pixel in zip(named, project(on_floor(named)), strict=True):
        if _inside(image, pixel) and all(np.abs(pixel - other).max() > 70 for other in taken):
            cv2.circle(image, _whole(pixel), 3, WHITE, -1, cv2.LINE_AA)
            write(image, f"{x}, {y}", pixel + [5, -5], WHITE)
            taken.append(pixel)
    write(image, f"grid: {step} m", np.array([8, image.shape[0] - 10]), _GRID)


def draw_marks(image: Image, given: Floats, fitted: Floats, kept: Bools, lines: list[int]) -> None:
    """A ring where each point was seen, named by its line, and a stroke to where it should be."""
    for seen, expected, is_kept, line in zip(given, fitted, kept, lines, strict=True):
        colour = _KEPT if is_kept else _WRONG
        cv2.circle(image, _whole(seen), 6, colour, 2, cv2.LINE_AA)
        draw_curves(image, [np.array([seen, expected])], colour, 2)
        write(image, str(line), seen + [9, 16], colour)


def draw_curves(image: Image, curves: Iterable[Floats], colour: tuple[int, ...], px: int) -> None:
    """Each is broken where it is unseen, and where it jumps across half the picture."""
    width = image.shape[1]
    for curve in curves:
        steps = np.stack([curve[:-1], curve[1:]], axis=1)
        near = (np.abs(steps) < 4 * width).all(axis=(1, 2))
        short = np.abs(steps[:, 0, 0] - steps[:, 1, 0]) < width / 2
        sixteenths = np.round(16 * steps[near & short]).astype(np.int32)
        cv2.polylines(image, list(sixteenths), False, colour, px, cv2.LINE_AA, shift=4)


def write(image: Image, text: str, pixel: Floats, colour: tuple[int, ...]) -> None:
    font, size = cv2.FONT_HERSHEY_SIMPLEX, 0.45 * max(1, image.shape[1] / 1600)
    for offset in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
        cv2.putText(image, text, _whole(pixel + offset), font, size, (0, 0, 0), 1, cv2.LINE_AA)
    cv2.putText(image, text, _whole(pixel), font, size, colour, 1, cv2.LINE_AA)


def _draw_lines(
    image: Image, project: Projection, ends: Floats, colour: tuple[int, ...], px: int
) -> None:
    samples = int(np.clip(40_000 / max(len(ends), 1), 4, 300))
    points = np.linspace(ends[:, 0], ends[:, 1], samples, axis=1).reshape(-1, 2)
    draw_curves(image, project(on_floor(points)).reshape(-1, samples, 2), colour, px)


def _inside(image: Image, pixel: Floats) -> bool:
    return bool((pixel >= 0).all() and (pixel < image.shape[1::-1]).all())


def _whole(pixel: Floats) -> tuple[int, int]:
    return round(pixel[0]), round(pixel[1])
