"""The camera agent of Qureshi and Terzopoulos, "Surveillance camera scheduling".

It is told whom to observe and where they are now. From then on it goes by its own pictures.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.framing import FRAMING, Framer, Sighting, Subject
from ptz_driver.control.gaze_map import Gaze, GazeMap
from ptz_driver.control.search import Search
from ptz_driver.head import Floats, Head, Pose, Rates, wrap
from ptz_driver.signature import Signature

State = Literal["free", "searching", "tracking", "lost", "held"]
Outcome = Literal["", "recorded", "not found", "lost", "no pictures", "stopped"]

FRAMED = 0.87  # of the asked share of the picture's height
UNBROKEN = 2.0  # seconds of a recording that must come in one piece

_GATE = 4.0  # standard deviations
_LEAST_MATCH = 0.2
_MATCH_WEIGHT = 8.0  # standard deviations for the whole range of intersection
_BLINK = 0.35  # unseen for longer, a person is lost
_LOST_TIME = 2.0
_WIDENING = 0.5  # of zoom in a second, while lost
_LONGEST_COAST = 3.0  # for which a person is taken to walk straight on
_PATIENCE = 20.0  # without any close-up, whatever the reason
_SETTLED = 0.5  # seconds of close-up before the map learns from it
_DRIFT, _DRIFT_LEAK = 0.6, 0.03  # in person heights; and the share that each picture forgives
_PIPELINE = 0.1  # from an exposure until the driver has the setpoint
_SETPOINT_LIFE = 0.6


@dataclass(frozen=True, eq=False)
class Request:
    """Repeats with the same serial are optional. They only bring the position up to date."""

    serial: int
    person: int
    seconds: float  # 0: stop
    time: float
    position: Floats  # of the person's middle
    velocity: Floats
    signature: Signature = field(default_factory=Signature)
    companions: tuple[int, ...] = ()  # others who have been close up in this picture all along

    def position_at(self, time: float) -> Floats:
        return self.position + self.velocity * min(time - self.time, _LONGEST_COAST)


@dataclass(frozen=True)
class Progress:
    """Of the request in hand, or else of the last one."""

    state: State = "free"
    serial: int = 0
    person: int = 0
    recorded: float = 0.0
    outcome: Outcome = ""

    @property
    def busy(self) -> bool:
        return self.state not in ("free", "held")


class Agent:
    def __init__(
        self, head: Head, gaze_map: GazeMap, height_share: float = 0.6, tuning: Tuning = FRAMING
    ) -> None:
        self._head, self._height_share, self._tuning = head, height_share, tuning
        self.gaze_map, self.progress = gaze_map, Progress()
        self.framed_box: Floats | None = None  # in the last picture, if that was a close-up

    @property
    def sought(self) -> Signature | None:
        """The colours that it goes by, which may be none at all. None while it seeks nobody."""
        return (self.request.signature or self._own_signature) if self.progress.busy else None

    def take(self, request: Request, now: float) -> None:
        if request.serial == self.progress.serial:
            self.request = request
        elif self.progress.state == "held":
            self.progress = Progress("held", request.serial, request.person, outcome="stopped")
        else:
            self.request, self._last_framed = request, now
            self._begin(request.serial, request.person)
        if request.seconds == 0:
            self.stop()

    def stop(self, outcome: Outcome = "stopped") -> None:
        if self.progress.busy:
            self.progress = replace(self.progress, state="free", outcome=outcome)

    def hold(self, held: bool) -> None:
        """For manual control."""
        if held or self.progress.state == "held":
            self.stop()
            self.progress = replace(self.progress, state="held" if held else "free")

    def give_up_if_due(self, now: float) -> None:
        """Also for a head that has no pictures at all."""
        if self.progress.busy and now > self._last_framed + _PATIENCE:
            self.stop("not found" if self.progress.state == "searching" else "lost")

    def see(self, sighting: Sighting) -> Setpoint | None:
        """The next setpoint, unless it is free."""
        self.framed_box = None
        self.give_up_if_due(sighting.time)
        if not self.progress.busy:
            return None
        framings = sighting.framings(self._head.lens.aspect, self._height_share)
        effective = sighting.time + _PIPELINE + self._head.latency
        if self.progress.state == "searching" and not self._find(sighting, framings):
            axes, rates = self._look(sighting, effective)
        else:
            self._follow(sighting, framings)
            self._framer.steer(self._subject, sighting.pose, effective)
            axes, rates = self._framer.goal, self._framer.rates
        expires = effective + _SETPOINT_LIFE
        return Setpoint(effective, Pose.from_axes(axes), expires, Rates(*rates.tolist()))

    def _begin(self, serial: int, person: int) -> None:
        self.progress = Progress("searching", serial, person)
        self._search, self._own_signature = Search(self._head, self._height_share), Signature()
        self._unbroken, self._longest, self._was_framed = 0.0, 0.0, False

    def _expected(self, time: float) -> tuple[Gaze, float, Floats]:
        """The gaze at the person, the zoom that would frame them, and how fast both change."""
        points = np.array([self.request.position_at(time + ahead) for ahead in (0, 0.1)])
        guesses = self.gaze_map.guess(points)
        guesses[:, 2] += math.log(self._height_share)
        return (
            self.gaze_map.aim(points[0]),
            float(guesses[0, 2]),
            wrap(guesses[1] - guesses[0]) / 0.1,
        )

    def _look(self, sighting: Sighting, effective: float) -> tuple[Floats, Floats]:
        (gaze, zoom, rates), now, axes = (
            self._expected(effective),
            sighting.time,
            sighting.pose.axes,
        )
        view = self._head.reach(self._search.view(gaze, zoom, now), axes)
        self._search.note(view, axes, now)
        if self._search.is_over(gaze, now):
            self.gaze_map.distrust(self.request.position_at(now))
            self.stop("not found")
        return view, rates

    def _find(self, sighting: Sighting, framings: Floats) -> bool:
        gaze, zoom, rates = self._expected(sighting.time)
        if not self._search.may_show(gaze, sighting.pose, sighting.time):
            return False
        surprises = self._search.surprises(gaze, zoom, framings, sighting.time)
        row = _best(surprises, sighting, self.request.signature)
        if row is None:
            return False
        seen = framings[row].copy()
        seen[2] = np.clip(seen[2], zoom - 0.3, zoom + 0.3) if sighting.whole[row] else zoom
        self._subject = Subject(sighting.time, seen, rates)
        self._map_error = wrap(
            seen[:2] - self.gaze_map.guess(self.request.position_at(sighting.time)[None])[0, :2]
        )
        self._agreed = sighting.time
        start = self._subject.at(sighting.time + _PIPELINE + self._head.latency)
        start[2] = max(sighting.pose.axes[2], self._search.view(gaze, zoom, sighting.time)[2])
        self._framer = Framer(self._head, self._head.reach(start, sighting.pose.axes), self._tuning)
        return True

    def _follow(self, sighting: Sighting, framings: Floats) -> None:
        subject, now = self._subject, sighting.time
        height = 2 * math.exp(-subject.axes[2]) * self._head.lens.aspect * self._height_share
        unseen = now - subject.time
        offsets = wrap(framings - subject.at(now)) * (math.cos(subject.axes[1]), 1, 0.2 * height)
        surprises = np.linalg.norm(offsets, axis=1) / (height * (0.06 + 0.15 * unseen))
        row = _best(surprises, sighting, self._own_signature or self.request.signature)
        if row is not None:
            subject.correct(now, framings[row], bool(sighting.whole[row]))
            self.progress = replace(self.progress, state="tracking")
            self._count(sighting, row)
            self._learn(sighting, row, framings[row])
        elif unseen > _LOST_TIME:
            self.stop("lost")
        elif unseen > _BLINK:
            self.progress = replace(self.progress, state="lost")
        self._framer.widening = _WIDENING * unseen if self.progress.state == "lost" else 0.0

    def _learn(self, sighting: Sighting, row: int, seen: Floats) -> None:
        if sighting.whole[row] and sighting.signatures is not None:
            self._own_signature.learn(sighting.signatures[row], sighting.pose.hfov)
        if abs(sighting.time - self.request.time) > _BLINK:
            self._agreed = sighting.time  # with no word of the person, its own eyes must do
            return
        # Whatever the mount, the right person goes along with their track, and a wrong one drifts.
        position = self.request.position_at(sighting.time)
        guess = self.gaze_map.guess(position[None])[0]
        drift = wrap(seen[:2] - guess[:2] - self._map_error) * (math.cos(seen[1]), 1)
        self._map_error = self._map_error + _DRIFT_LEAK * drift
        if np.linalg.norm(drift) < _DRIFT * 2 * math.exp(-guess[2]) * self._head.lens.aspect:
            self._agreed = sighting.time
            if sighting.whole[row] and self.progress.recorded > _SETTLED:
                self.gaze_map.learn(position, *seen[:2].tolist())
        elif sighting.time > self._agreed + _SETTLED and self.progress.busy:
            self._begin(self.progress.serial, self.progress.person)

    def _count(self, sighting: Sighting, row: int) -> None:
        box, now = sighting.boxes[row], sighting.time
        at_tele = sighting.pose.axes[2] > self._head.limits[1, 2] - 0.02
        if not (
            sighting.whole[row] and (at_tele or box[3] - box[1] >= FRAMED * self._height_share)
        ):
            self._was_framed = False
            return
        step = now - self._last_framed if self._was_framed else math.inf
        step, self._unbroken = (step, self._unbroken + step) if step <= _BLINK else (0.0, 0.0)
        self._longest = max(self._longest, self._unbroken)
        self.framed_box, self._last_framed, self._was_framed = box, now, True
        self.progress = replace(self.progress, recorded=self.progress.recorded + step)
        wanted = self.request.seconds - 1e-3
        if self.progress.recorded >= wanted and self._longest >= min(wanted, UNBROKEN - 1e-3):
            self.stop("recorded")


def _best(surprises: Floats, sighting: Sighting, signature: Signature) -> int | None:
    """The box that is the person, by place and, where there are pictures, by colour."""
    costs = np.where(surprises < _GATE, surprises, np.inf)
    if signature and sighting.signatures is not None:
        matches = signature.match(sighting.signatures)
        costs = np.where(matches >= _LEAST_MATCH, costs - _MATCH_WEIGHT * matches, np.inf)
    return int(costs.argmin()) if np.isfinite(costs).any() else None
