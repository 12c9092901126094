"""A fixed camera's pose, and what is unknown of its lens, from points whose pixels are known."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.calibration.survey.resection import check_spread, frame_of, guess_poses, unit
from ptz_coverage.calibration.survey.robust import RobustModel
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.distortion import camera_matrix, to_pixels, to_rays
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import OPTICAL_AXES, Frame
from ptz_coverage.model.targets import on_floor
from ptz_driver.model.lens import Intrinsics

# The parameters: rotation, position, then the logarithm of the focal length's change, the
# centre's shift in widths, and the logarithm of the pixels' aspect.
_POSITION, _FOCAL = slice(3, 6), 6
_LENS_PARAMETERS = {"pose": 0, "focal": 1, "homography": 4}
# A plane tells only two of the four, so the lens is kept as ordinary as the homography allows.
_ORDINARY_LENS = np.array([1.0, 0.25, 0.25, 0.1])
_TRIAL_HFOVS = np.radians([8, 16, 30, 50, 75, 110])


@dataclass(frozen=True, eq=False)
class CameraFit:
    mount: Frame
    intrinsics: Intrinsics
    rms: float  # in pixels, of the landmarks that were kept
    errors: Floats
    kept: Bools
    position_sd: float
    focal_sd: float  # as a share of the focal length

    @property
    def homography(self) -> Floats:
        """From undistorted pixels u, v, 1 to the floor's x, y, 1, up to a positive scale."""
        optical = self.mount.optical()
        to_camera = optical.rotation.T @ np.column_stack([np.eye(3)[:, :2], -optical.position])
        matrix = np.linalg.pinv(camera_matrix(self.intrinsics) @ to_camera, 0)
        return np.asarray(matrix / np.linalg.norm(matrix))


def fit_camera(
    points: Floats,
    pixels: Floats,
    lens: Intrinsics,
    unknown: str = "pose",
    position: Floats | None = None,
) -> CameraFit:
    """From points (n, 3) in the map and their raw pixels (n, 2). A position is kept.

    ``unknown`` is ``pose``; ``focal`` for the focal length too; or ``homography`` for as much of
    the lens as it takes to match any homography of the floor.
    """
    least = 4 if position is None or unknown == "homography" else 3
    check_spread(points, position, least)
    middle = np.median(points, axis=0) if position is None else position
    near = points - middle  # surveyed coordinates can be in the millions
    free = np.arange(10) < _FOCAL + _LENS_PARAMETERS[unknown]
    free[_POSITION] = position is None

    def camera(parameters: Floats) -> tuple[Frame, Intrinsics]:
        full = np.zeros(10)
        full[free] = parameters
        return frame_of(full), _changed(lens, full[_FOCAL:])

    def misses(parameters: Floats) -> Floats:
        optical, intrinsics = camera(parameters)
        return to_pixels(intrinsics, optical.to_local(near)) - pixels

    def bounded(parameters: Floats) -> Floats:
        """A point beside or behind the camera would otherwise outweigh all the others."""
        miss = misses(parameters)
        return np.asarray(miss / np.hypot(1, np.hypot(*miss.T) / lens.width_px)[:, None])

    noise, stiffness = max(1.0, lens.width_px / 1000), np.zeros(10)
    if unknown == "homography":
        stiffness[_FOCAL:] = noise / _ORDINARY_LENS
    unknowns = int(free[: _FOCAL + 2].sum())
    guesses = _guesses(near, pixels, lens, free)
    fit = RobustModel(bounded, noise, unknowns, stiffness[free]).fit(guesses[:, free])
    check_spread(points[fit.kept], position, least)

    (optical, intrinsics), focal = camera(fit.parameters), int(free[:_FOCAL].sum())
    return CameraFit(
        Frame(optical.position + middle, optical.rotation @ OPTICAL_AXES.T),
        intrinsics,
        fit.rms,
        np.hypot(*misses(fit.parameters).T),
        fit.kept,
        fit.deviation(_POSITION) if position is None else 0.0,
        fit.deviation(slice(focal, focal + 1)) if free[_FOCAL] else 0.0,
    )


def homography_landmarks(matrix: Floats, lens: Intrinsics) -> tuple[Floats, Floats]:
    """Points and pixels all over the floor in the picture, for a homography from pixels to it."""
    shares = np.stack(np.meshgrid(*[np.linspace(0.05, 0.95, 7)] * 2), axis=-1).reshape(-1, 2)
    pixels = shares * lens.size_px
    mapped = np.column_stack([pixels, np.ones(len(pixels))]) @ matrix.T
    # Seen from above, the floor is on the side of the horizon where the map reverses handedness.
    nearness = -mapped[:, 2] * np.sign(np.linalg.det(matrix))
    if nearness.max() <= 0:
        raise InputError("shows no floor, or a mirrored one: it must take u, v, 1 to x, y, 1")
    floor = nearness > 0.1 * nearness.max()
    return on_floor(mapped[floor, :2] / mapped[floor, 2:]), pixels[floor]


def _changed(lens: Intrinsics, changes: Floats) -> Intrinsics:
    zoom, right, down, aspect = np.clip(changes, -8, 8).tolist()
    (focal_x, focal_y), (centre_x, centre_y) = lens.focal_px, lens.centre_px
    return replace(
        lens,
        focal_px=(focal_x * math.exp(zoom), focal_y * math.exp(zoom + aspect)),
        centre_px=(centre_x + right * lens.width_px, centre_y + down * lens.width_px),
    )


def _guesses(near: Floats, pixels: Floats, lens: Intrinsics, free: Bools) -> Floats:
    zooms = [0.0]
    if free[_FOCAL]:
        zooms += np.log(lens.width_px / (2 * np.tan(_TRIAL_HFOVS / 2)) / lens.focal_px[0]).tolist()
    guesses = []
    for zoom in zooms:
        changes = np.array([zoom, 0, 0, 0])
        rays = unit(to_rays(_changed(lens, changes), pixels))
        poses = guess_poses(near, rays, None if free[_POSITION].all() else np.zeros(3))
        guesses.append(np.column_stack([poses, np.tile(changes, (len(poses), 1))]))
    return np.concatenate(guesses)
