"""Who will be where over the next seconds, and how likely each trajectory is to cover them."""

from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.targets import Targets
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.planning.predictive.heads import HeadArray
from ptz_coverage.planning.predictive.newcomers import Newcomers
from ptz_driver.model.projection import head_axes

# Seconds after a command takes effect, and how much each moment counts.
HORIZON = np.array([0.15, 0.5, 1.1, 2.0])
EMPHASIS = np.array([0.21, 0.19, 0.2, 0.4])  # the last stands for all later ones too

# These are less than the full error of a prediction, since later plans will correct most of it.
_LEAST_DEVIATION = 0.07  # metres: the driver's dead band, and the motors' timing
_DEVIATION_PER_SECOND = 0.1
_SHARE_OF_VARIANCE = 0.3
_PLACE_DEVIATION = 1.0  # half a cell of the floor

_LEAVER_WORTH = 0.3  # someone who is heading off the floor may yet turn
_GLIMPSE_WORTH = 0.3  # finding someone, against covering someone
_DOORS_PER_CAMERA, _DARK_PLACES_PER_CAMERA = 6, 24

_FAR = 1e3  # the slack of someone who cannot be covered is minus this
_APPROACH = 3.0  # metres from which someone can walk into reach within the horizon
SUREST = 0.97  # so that a second camera on a person is still worth a little


@dataclass(frozen=True, eq=False)
class Forecast:
    """The tracks, followed by the places where people without a track may be."""

    feet: Floats  # (n, 3), now
    velocities: Floats  # (n, 3)
    deviations: Floats  # (times, n): the scale of the error in a position
    worth: Floats  # (times, n)
    glimpse_suffices: Bools  # (n,): it has only to be seen, not to be sharp
    track_count: int


def forecast(
    tracks: Targets, newcomers: Newcomers, floor: Floor, lead: float, camera_count: int
) -> Forecast:
    """For the horizon's moments, which begin ``lead`` seconds from now."""
    seconds, spread = (lead + HORIZON)[:, None], tracks.covariances
    variances = spread[:, 0, 0] + 2 * seconds * spread[:, 0, 2] + seconds**2 * spread[:, 2, 2]
    wandering = _LEAST_DEVIATION**2 + (_DEVIATION_PER_SECOND * seconds) ** 2
    deviations = np.sqrt(wandering + _SHARE_OF_VARIANCE * np.maximum(variances, 0))
    future = tracks.feet + tracks.velocities * seconds[..., None]
    stays = floor.contains(future.reshape(-1, 3)).reshape(deviations.shape)
    staying = np.where(stays | ~floor.contains(tracks.feet), 1, _LEAVER_WORTH)
    if tracks.weights is not None:
        staying = staying * tracks.weights

    entry_rates, unseen = newcomers.entry_rates, newcomers.unseen
    doors = _greatest(entry_rates, _DOORS_PER_CAMERA * camera_count)
    dark = _greatest(unseen, _DARK_PLACES_PER_CAMERA * camera_count)
    entering = entry_rates[doors] * (seconds - lead / 2)
    hiding = _GLIMPSE_WORTH * unseen[dark] * np.ones_like(seconds)
    places = newcomers.feet[np.concatenate([doors, dark])]
    return Forecast(
        np.concatenate([tracks.feet, places]),
        np.concatenate([tracks.velocities, np.zeros_like(places)]),
        np.hstack([deviations, np.full((len(HORIZON), len(places)), _PLACE_DEVIATION)]),
        np.hstack([staying, entering, hiding]) * EMPHASIS[:, None],
        np.arange(len(tracks) + len(places)) >= len(tracks) + len(doors),
        len(tracks),
    )


def _greatest(values: Floats, count: int) -> Ints:
    """Where the greatest of the values above 0 are."""
    order = np.argsort(-values, kind="stable")[:count]
    return order[values[order] > 0]


