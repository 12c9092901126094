import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ptz_coverage.calibration.survey.base_pose import fit_base
from ptz_coverage.model.errors import InputError


def survey(random, count, noise_deg):
    """A base anywhere over or beside a yard, upright or hanging, and its aims at the floor."""
    position = np.array([*random.uniform(-3, 23, 2), random.uniform(3, 10)])
    rpy = random.uniform(-1, 1, 3) * [10, 10, 180] + [random.choice([0, 180]), 0, 0]
    turn = Rotation.from_euler("xyz", rpy, degrees=True)
    points = np.column_stack([random.uniform(0, 20, (count, 2)), np.zeros(count)])
    x, y, z = turn.inv().apply(points - position).T
    aims = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return position, turn, points, aims + np.radians(random.normal(0, noise_deg, aims.shape))


def degrees_off(fit, turn):
    return np.degrees((Rotation.from_matrix(fit.mount.rotation) * turn.inv()).magnitude())


@pytest.mark.parametrize("seed", range(6))
def test_a_base_is_recovered_and_the_wrong_aim_is_named(seed):
    position, turn, points, aims = survey(np.random.default_rng(seed), 10, 0.1)
    aims[seed] += np.radians([4, -3])
    fit = fit_base(points, aims)
    assert np.flatnonzero(~fit.kept).tolist() == [seed]
    assert degrees_off(fit, turn) < 0.5
    assert np.linalg.norm(fit.mount.position - position) < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_hundreds_of_noisy_samples_in_one_plane_with_a_fifth_wrong(seed):
    random = np.random.default_rng(seed)
    position, turn, points, aims = survey(random, 400, 0.5)
    points[:, :2] += random.normal(0, 0.1, (400, 2))
    points[:80] = random.permutation(points[:80])
    fit = fit_base(points, aims)
    assert degrees_off(fit, turn) < 0.5
    assert np.linalg.norm(fit.mount.position - position) < 0.15


def test_a_known_position_is_kept_and_two_points_are_enough():
    position, turn, points, aims = survey(np.random.default_rng(0), 2, 0)
    offset = np.array([500_000, 5_400_000, 0])
    fit = fit_base(points + offset, aims, position + offset)
    assert np.array_equal(fit.mount.position, position + offset)
    assert degrees_off(fit, turn) < 1e-4


def test_too_few_or_collinear_points_are_refused():
    _, _, points, aims = survey(np.random.default_rng(0), 6, 0)
    with pytest.raises(InputError, match="too few points: 3 different"):
        fit_base(points[[0, 1, 2, 2]], aims[[0, 1, 2, 2]])
    with pytest.raises(InputError, match="collinear"):
        fit_base(points[:, :1] * [1, 2, 0], aims)
