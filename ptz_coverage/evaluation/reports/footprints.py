"""Outlines on the floor of what a camera sees. They leave out the shadows of walls."""

import math
from collections.abc import Iterable

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.site import Site
from ptz_driver.model.head import Pose

_ANGLES = np.linspace(0, math.tau, 64, endpoint=False)
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def seen_floor(site: Site, frustum: Frustum) -> Floats:
    """Where a person's middle is in the picture."""
    return _in_picture(site.floor.corners, frustum, [site.visibility.target_height / 2])


def covered_floor(site: Site, camera: PtzCamera, pose: Pose) -> Floats:
    """Where a person is whole in the picture, and sharp enough."""
    visibility, eye, spread = site.visibility, camera.mount.position, math.tan(pose.hfov / 2)
    inner = camera.frustum(pose._replace(hfov=2 * math.atan(spread * visibility.usable)))
    origin = np.zeros((1, 3))
    outline = _in_picture(site.floor.corners, inner, visibility.ends(origin)[:, 0, 2])
    distance = visibility.half_width(camera.head.lens) / spread
    radius_squared = distance**2 - (eye[2] - visibility.middles(origin)[0, 2]) ** 2
    if radius_squared <= 0:
        return outline[:0]
    return _clipped(outline, -_AROUND, -_AROUND @ eye[:2] - math.sqrt(radius_squared))


def rim(frustum: Frustum, reach: float) -> Floats:
    """The ends of its four edges: on the floor, or at that reach if they get no lower."""
    left, right, top, bottom = frustum.bounds
    corners = np.array([[left, top, 1], [right, top, 1], [right, bottom, 1], [left, bottom, 1]])
    eye, rays = frustum.optical.position, corners @ frustum.optical.rotation.T
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    to_floor = max(eye[2], 0) / np.maximum(-rays[:, 2:], 1e-9)
    return np.asarray(eye + rays * np.where(to_floor > 0, np.minimum(to_floor, reach), reach))


def triangles(outline: Floats) -> Floats:
    """Corners, three by three and anticlockwise, that fill it: a trapezoid between each two edges
    in each band of y."""
    starts, ends, corners = outline, np.roll(outline, -1, axis=0), []
    levels = np.unique(outline[:, 1])
    for band in np.column_stack([levels[:-1], levels[1:]]):
        crosses = (starts[:, 1] <= band[0]) != (ends[:, 1] <= band[0])
        start, way = starts[crosses], (ends - starts)[crosses]
        x = start[:, :1] + (band - start[:, 1:]) / way[:, 1:] * way[:, :1]
        for left, right in x[np.argsort(x.sum(axis=1))].reshape(-1, 2, 2):
            for side, level in (
                (left, 0),
                (right, 0),
                (right, 1),
                (left, 0),
                (right, 1),
                (left, 1),
            ):
                corners.append((side[level], band[level]))
    return np.array(corners).reshape(-1, 2)


def _in_picture(outline: Floats, frustum: Frustum, heights: Iterable[float]) -> Floats:
    left, right, top, bottom = frustum.bounds
    inward = np.array([[1, 0, -left], [-1, 0, right], [0, 1, -top], [0, -1, bottom]])
    inward = inward @ frustum.optical.rotation.T
    for height in heights:
        outline = _clipped(
            outline, inward[:, :2], inward @ (frustum.optical.position - [0, 0, height])
        )
    return outline


def _clipped(outline: Floats, normals: Floats, least: Floats) -> Floats:
    """The part in which ``normal @ point >= least`` for each, after Sutherland and Hodgman."""
    cutting = (outline @ normals.T < least).any(axis=0)
    for normal, bound in zip(normals[cutting], least[cutting], strict=True):
        depth, following = outline @ normal - bound, np.roll(outline, -1, axis=0)
        next_depth = np.roll(depth, -1)
        crosses = (depth >= 0) != (next_depth >= 0)
        share = depth / np.where(crosses, depth - next_depth, 1)
        candidates = np.stack([outline, outline + share[:, None] * (following - outline)], axis=1)
        outline = candidates[np.column_stack([depth >= 0, crosses])]
    return outline
