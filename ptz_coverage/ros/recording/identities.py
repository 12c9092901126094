"""Who is who. A replay tracks people afresh, so a recorded priority names ids that it lacks."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.targets import Targets
from ptz_driver.ros.fields import BadMessageError, rows_of, time_of

NOBODY = -1

_SAME_PLACE, _SAME_TIME = 1.0, 1.0


class Identities:
    def __init__(self) -> None:
        self._recorded: dict[str, Any] = {}  # the newest tracks on each topic
        self._matches: dict[int, int] = {}

    def hear(self, topic: str, message: Any) -> None:
        """A recorded ``Tracks``, or a ``Gossip`` with a camera's own."""
        self._recorded[topic] = getattr(message, "tracks", message)

    def replayed(self, ids: Iterable[int], tracks: Targets, now: float) -> tuple[int, ...]:
        """For each recorded id, that of the track at its place. ``now`` is the tracks' time on the
        bag's clock. A match stands while its track lasts, so that a repeat is still a repeat."""
        for recorded in (ids := list(map(int, ids))):
            place = self._place(recorded, now)
            if self._matches.get(recorded) not in tracks.ids.tolist() and place is not None:
                gaps = np.linalg.norm(tracks.feet[:, :2] - place, axis=1)
                if gaps.min(initial=np.inf) < _SAME_PLACE:
                    self._matches[recorded] = int(tracks.ids[gaps.argmin()])
        return tuple(self._matches.get(recorded, NOBODY) for recorded in ids)

    def _place(self, track_id: int, now: float) -> Floats | None:
        for tracks in self._recorded.values():
            ids, age = list(tracks.ids), now - time_of(tracks.header.stamp)
            if track_id in ids and abs(age) < _SAME_TIME:
                with suppress(BadMessageError):
                    places = rows_of(tracks.positions, len(ids), 2)
                    places = places + age * rows_of(tracks.velocities, len(ids), 2)
                    return np.asarray(places[ids.index(track_id)])
        return None
