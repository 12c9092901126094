"""Our three-point solver beside OpenCV's."""

from itertools import combinations

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ptz_coverage.calibration.survey.resection import guess_poses, unit

PLACE, TURN = np.array([1.0, 2.0, 6.0]), Rotation.from_euler("xyz", [90, 0, 40], degrees=True)


def misses_of_position(points):
    """The least distance from the camera of our guesses, and of OpenCV's."""
    rays, theirs = unit(TURN.inv().apply(points - PLACE)), [np.inf]
    for rows in map(list, combinations(range(len(points)), 3)):
        pixels = rays[rows, :2] / rays[rows, 2:]
        for method in (cv2.SOLVEPNP_P3P, cv2.SOLVEPNP_AP3P):
            _, turns, shifts = cv2.solveP3P(points[rows], pixels, np.eye(3), np.zeros(4), method)
            for turn, shift in zip(turns, shifts, strict=True):
                theirs.append(np.linalg.norm(-cv2.Rodrigues(turn)[0].T @ shift.ravel() - PLACE))
    ours = np.linalg.norm(guess_poses(points, rays)[:, 3:] - PLACE, axis=1)
    return ours.min(), np.nanmin(theirs)


def test_both_find_a_camera_that_has_the_points_in_its_picture():
    ahead = np.array([[-3, 1, 12], [4, 2, 15], [1, -3, 9], [0, 4, 20.0]])
    assert misses_of_position(TURN.apply(ahead) + PLACE) == pytest.approx((0, 0), abs=1e-3)


def test_only_ours_finds_a_head_among_marks_at_its_own_height():
    around = np.array([[12, 1, 0], [-2, 17, 0], [-20, -1, 0], [1, -9, 0.0]])
    ours, theirs = misses_of_position(around + PLACE)
    assert (ours < 1e-3, theirs > 1) == (True, True)
