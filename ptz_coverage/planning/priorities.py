"""An operator's or an alarm's word on who matters, and the tracks' weights that follow from it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.targets import Targets, on_floor

GREATEST_WEIGHT, LONGEST = 1000.0, 86_400.0
CLICK_RADIUS, CLICK_SECONDS = 2.0, 10.0

_MOST_PRIORITIES = _MOST_ITEMS = 200
_CLICK = "click"  # there is always room for this one
_FARTHEST = 1e7
_CIRCLE = np.linspace(0, math.tau, 32, endpoint=False)
# A track that begins this near to where another was lost, and this soon, is the same person.
_SAME_PLACE, _SAME_TIME = 1.0, 2.0
_SAME_BODY = 0.3  # metres; two tracks that are nearer are one person's


@dataclass(frozen=True, eq=False)
class Priority:
    """As ``ptz_msgs/Priority``, in the site's frame. Raises ``InputError``."""

    weight: float
    seconds: float
    track_ids: tuple[int, ...] = ()
    region: Floor | None = None
    follow: bool = False
    look: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        if not 0 <= self.weight <= GREATEST_WEIGHT:
            raise InputError(f"weight must be from 0 to {GREATEST_WEIGHT:g}, not {self.weight:g}")
        if not 0 <= self.seconds <= LONGEST:
            raise InputError(f"seconds must be from 0 to {LONGEST:g}, not {self.seconds:g}")
        if max(len(self.track_ids), len(self.name)) > _MOST_ITEMS:
            raise InputError(f"track_ids and name may each be at most {_MOST_ITEMS} long")
        if self.region is None and not self.track_ids and (self.seconds or not self.name):
            raise InputError("it names neither a track nor a region")
        if self.region is None and self.follow:
            raise InputError("follow needs a region in which to find the person")

    @property
    def key(self) -> Hashable:
        """Of two with one key, the later replaces the earlier."""
        corners = self.region and self.region.corners.round(2).tobytes()
        return self.name or (self.track_ids, corners, self.follow)


def region_of(points: Floats, radius: float = 0.0) -> Floor:
    """From a circle's centre or a polygon's corners, as rows that begin with x and y."""
    if not (np.abs(points) < _FARTHEST).all():
        raise InputError(f"the region's coordinates must be finite, and under {_FARTHEST:g}")
    if len(points) == 1:
        if not 0 < radius < _FARTHEST:
            raise InputError(f"radius must be more than 0 and finite, not {radius:g}")
        return Floor(points[:, :2] + radius * np.column_stack([np.cos(_CIRCLE), np.sin(_CIRCLE)]))
    if not 3 <= len(points) <= _MOST_ITEMS:
        raise InputError(f"a region is one centre, or 3 to {_MOST_ITEMS} corners")
    region = Floor(points[:, :2])
    if region.crosses_itself or region.size < 1e-6:
        raise InputError("the region's corners must go in order round some floor")
    return region


def _nearest_in(region: Floor, tracks: Targets) -> int | None:
    """The id of the track in the region that is nearest its middle."""
    gaps = np.linalg.norm(tracks.feet[:, :2] - region.corners.mean(axis=0), axis=1)
    inside = region.contains(tracks.feet)
    return int(tracks.ids[inside][gaps[inside].argmin()]) if inside.any() else None


def clicked_person(place: Floats, tracks: Targets) -> int | None:
    return _nearest_in(region_of(place[None], CLICK_RADIUS), tracks)


def click_priority(place: Floats, tracks: Targets) -> Priority:
    """A look at whoever is nearest the place, or at the place if nobody is near."""
    person, region = clicked_person(place, tracks), region_of(place[None], CLICK_RADIUS)
    people = () if person is None else (person,)
    return Priority(1.0, CLICK_SECONDS, people, region, look=True, name=_CLICK)


def lasting_id(track_id: int, tracks: Targets) -> int:
    """The oldest of one person's ids, which is the one that peers will agree on."""
    own = tracks.feet[tracks.ids == track_id][:, None]
    same = (np.linalg.norm(tracks.feet - own, axis=2) < _SAME_BODY).any(axis=0)
    return int(tracks.ids[same].min(initial=track_id))


class Look(NamedTuple):
    """What one head is to show."""

    feet: Floats
    rows: Ints  # of the tracks; empty for a region
    anchor: Floats  # where it began, which stays the same however the people walk


