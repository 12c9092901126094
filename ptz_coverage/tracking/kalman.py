"""A constant-velocity Kalman filter for many people at once. A state is x, y and their rates."""

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints

# The spectral density of a pedestrian's acceleration, in m²/s³.
ACCELERATION_NOISE = 0.15
# The standard deviation of a newcomer's velocity along each axis, in m/s.
NEWCOMER_SPEED = 0.9

_IDENTITY, _BY_RATES = np.eye(4), np.eye(4, k=2)
_ADJUGATE_SIGNS = np.array([1.0, -1, -1, 1])


def start(points: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The states of people who were seen for the first time."""
    state_covariances = np.zeros((len(points), 4, 4))
    state_covariances[:, :2, :2] = covariances
    state_covariances[:, 2:, 2:] = NEWCOMER_SPEED**2 * np.eye(2)
    return np.column_stack([points, np.zeros_like(points)]), state_covariances


def predict(means: Floats, covariances: Floats, duration: float) -> tuple[Floats, Floats]:
    motion = _IDENTITY + duration * _BY_RATES
    noise = np.diag([duration**3 / 3] * 2 + [duration] * 2)
    noise += duration**2 / 2 * (_BY_RATES + _BY_RATES.T)
    # One large product with the Kronecker square is far quicker than many small ones.
    both_sides = (motion[:, None, :, None] * motion[:, None]).reshape(16, 16)
    moved = (covariances.reshape(-1, 16) @ both_sides.T).reshape(-1, 4, 4)
    return means @ motion.T, moved + ACCELERATION_NOISE * noise


def expect(means: Floats, covariances: Floats, lag: float) -> tuple[Floats, Floats, Floats]:
    """Where each person was ``lag`` seconds ago, its covariance, and that with the state.

    This lets a late detection correct the present state, with no history to replay. It ignores
    what later detections have told about the acceleration since, so it trusts a little too little.
    """
    if not lag:
        return means[:, :2], covariances[:, :2, :2], np.ascontiguousarray(covariances[:, :, :2])
    look_back = (_IDENTITY - lag * _BY_RATES)[:2]
    with_state = (covariances.reshape(-1, 4) @ look_back.T).reshape(-1, 4, 2)
    drift = ACCELERATION_NOISE * lag**3 / 3 * np.eye(2)
    return means @ look_back.T, look_back @ with_state + drift, with_state


def correct(
    means: Floats, covariances: Floats, with_state: Floats, pull: Floats, information: Floats
) -> tuple[Floats, Floats]:
    """For one sure detection, ``information`` is the inverse of the innovation's covariance, and
    ``pull`` is that times the innovation."""
    shrinkage = with_state @ information @ np.ascontiguousarray(with_state.transpose(0, 2, 1))
    symmetric = (shrinkage + shrinkage.transpose(0, 2, 1)) / 2
    return means + np.einsum("nij,nj->ni", with_state, pull), covariances - symmetric


def blend(
    track: Ints, weights: Floats, innovations: Floats, precisions: Floats, count: int
) -> tuple[Floats, Floats]:
    """Each track's pull and information from detections that are its own only with some chance.

    The result has the mean and covariance of the mixture, so ambiguity leaves the track wider.
    """
    (x, y), (xx, xy, _, yy) = innovations.T, precisions.reshape(-1, 4).T
    along_x, along_y = xx * x + xy * y, xy * x + yy * y
    terms = along_x, along_y, xx - along_x**2, xy - along_x * along_y, yy - along_y**2
    x, y, xx, xy, yy = np.array([np.bincount(track, weights * t, count) for t in terms], float)
    xy = xy + x * y
    information = np.array([xx + x * x, xy, xy, yy + y * y]).T.reshape(-1, 2, 2)
    return np.array([x, y]).T, np.ascontiguousarray(information)


def invert(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and determinants of symmetric 2 by 2 matrices; far quicker than LAPACK."""
    determinants = matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] ** 2
    adjugates = matrices.reshape(-1, 4)[:, ::-1] * _ADJUGATE_SIGNS
    return (adjugates / determinants[:, None]).reshape(-1, 2, 2), determinants
