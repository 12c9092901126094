"""A constant-velocity Kalman filter for many people at once. A state is x, y and their rates."""

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints

# The spectral density of a pedestrian's acceleration, in m²/s³.
ACCELERATION_NOISE = 0.15
# The standard deviation of a newcomer's velocity along each axis, in m/s.
NEWCOMER_SPEED = 0.9


def start(points: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The states of people who were seen for the first time."""
    state_covariances = np.zeros((len(points), 4, 4))
    state_covariances[:, :2, :2] = covariances
    state_covariances[:, 2:, 2:] = NEWCOMER_SPEED**2 * np.eye(2)
    return np.column_stack([points, np.zeros_like(points)]), state_covariances


def predict(means: Floats, covariances: Floats, duration: float) -> tuple[Floats, Floats]:
    motion = np.eye(4) + duration * np.eye(4, k=2)
    noise = np.diag([duration**3 / 3] * 2 + [duration] * 2)
    noise += duration**2 / 2 * (np.eye(4, k=2) + np.eye(4, k=-2))
    return means @ motion.T, motion @ covariances @ motion.T + ACCELERATION_NOISE * noise


def expect(means: Floats, covariances: Floats, lag: float) -> tuple[Floats, Floats, Floats]:
    """Where each person was ``lag`` seconds ago, its covariance, and that with the state.

    This lets a late detection correct the present state, with no history to replay. It ignores
    what later detections have told about the acceleration since, so it trusts a little too little.
    """
    look_back = np.eye(2, 4) - lag * np.eye(2, 4, k=2)
    with_state = covariances @ look_back.T
    drift = ACCELERATION_NOISE * lag**3 / 3 * np.eye(2)
    return means @ look_back.T, look_back @ with_state + drift, with_state


def correct(
    means: Floats, covariances: Floats, with_state: Floats, pull: Floats, information: Floats
) -> tuple[Floats, Floats]:
    """For one sure detection, ``information`` is the inverse of the innovation's covariance, and
    ``pull`` is that times the innovation."""
    shrinkage = with_state @ information @ with_state.transpose(0, 2, 1)
    symmetric = (shrinkage + shrinkage.transpose(0, 2, 1)) / 2
    return means + np.einsum("nij,nj->ni", with_state, pull), covariances - symmetric


def blend(
    track: Ints, weights: Floats, innovations: Floats, precisions: Floats, count: int
) -> tuple[Floats, Floats]:
    """Each track's pull and information from detections that are its own only with some chance.

    The result has the mean and covariance of the mixture, so ambiguity leaves the track wider.
    """
    pulls = np.einsum("nij,nj->ni", precisions, innovations)
    pull, information = np.zeros((count, 2)), np.zeros((count, 2, 2))
    np.add.at(pull, track, weights[:, None] * pulls)
    np.add.at(information, track, weights[:, None, None] * (precisions - _outer(pulls)))
    return pull, information + _outer(pull)


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def invert(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and determinants of symmetric 2 by 2 matrices; far quicker than LAPACK."""
    determinants = matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] ** 2
    adjugates = matrices[:, ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    return adjugates / determinants[:, None, None], determinants