@dataclass(frozen=True, eq=False)
class ProjectedForecast:
    """The forecast as each camera sees it. Each has equally many *slots*, for those nearest it."""

    heads: HeadArray
    who: Ints  # (cameras, slots): rows of the forecast, all different
    ends: Floats  # (cameras, times, ends, 3, slots), in the base frame
    distances: Floats  # (cameras, times, slots); far where hidden
    certainty: Floats  # (cameras, times, slots)

    @classmethod
    def of(
        cls, heads: HeadArray, visibility: Visibility, forecast: Forecast, times: Floats
    ) -> "ProjectedForecast":
        """``times`` is (cameras, times), counted from now."""
        gaps = [forecast.feet[:, axis] - heads.positions[:, axis, None] for axis in range(2)]
        beyond = np.hypot(*gaps) - heads.ranges[:, None]
        slots = int((beyond < _APPROACH).sum(axis=1).max())
        who = np.argpartition(beyond, max(slots - 1, 0), axis=1)[:, :slots]
        relative = (forecast.feet[who] - heads.positions[:, None]) @ heads.rotations
        place, velocity = (
            np.ascontiguousarray(values.swapaxes(1, 2), np.float32)[:, None]
            for values in (relative, forecast.velocities[who] @ heads.rotations)
        )
        feet = place + velocity * times.astype(np.float32)[..., None, None]
        rises = (visibility.ends(np.zeros((1, 3)))[:, 0] @ heads.rotations).astype(np.float32)
        ends = feet[:, :, None] + rises[:, None, :, :, None]
        distances = np.sqrt((ends.mean(axis=2) ** 2).sum(axis=2))
        distances *= ~forecast.glimpse_suffices[who][:, None]
        if len(visibility.walls) or visibility.near_limit or visibility.body_radius:
            for eye, slotted, row, seconds in zip(
                heads.positions, who, distances, times, strict=True
            ):
                row[_hidden(visibility, eye, forecast, slotted, seconds)] = _FAR
        certainty = (1 / forecast.deviations).astype(np.float32).take(who, axis=1).swapaxes(0, 1)
        return cls(heads, who, ends, distances, certainty)

    def nearest(self, slacks: Floats, margin: float) -> "ProjectedForecast":
        """With only the slots that come within the margin of one trajectory of each camera."""
        closest = slacks.max(axis=(1, 2))
        count = int((closest > -margin).sum(axis=1).max())
        slots = np.argsort(-closest, axis=1, kind="stable")[:, :count]
        camera = np.arange(len(slots))[:, None]

        def kept(values: Floats) -> Floats:
            return np.ascontiguousarray(np.moveaxis(values[camera, ..., slots], 1, -1))

        return replace(
            self,
            who=self.who[camera, slots],
            ends=kept(self.ends),
            distances=kept(self.distances),
            certainty=kept(self.certainty),
        )

    def slacks(self, axes: Floats, for_driver: bool = False) -> Floats:
        """Metres by which each slot is covered, or if negative is not. For axes (cameras, times,
        trajectories, 3) they are (cameras, times, trajectories, slots).

        A driver has one tolerance for all axes, and an error of zoom moves the end of a long
        reach much farther than the edges. So for it, slack in range is scaled down to match.
        """
        pan, tilt, zoom = np.moveaxis(axes.astype(np.float32), -1, 0)
        forward, left, up = head_axes(pan, tilt)
        spread = np.exp(-zoom)[..., None]
        aspects = self.heads.aspects.astype(np.float32)[:, None, None, None]
        half_widths = self.heads.half_widths.astype(np.float32)[:, None, None, None]

        slacks = half_widths / spread - self.distances[:, :, None]
        if for_driver:
            slacks *= np.minimum(2 * spread, 1)
        spread *= self.heads.usable
        for across, half in ((left, spread), (up, spread * aspects)):
            cosine = 1 / np.sqrt(1 + half * half)
            for side in (1, -1):
                inward = (half * forward + side * across) * cosine
                for end in range(self.ends.shape[2]):
                    np.minimum(slacks, inward @ self.ends[:, :, end], out=slacks)
        return np.asarray(slacks)

    def chances(self, slacks: Floats) -> Floats:
        """A logistic curve of slack over deviation stands in for the error's distribution."""
        half = np.float32(SUREST / 2)
        return np.asarray(half + half * np.tanh(slacks * self.certainty[:, :, None]))


def _hidden(
    visibility: Visibility, eye: Floats, forecast: Forecast, slotted: Ints, times: Floats
) -> Bools:
    """(times, slots). Who hides whom changes too fast to foresee, so that is taken as it is now."""
    middles, bodies = (
        visibility.middles(forecast.feet[slotted]),
        forecast.feet[: forecast.track_count],
    )
    future = middles + forecast.velocities[slotted] * times[:, None, None]
    hidden = visibility.alone.hidden(eye, future.reshape(-1, 3), bodies).reshape(future.shape[:2])
    return (
        hidden | visibility.behind_someone(eye, middles, bodies)
        if visibility.body_radius
        else hidden
    )
