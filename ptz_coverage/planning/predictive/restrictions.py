"""What keep-out sectors and private areas take from a trajectory."""

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.keep_out import travel_time
from ptz_coverage.planning.predictive.heads import HeadArray
from ptz_driver.model.head import poses_of

_ON_THE_WAY = np.array([0.25, 0.5, 0.75])[:, None, None]
_PRIVATE_DETOUR = 1.0  # seconds; a guess, since the way round is found only for the winner
_FORBIDDEN = 1e3  # radians, which no coverage makes up for


def hindrances(
    heads: HeadArray, start: Floats, trajectories: Floats, path: Floats, times: Floats
) -> tuple[Bools, Floats]:
    """For trajectories (cameras, n, 6) and their straight path (cameras, times, n, 3): at which
    times a head will not be on it, and by how many radians the way round is longer."""
    astray, longer = np.zeros(path.shape[:-1], bool), np.zeros(trajectories.shape[:2])
    for index in heads.restricted:
        camera, origin = heads.cameras[index], start[index]
        head, goals = camera.head, camera.head.clamp(trajectories[index, :, :3])
        between = origin + _ON_THE_WAY * head.offset(origin, goals)
        axes = np.concatenate([goals[None], between, path[index]])
        allowed = heads.visibility.allowed(camera, poses_of(axes))
        astray[index] = ~allowed[-len(times) :]

        turned = np.column_stack([goals[:, :2], np.full(len(goals), origin[2])])
        arrival = travel_time(head, origin, turned)
        if heads.visibility.private:
            arrival += _PRIVATE_DETOUR * ~allowed[1 : -len(times)].all(axis=0)
        delay = arrival - head.travel_time(origin, turned)
        astray[index, :-1] |= (delay > 0.01) & (times[:-1, None] < arrival)
        possible = allowed[0] & np.isfinite(arrival)
        astray[index] |= ~possible
        longer[index] = np.where(possible, delay * head.pan_speed, _FORBIDDEN)
    return astray, longer
