"""Between raw pixels and directions in the optical frame, through a lens that distorts."""

from dataclasses import replace

import cv2
import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_driver.model.lens import Intrinsics

DISTORTION_MODELS = ("plumb_bob", "rational_polynomial", "equidistant")

_NO_TURN = np.zeros(3)
_INVERSION_STEPS = 8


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
    """Raw pixels (n, 2) as points (n, 3) on the optical frame's plane z = 1."""
    seen = (np.asarray(pixels, float) - intrinsics.centre_px) / intrinsics.focal_px
    flat = seen.copy()
    # Newton's method: OpenCV's own iteration is pixels off in the corners of a wide lens.
    for _ in range(_INVERSION_STEPS * distorts(intrinsics)):
        shown = _distort(intrinsics, flat)
        if np.abs(shown - seen).max(initial=0) < 1e-9:
            break
        slopes = [(_distort(intrinsics, flat + step) - shown) / 1e-6 for step in 1e-6 * np.eye(2)]
        flat -= (np.linalg.pinv(np.stack(slopes, axis=-1)) @ (shown - seen)[..., None])[..., 0]
    return np.column_stack([flat, np.ones(len(flat))])


def distorts(intrinsics: Intrinsics) -> bool:
    return any(intrinsics.distortion) or intrinsics.distortion_model == "equidistant"


def _distort(intrinsics: Intrinsics, flat: Floats) -> Floats:
    if not len(flat) or not distorts(intrinsics):
        return flat
    coefficients = np.array([*intrinsics.distortion, *[0.0] * 14])
    if intrinsics.distortion_model == "equidistant":
        shown = cv2.fisheye.distortPoints(flat[None].copy(), np.eye(3), coefficients[:4])
    else:
        points = np.column_stack([flat, np.ones(len(flat))])
        shown, _ = cv2.projectPoints(points, _NO_TURN, _NO_TURN, np.eye(3), coefficients[:14])
    return np.asarray(shown, float).reshape(-1, 2)