class _Subject:
    """One person, whose track may break or, among peers, be renamed."""

    def __init__(self, track_id: int) -> None:
        self._given = self._id = track_id
        self._last: tuple[Targets, int] | None = None

    def row_in(self, tracks: Targets) -> int | None:
        rows: Ints
        for track_id in (self._given, self._id):
            if len(rows := np.flatnonzero(tracks.ids == track_id)):
                break
        else:
            rows = self._successors(tracks)
        if not len(rows):
            return None
        self._id, self._last = int(tracks.ids[rows[0]]), (tracks, int(rows[0]))
        return int(rows[0])

    def _successors(self, tracks: Targets) -> Ints:
        """The nearest first."""
        if self._last is None or tracks.time - self._last[0].time > _SAME_TIME:
            return np.zeros(0, int)
        then, row = self._last
        gaps = np.linalg.norm(tracks.feet - then.at(tracks.time).feet[row], axis=1)
        limits = np.where(np.isin(tracks.ids, then.ids), _SAME_BODY, _SAME_PLACE)
        rows = np.flatnonzero(gaps < limits)
        return np.asarray(rows[gaps[rows].argsort()])


@dataclass(eq=False)
class InForce:
    priority: Priority
    until: float
    subjects: list[_Subject]
    rows: Ints = field(default_factory=lambda: np.zeros(0, int))  # of the last tracks
    look: Look | None = None

    def update(self, tracks: Targets) -> None:
        priority, region = self.priority, self.priority.region
        waiting = priority.follow and len(self.subjects) == len(priority.track_ids)
        if region and waiting and (found := _nearest_in(region, tracks)) is not None:
            self.subjects.append(_Subject(found))
        rows = (subject.row_in(tracks) for subject in self.subjects)
        self.rows = named = np.array([row for row in rows if row is not None], int)
        if region and not priority.follow:
            self.rows = np.union1d(named, np.flatnonzero(region.contains(tracks.feet)))
        if priority.look:
            self._update_look(tracks.feet[named], named)

    def _update_look(self, feet: Floats, rows: Ints) -> None:
        """While its people are missing, it stays where they were last."""
        if self.look is None and (region := self.priority.region):
            self.look = Look(on_floor(region.corners), rows, region.corners.mean(axis=0))
        if len(feet):
            self.look = Look(feet, rows, self.look.anchor if self.look else feet[0, :2])
        elif self.look:
            self.look = self.look._replace(rows=rows)


class Priorities:
    def __init__(self) -> None:
        self._in_force: dict[Hashable, InForce] = {}

    def add(self, priority: Priority, now: float) -> None:
        """Raises ``InputError`` if there are too many."""
        before = self._in_force.pop(priority.key, None)
        if not priority.seconds:
            return
        if len(self.in_force(now)) >= _MOST_PRIORITIES and priority.name != _CLICK:
            raise InputError(f"{_MOST_PRIORITIES} priorities are in force already")
        new = InForce(priority, now + priority.seconds, [*map(_Subject, priority.track_ids)])
        if before and _same_people(before.priority, priority):  # a repeat only prolongs it
            new.subjects, new.look = before.subjects, before.look if priority.look else None
        self._in_force[priority.key] = new

    def in_force(self, now: float) -> Sequence[InForce]:
        """The oldest first."""
        self._in_force = {key: each for key, each in self._in_force.items() if each.until > now}
        return list(self._in_force.values())

    def update(self, tracks: Targets) -> Sequence[InForce]:
        """Find the people of each that is in force."""
        for each in (in_force := self.in_force(tracks.time)):
            each.update(tracks)
        return in_force


def weights_by(in_force: Sequence[InForce], count: int) -> Floats:
    """The greatest weight that is given to each track, or else 1."""
    weights = np.full(count, -1.0)
    for each in in_force:
        weights[each.rows] = np.maximum(weights[each.rows], each.priority.weight)
    return np.where(weights < 0, 1.0, weights)


def looks_of(in_force: Sequence[InForce]) -> list[Look]:
    """The weightiest first, and of those the newest."""
    ordered = sorted(in_force, key=lambda each: each.priority.weight)
    return [each.look for each in reversed(ordered) if each.look]


def _same_people(first: Priority, second: Priority) -> bool:
    corners = [each.region and each.region.corners.tolist() for each in (first, second)]
    same_kind = (first.track_ids, first.follow) == (second.track_ids, second.follow)
    return same_kind and corners[0] == corners[1]
