"""First guesses of a camera's pose, each from the fewest known points that fix one.

A guess is a row of six: the camera's rotation vector, and its position.
"""

import math
from itertools import combinations

import numpy as np
from scipy.spatial.transform import Rotation

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame

_SAMPLES = 120
_THINNEST = 0.01  # the width of a cloud of points over its length


def frame_of(pose: Floats) -> Frame:
    return Frame(pose[3:6].copy(), Rotation.from_rotvec(pose[:3]).as_matrix())


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))


def check_spread(points: Floats, position: Floats | None, least: int) -> None:
    """Refuse points that cannot fix a pose, even with the camera's position if that is known."""
    count = len(np.unique(points, axis=0))
    if count < least:
        raise InputError(f"too few points: {count} different ones, and at least {least} are needed")
    cloud = points if position is None else np.vstack([points, position])
    # One mistyped point, far away, must not make all the others look like a line to it.
    offsets = cloud - np.median(cloud, axis=0)
    distances = np.linalg.norm(offsets, axis=1, keepdims=True)
    cloud = unit(offsets) * np.minimum(distances, 5 * np.median(distances[distances > 0]))
    length, width, *_ = np.linalg.svd(cloud - cloud.mean(axis=0), compute_uv=False)
    if width <= _THINNEST * length:
        raise InputError("the points are collinear, so the camera could be anywhere around them")


def guess_poses(points: Floats, rays: Floats, position: Floats | None = None) -> Floats:
    """From points (n, 3) and the unit rays to them in the camera's frame, in any direction."""
    if position is not None:
        pairs = _samples(len(points), 2)
        turns = best_turns(rays[pairs], unit(points - position)[pairs])
        positions = np.tile(position, (len(turns), 1))
    else:
        triples = _samples(len(points), 3)
        depths, solved = _depths(points[triples], rays[triples])
        placed, seen = points[triples[solved]], rays[triples[solved]] * depths[..., None]
        placed_middle, seen_middle = placed.mean(axis=1), seen.mean(axis=1)
        turns = best_turns(seen - seen_middle[:, None], placed - placed_middle[:, None])
        positions = placed_middle - np.einsum("nij,nj->ni", turns, seen_middle)
    if not len(turns):
        return np.zeros((0, 6))
    return np.column_stack([Rotation.from_matrix(turns).as_rotvec(), positions])


def best_turns(sources: Floats, goals: Floats) -> Floats:
    """Kabsch's rotations (..., 3, 3) that take vectors (..., n, 3) nearest to their goals."""
    left, _, right = np.linalg.svd(goals.swapaxes(-1, -2) @ sources)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return np.asarray(left @ right)


def _samples(count: int, size: int) -> Ints:
    """Every subset of this size, or a fixed choice of them."""
    if math.comb(count, size) <= _SAMPLES:
        return np.array(list(combinations(range(count), size)))
    random = np.random.default_rng(0)
    return np.array([random.choice(count, size, replace=False) for _ in range(_SAMPLES)])


def _depths(points: Floats, rays: Floats) -> tuple[Floats, Ints]:
    """Grunert's solution: up to four rows of distances for each triple, and whose they are.

    With distances s, us and vs, the law of cosines in the three triangles at the camera makes
    u a ratio of polynomials in v, and v a root of a quartic.

    OpenCV's ``solveP3P`` takes pixels, so it needs a picture that holds all three rays. A head that
    aims at marks all round it at its own height has none; ``test_resection.py`` shows the loss.
    """
    first, second = [1, 0, 0], [2, 2, 1]
    sides = ((points[:, first] - points[:, second]) ** 2).sum(axis=-1)
    cosines = (rays[:, first] * rays[:, second]).sum(axis=-1)
    depths, solved = [], []
    for triple in np.flatnonzero(sides.min(axis=1) > 1e-12):
        (a, b, c), (cos_a, cos_b, cos_c) = sides[triple], cosines[triple]
        base = np.array([1, -2 * cos_b, 1])
        above, below = np.array([1, 0, -1]) - (a - c) / b * base, np.array([0, cos_a, -cos_c]) * 2
        rest = np.convolve(np.array([0, 0, 1]) - c / b * base, np.convolve(below, below))[2:]
        # Noise can make a double root complex; its real part is still a good guess.
        for v in np.unique(np.roots(np.convolve(above, above - 2 * cos_c * below) + rest).real):
            top, bottom, length = np.array([above, below, base]) @ [v * v, v, 1]
            if v > 0 and top * bottom > 0 and length > 0:
                depths.append(math.sqrt(b / length) * np.array([1, top / bottom, v]))
                solved.append(triple)
    return np.array(depths).reshape(-1, 3), np.array(solved, int)
