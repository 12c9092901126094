"""How likely each course is to cover each person of a forecast."""

from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.arrays import Bools, Floats, Ints
from ptz_coverage.geometry.sight import Sight
from ptz_coverage.planners.predictive.forecast import Forecast
from ptz_coverage.planners.predictive.rig import Rig

_FAR = 1e3  # the slack of someone who cannot be covered is minus this
_APPROACH = 3.0  # metres from which someone can walk into reach within the horizon
_SUREST = 0.97  # so that a second camera on a person is still worth a little


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecast as each camera sees it. Each has equally many *seats*, for those nearest it."""

    rig: Rig
    who: Ints  # (cameras, seats): rows of the forecast, all different
    ends: Floats  # (cameras, times, ends, 3, seats), in the base frame
    distances: Floats  # (cameras, times, seats); far where hidden
    certainty: Floats  # (cameras, times, seats)

    @classmethod
    def of(cls, rig: Rig, sight: Sight, forecast: Forecast, times: Floats) -> "Outlook":
        """``times`` is (cameras, times), counted from now."""
        gaps = [forecast.feet[:, axis] - rig.positions[:, axis, None] for axis in range(2)]
        beyond = np.hypot(*gaps) - rig.reaches[:, None]
        seats = int((beyond < _APPROACH).sum(axis=1).max())
        who = np.argpartition(beyond, max(seats - 1, 0), axis=1)[:, :seats]
        relative = (forecast.feet[who] - rig.positions[:, None]) @ rig.rotations
        place, velocity = (
            np.ascontiguousarray(values.swapaxes(1, 2), np.float32)[:, None]
            for values in (relative, forecast.velocities[who] @ rig.rotations)
        )
        feet = place + velocity * times.astype(np.float32)[..., None, None]
        rises = (sight.ends(np.zeros((1, 3)))[:, 0] @ rig.rotations).astype(np.float32)
        ends = feet[:, :, None] + rises[:, None, :, :, None]
        distances = np.sqrt((ends.mean(axis=2) ** 2).sum(axis=2))
        distances *= ~forecast.glimpse_suffices[who][:, None]
        if len(sight.walls) or sight.near_limit or sight.body_radius:
            for eye, seated, row, seconds in zip(rig.positions, who, distances, times, strict=True):
                row[_hidden(sight, eye, forecast, seated, seconds)] = _FAR
        certainty = (1 / forecast.doubts).astype(np.float32).take(who, axis=1).swapaxes(0, 1)
        return cls(rig, who, ends, distances, certainty)

    def nearest(self, slacks: Floats, margin: float) -> "Outlook":
        """With only the seats that come within the margin of one course of each camera."""
        closest = slacks.max(axis=(1, 2))
        count = int((closest > -margin).sum(axis=1).max())
        seats = np.argsort(-closest, axis=1, kind="stable")[:, :count]
        camera = np.arange(len(seats))[:, None]

        def kept(values: Floats) -> Floats:
            return np.ascontiguousarray(np.moveaxis(values[camera, ..., seats], 1, -1))

        return replace(
            self,
            who=self.who[camera, seats],
            ends=kept(self.ends),
            distances=kept(self.distances),
            certainty=kept(self.certainty),
        )

    def slacks(self, axes: Floats) -> Floats:
        """Metres by which each seat is covered, or if negative is not: (cameras, times, courses,
        seats) for axes (cameras, times, courses, 3)."""
        pan, tilt, zoom = np.moveaxis(axes.astype(np.float32), -1, 0)
        cos_pan, sin_pan, cos_tilt, sin_tilt = np.cos(pan), np.sin(pan), np.cos(tilt), np.sin(tilt)
        forward = np.stack([cos_tilt * cos_pan, cos_tilt * sin_pan, sin_tilt], axis=-1)
        left = np.stack([-sin_pan, cos_pan, np.zeros_like(pan)], axis=-1)
        up = np.stack([-sin_tilt * cos_pan, -sin_tilt * sin_pan, cos_tilt], axis=-1)
        spread = np.exp(-zoom)[..., None]
        aspects = self.rig.aspects.astype(np.float32)[:, None, None, None]
        half_widths = self.rig.half_widths.astype(np.float32)[:, None, None, None]

        slacks = half_widths / spread - self.distances[:, :, None]
        spread *= self.rig.usable
        for across, half in ((left, spread), (up, spread * aspects)):
            cosine = 1 / np.sqrt(1 + half * half)
            for side in (1, -1):
                inward = (half * forward + side * across) * cosine
                for end in range(self.ends.shape[2]):
                    np.minimum(slacks, inward @ self.ends[:, :, end], out=slacks)
        return np.asarray(slacks)

    def chances(self, slacks: Floats) -> Floats:
        """A logistic curve of slack over doubt stands in for the error's distribution."""
        half = np.float32(_SUREST / 2)
        return np.asarray(half + half * np.tanh(slacks * self.certainty[:, :, None]))


def _hidden(sight: Sight, eye: Floats, forecast: Forecast, seated: Ints, times: Floats) -> Bools:
    """(times, seats). Who hides whom changes too fast to foresee, so that is taken as it is now."""
    middles, bodies = sight.middles(forecast.feet[seated]), forecast.feet[: forecast.track_count]
    future = middles + forecast.velocities[seated] * times[:, None, None]
    hidden = sight.alone.hidden(eye, future.reshape(-1, 3), bodies).reshape(future.shape[:2])
    return hidden | sight.behind_someone(eye, middles, bodies) if sight.body_radius else hidden
