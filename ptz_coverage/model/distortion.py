"""Between raw pixels and directions in the optical frame, through a lens that distorts."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_driver.model.lens import Intrinsics

DISTORTION_MODELS = ("plumb_bob", "rational_polynomial", "equidistant")

_INVERSION_STEPS = 16
_RADII = np.tan(np.radians(np.linspace(0, 89, 357)))  # on the plane z = 1, which ends at 90°
_RIM_POINTS = 33  # along each edge of the picture


def scaled(intrinsics: Intrinsics, factor: float) -> Intrinsics:
    """The same view in a picture of another size."""
    width, height = (max(round(side * factor), 1) for side in intrinsics.size_px)
    across, down = width / intrinsics.width_px, height / intrinsics.height_px
    (focal_x, focal_y), (centre_x, centre_y) = intrinsics.focal_px, intrinsics.centre_px
    focal, centre = (focal_x * across, focal_y * down), (centre_x * across, centre_y * down)
    return replace(intrinsics, width_px=width, height_px=height, focal_px=focal, centre_px=centre)


def camera_matrix(intrinsics: Intrinsics) -> Floats:
    (focal_x, focal_y), (centre_x, centre_y) = intrinsics.focal_px, intrinsics.centre_px
    return np.array([[focal_x, 0, centre_x], [0, focal_y, centre_y], [0, 0, 1]], float)


def to_pixels(intrinsics: Intrinsics, points: Floats) -> Floats:
    """Points (n, 3) in front of the optical frame as raw pixels (n, 2)."""
    flat = points[:, :2] / np.maximum(points[:, 2:], 1e-6)
    return np.asarray(_distort(intrinsics, flat) * intrinsics.focal_px + intrinsics.centre_px)


def to_rays(intrinsics: Intrinsics, pixels: Floats) -> Floats:
    """Raw pixels (n, 2) as points (n, 3) on the optical frame's plane z = 1.

    A pixel that the lens's model never reaches gets the widest ray in its direction.
    """
    seen = (np.asarray(pixels, float) - intrinsics.centre_px) / intrinsics.focal_px
    flat = _undistort(intrinsics, seen) if distorts(intrinsics) else seen
    return np.column_stack([flat, np.ones(len(flat))])


def in_picture(intrinsics: Intrinsics, points: Floats) -> Bools:
    """Which points (n, 3) of the optical frame show in the picture."""
    pixels, widest = to_pixels(intrinsics, points), np.inf
    if distorts(intrinsics):
        widest = _radial_curve(tuple(intrinsics.distortion), intrinsics.distortion_model)[0][-1]
    ahead = np.hypot(points[:, 0], points[:, 1]) / widest < points[:, 2]
    return np.asarray(ahead & ((pixels >= 0) & (pixels <= intrinsics.size_px)).all(axis=1))


@lru_cache(maxsize=256)
def outer_bounds(intrinsics: Intrinsics) -> tuple[float, float, float, float]:
    """The least rectangle on the plane z = 1 that holds all of the picture."""
    along = np.linspace(0, 1, _RIM_POINTS)
    edges = [np.column_stack([along, np.full(_RIM_POINTS, side)]) for side in (0, 1)]
    shares = np.vstack([*edges, *(edge[:, ::-1] for edge in edges)])
    rim = to_rays(intrinsics, shares * intrinsics.size_px)
    (left, top, _), (right, bottom, _) = rim.min(axis=0).tolist(), rim.max(axis=0).tolist()
    return left, right, top, bottom


def distorts(intrinsics: Intrinsics) -> bool:
    return any(intrinsics.distortion) or intrinsics.distortion_model == "equidistant"


def _undistort(intrinsics: Intrinsics, seen: Floats) -> Floats:
    """Newton's method: OpenCV's own iteration is pixels off in the corners of a wide lens."""
    radii, shown_radii = _radial_curve(tuple(intrinsics.distortion), intrinsics.distortion_model)
    lengths = np.maximum(np.hypot(*seen.T), 1e-12)
    flat = seen * (np.interp(lengths, shown_radii, radii) / lengths)[:, None]
    rows = np.flatnonzero(lengths < shown_radii[-1])
    for _ in range(_INVERSION_STEPS):
        shown = _distort(intrinsics, flat[rows])
        wrong = np.abs(shown - seen[rows]).max(axis=1) > 1e-10
        rows, shown = rows[wrong], shown[wrong]
        if not len(rows):
            break
        (a, c), (b, d) = (
            (_distort(intrinsics, flat[rows] + step) - shown).T / 1e-6 for step in 1e-6 * np.eye(2)
        )
        (x, y), determinant = (shown - seen[rows]).T, np.maximum(a * d - b * c, 1e-12)
        moved = flat[rows] - np.column_stack([d * x - b * y, a * y - c * x]) / determinant[:, None]
        inside = np.hypot(*moved.T) <= radii[-1]
        rows = rows[inside]
        flat[rows] = moved[inside]
    return np.asarray(flat)


@lru_cache(maxsize=256)
def _radial_curve(coefficients: tuple[float, ...], model: str) -> tuple[Floats, Floats]:
    """Radii on the plane z = 1, and where they show. It ends where a polynomial turns back, for
    beyond that it would fold things from outside into the picture."""
    shown = _RADII * _radial_factor(coefficients, model, _RADII**2)
    count = int(np.argmin([*(np.diff(shown) > 0), False])) + 1
    return _RADII[:count], shown[:count]


def _radial_factor(coefficients: tuple[float, ...], model: str, squares: Floats) -> Floats:
    k1, k2, third, fourth, k3, k4, k5, k6 = (*coefficients, *[0.0] * 8)[:8]
    if model == "equidistant":
        radii = np.sqrt(np.maximum(squares, 1e-24))
        angles = np.arctan(radii)
        return np.asarray(angles / radii * np.polyval([fourth, third, k2, k1, 1], angles**2))
    above = 1 + squares * (k1 + squares * (k2 + squares * k3))
    return np.asarray(above / (1 + squares * (k4 + squares * (k5 + squares * k6))))


def _distort(intrinsics: Intrinsics, flat: Floats) -> Floats:
    """OpenCV's models, without the time that it takes to load and to work out derivatives."""
    if not len(flat) or not distorts(intrinsics):
        return flat
    coefficients, model = intrinsics.distortion, intrinsics.distortion_model
    if any(coefficients[8:]):  # a thin prism or a tilted sensor
        import cv2

        points, none = np.column_stack([flat, np.ones(len(flat))]), np.zeros(3)
        padded = np.array([*coefficients, *[0.0] * 14][:14])
        shown = cv2.projectPoints(points, none, none, np.eye(3), padded)[0]
        return np.asarray(shown, float).reshape(-1, 2)
    x, y = flat.T
    squares = x * x + y * y
    factor = _radial_factor(coefficients, model, squares)
    p1, p2 = (0.0, 0.0) if model == "equidistant" else (*coefficients, 0.0, 0.0, 0.0)[2:4]
    factor = factor + 2 * (p1 * y + p2 * x)
    return np.column_stack([x * factor + p2 * squares, y * factor + p1 * squares])
