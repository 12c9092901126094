"""Who will be where over the next seconds, how surely, and what covering them is worth."""

from dataclasses import dataclass

import numpy as np

from ptz_coverage.arrays import Bools, Floats, Ints
from ptz_coverage.geometry.floor import Floor
from ptz_coverage.planners.predictive.newcomers import Newcomers
from ptz_coverage.targets import Targets

# Seconds after a command takes effect, and how much each moment counts.
HORIZON = np.array([0.15, 0.5, 1.1, 2.0])
_EMPHASIS = np.array([0.24, 0.22, 0.22, 0.32])  # the last stands for all later ones too

# Doubt is less than the full error of a prediction, since later plans will correct most of it.
_LEAST_DOUBT = 0.07  # metres: the driver's dead band, and the motors' timing
_DOUBT_PER_SECOND = 0.1
_SHARE_OF_VARIANCE = 0.3
_PLACE_DOUBT = 1.0  # half a cell of the floor

_LEAVER_WORTH = 0.3  # someone who is heading off the floor may yet turn
_GLIMPSE_WORTH = 0.3  # finding someone, against covering someone
_DOORS_PER_CAMERA, _DARK_PLACES_PER_CAMERA = 6, 24


@dataclass(frozen=True, eq=False)
class Forecast:
    """The tracks, followed by the places where people without a track may be."""

    feet: Floats  # (n, 3), now
    velocities: Floats  # (n, 3)
    doubts: Floats  # (times, n): the scale of the error in a position
    worth: Floats  # (times, n)
    glimpse_suffices: Bools  # (n,): it has only to be seen, not to be sharp
    track_count: int


def forecast(
    tracks: Targets, newcomers: Newcomers, floor: Floor, lead: float, camera_count: int
) -> Forecast:
    """For the horizon's moments, which begin ``lead`` seconds from now."""
    seconds, spread = (lead + HORIZON)[:, None], tracks.covariances
    variances = spread[:, 0, 0] + 2 * seconds * spread[:, 0, 2] + seconds**2 * spread[:, 2, 2]
    wandering = _LEAST_DOUBT**2 + (_DOUBT_PER_SECOND * seconds) ** 2
    doubts = np.sqrt(wandering + _SHARE_OF_VARIANCE * np.maximum(variances, 0))
    future = tracks.feet + tracks.velocities * seconds[..., None]
    stays = floor.contains(future.reshape(-1, 3)).reshape(doubts.shape)
    staying = np.where(stays | ~floor.contains(tracks.feet), 1, _LEAVER_WORTH)

    entry_rates, unseen = newcomers.entry_rates, newcomers.unseen
    doors = _greatest(entry_rates, _DOORS_PER_CAMERA * camera_count)
    dark = _greatest(unseen, _DARK_PLACES_PER_CAMERA * camera_count)
    entering = entry_rates[doors] * (seconds - lead / 2)
    hiding = _GLIMPSE_WORTH * unseen[dark] * np.ones_like(seconds)
    places = newcomers.feet[np.concatenate([doors, dark])]
    return Forecast(
        np.concatenate([tracks.feet, places]),
        np.concatenate([tracks.velocities, np.zeros_like(places)]),
        np.hstack([doubts, np.full((len(HORIZON), len(places)), _PLACE_DOUBT)]),
        np.hstack([staying, entering, hiding]) * _EMPHASIS[:, None],
        np.arange(len(tracks) + len(places)) >= len(tracks) + len(doors),
        len(tracks),
    )


def _greatest(values: Floats, count: int) -> Ints:
    """Where the greatest of the values above 0 are."""
    order = np.argsort(-values, kind="stable")[:count]
    return order[values[order] > 0]
