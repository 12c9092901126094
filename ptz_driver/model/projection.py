"""The pan-tilt projection: between directions in a head's base frame and its picture.

The base frame has x ahead, y to the left and z up. The head pans about z, positive to the left,
and then tilts, positive up. Every function broadcasts over its arguments.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]


def panned(x: Floats, y: Floats, cos_pan: Floats, sin_pan: Floats) -> tuple[Floats, Floats]:
    """How far ahead of a panned head a direction is, and how far to its left."""
    return x * cos_pan + y * sin_pan, y * cos_pan - x * sin_pan


def tilted(ahead: Floats, z: Floats, cos_tilt: Floats, sin_tilt: Floats) -> tuple[Floats, Floats]:
    """Its depth along the optical axis once the head has tilted too, and its height above that."""
    return panned(ahead, z, cos_tilt, sin_tilt)


def in_picture(
    rays: Floats, pan: Floats, tilt: Floats, spread: Floats, aspect: float, spare: float = 0.0
) -> NDArray[np.bool_]:
    """Whether directions (3, ...) are inside a picture whose tan(hfov / 2) is ``spread``."""
    x, y, z = rays
    ahead, left = panned(x, y, np.cos(pan), np.sin(pan))
    depth, up = tilted(ahead, z, np.cos(tilt), np.sin(tilt))
    edge = depth * spread
    return np.asarray((np.abs(left) < edge - spare) & (np.abs(up) < edge * aspect - spare))


def head_axes(pan: Floats | float, tilt: Floats | float) -> Floats:
    """The camera's forward, left and up in the base frame: (3, ..., 3) for angles of one shape."""
    cos_pan, sin_pan, cos_tilt, sin_tilt = np.cos(pan), np.sin(pan), np.cos(tilt), np.sin(tilt)
    axes = np.array(
        [
            [cos_tilt * cos_pan, cos_tilt * sin_pan, sin_tilt],
            [-sin_pan, cos_pan, 0 * cos_pan],
            [-sin_tilt * cos_pan, -sin_tilt * sin_pan, cos_tilt],
        ]
    )
    return np.ascontiguousarray(axes.transpose(0, *range(2, axes.ndim), 1))


def angles_of(rays: Floats) -> Floats:
    """Directions (..., 3) in the base frame as pans and tilts (..., 2)."""
    x, y, z = np.moveaxis(rays, -1, 0)
    return np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)


def rays_of(angles: Floats) -> Floats:
    """Pans and tilts (..., 2) as unit vectors (..., 3) in the base frame."""
    return np.asarray(head_axes(angles[..., 0], angles[..., 1])[0])


def wrap(angle: ArrayLike) -> Floats:
    """The same direction, between -π and π."""
    return np.asarray((np.asarray(angle) + math.pi) % math.tau - math.pi)
