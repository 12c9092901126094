"""The camera agent of Qureshi and Terzopoulos, "Surveillance camera scheduling".

It is told whom to observe and where they are now. From then on it goes by its own pictures: it
searches until it has found the person, and then pursues them from one picture to the next.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptz_coverage.closeups.framing import FRAMING, FrameBoxes, Framer, Subject
from ptz_coverage.closeups.gaze_map import GREATEST_UNCERTAINTY, Gaze, GazeMap
from ptz_coverage.closeups.request import CloseupRequest, Outcome, Progress
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.signature import Signature
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.model.lens import hfov_of
from ptz_driver.model.projection import wrap

_TIMES = (1.0, 10.0)  # after arriving: at a sample of the map, and far from all
_ARRIVAL = 0.3  # seconds of travel from the view, at which the head is as good as there
_DWELL = 1.8  # in each direction of a sweep
_SWEEP_STEP = 0.8  # picture widths
_PLACE_ERROR = 0.3  # of a track, in person heights
_SIZE_ERROR = 0.5  # in zoom

_WANDER = (0.06, 0.15)  # from the prediction, in person heights: at once, and each unseen second
_DRIFT = 0.6  # from the track, in person heights
_DRIFT_LEAK = 0.03  # the share of a drift that each picture forgives
_RIVAL = 0.12  # in person heights: so much nearer to the track, another box is the likelier person
_RIVAL_TIME = 0.4  # seconds for which it must be so

FRAMED = 0.87  # of the asked share of the picture's height
UNBROKEN = 2.0  # seconds of a recording that must come in one piece

_BLINK = 0.35  # unseen for longer, a person is lost
_LOST_TIME = 2.0
_WIDENING = 0.5  # of zoom in a second, while lost
_PATIENCE = 20.0  # without any close-up, whatever the reason
_SETTLED = 0.5  # seconds until the map learns from a close-up, or a drift is believed
_PIPELINE = 0.1  # from an exposure until the driver has the setpoint
_SETPOINT_LIFE = 0.6
_ROUNDING = 1e-3


class Expectation(NamedTuple):
    """Where a request says that its person is, in the head's own terms."""

    gaze: Gaze
    zoom: float  # that would frame them
    rates: Floats

    @classmethod
    def of(
        cls, request: CloseupRequest, gaze_map: GazeMap, height_share: float, time: float
    ) -> "Expectation":
        points = np.array([request.position_at(time + ahead) for ahead in (0, 0.1)])
        now, soon = gaze_map.guess(points)
        return cls(gaze_map.aim(points[0]), now[2] + math.log(height_share), wrap(soon - now) / 0.1)


class Search:
    """The less sure the gaze, the wider the head looks and the longer it keeps on."""

    def __init__(self, head: Head, height_share: float) -> None:
        self._head, self._height_share = head, height_share
        self._arrived = math.inf

    def widened(self, expected: Expectation) -> float:
        """The zoom that leaves room for the uncertainty."""
        spread = math.exp(-expected.zoom) + 2 * expected.gaze.uncertainty / self._head.lens.aspect
        return max(-math.log(spread), float(self._head.limits[0, 2]))

    def view(self, expected: Expectation, pose: Pose, now: float) -> Floats:
        """Where to look. With no sample near, it sweeps to either side."""
        gaze, zoom, turn = expected.gaze, self.widened(expected), self._turn(expected.gaze, now)
        aside = (-1) ** turn * ((turn + 1) // 2) * _SWEEP_STEP * hfov_of(zoom)
        view = self._head.reach(np.array([gaze.pan + aside, gaze.tilt, zoom]), pose.axes)
        if self._head.travel_time(pose.axes, view) < _ARRIVAL:
            self._arrived = min(self._arrived, now)
        return view

    def find(
        self, expected: Expectation, frame: FrameBoxes, signature: Signature
    ) -> Subject | None:
        (gaze, zoom, rates), aspect, now = expected, self._head.lens.aspect, frame.time
        if not self._may_show(gaze, frame.pose, now):
            return None
        framings = frame.framings(aspect, self._height_share)
        height = 2 * math.exp(-zoom) * aspect * self._height_share
        error = math.hypot(gaze.uncertainty, _PLACE_ERROR * height) * (
            5 if self._turn(gaze, now) else 0.5
        )
        offsets = wrap(framings[:, :2] - gaze[:2]) * (math.cos(gaze.tilt), 1) / error
        innovations = np.linalg.norm([*offsets.T, (framings[:, 2] - zoom) / _SIZE_ERROR], axis=0)
        if (row := frame.best(innovations, signature)) is None:
            return None
        seen = framings[row]
        seen[2] = zoom + np.clip(seen[2] - zoom, -0.3, 0.3) * frame.whole[row]
        return Subject(now, seen, rates)

    def is_over(self, gaze: Gaze, now: float) -> bool:
        return now > self._arrived + float(
            np.interp(gaze.uncertainty, (0, GREATEST_UNCERTAINTY), _TIMES)
        )

    def _may_show(self, gaze: Gaze, pose: Pose, now: float) -> bool:
        """Until the picture holds the place, whoever is in it is somebody else."""
        pan, tilt = np.abs(wrap(np.subtract(gaze[:2], pose[:2]))) + gaze.uncertainty / 2
        spread = max(pan * math.cos(pose.tilt), tilt / self._head.lens.aspect)
        return now >= self._arrived or spread < 0.9 * pose.hfov / 2

    def _turn(self, gaze: Gaze, now: float) -> int:
        unmapped = gaze.uncertainty > 0.9 * GREATEST_UNCERTAINTY
        return int(max(now - self._arrived, 0) / _DWELL) if unmapped else 0


class Pursuit:
    def __init__(self, head: Head, height_share: float, subject: Subject, framer: Framer) -> None:
        self._aspect, self._height_share = head.lens.aspect, height_share
        self.subject, self.framer = subject, framer
        self.signature = Signature()  # as this camera sees them
        self.seen = subject.axes  # the framing of their last box
        self.agreed = subject.time  # when they last went along with their track
        self._map_error: Floats | None = None
        self.rivalled = 0.0  # seconds with a rival, less those without

    def follow(self, frame: FrameBoxes, told: Signature) -> int | None:
        """Which box is the person, if any is."""
        subject, now = self.subject, frame.time
        framings = frame.framings(self._aspect, self._height_share)
        height = 2 * math.exp(-subject.axes[2]) * self._aspect * self._height_share
        offsets = wrap(framings - subject.at(now)) * (math.cos(subject.axes[1]), 1, 0.2 * height)
        wander = height * (_WANDER[0] + _WANDER[1] * (now - subject.time))
        row = frame.best(np.linalg.norm(offsets, axis=1) / wander, self.signature or told)
        if row is not None:
            self.seen = framings[row]
            subject.correct(now, self.seen, bool(frame.whole[row]))
            if frame.whole[row] and frame.signatures is not None:
                self.signature.learn(frame.signatures[row], frame.pose.hfov)
        return row

    def goes_along(self, guess: Floats) -> bool:
        """Whatever the mount, the right person keeps their offset from the guess at their track."""
        error = wrap(self.seen[:2] - guess[:2])
        known = error if self._map_error is None else self._map_error
        drift = wrap(error - known) * (math.cos(self.seen[1]), 1)
        self._map_error = known + _DRIFT_LEAK * drift
        return bool(np.linalg.norm(drift) < _DRIFT * 2 * math.exp(-guess[2]) * self._aspect)


class Agent:
    def __init__(
        self, head: Head, gaze_map: GazeMap, height_share: float = 0.6, tuning: Tuning = FRAMING
    ) -> None:
        self._head, self._height_share, self._tuning = head, height_share, tuning
        self.gaze_map, self.progress = gaze_map, Progress()
        self.request = CloseupRequest(0, 0, 0.0, 0.0, np.zeros(3), np.zeros(3))
        self.framed_box: Floats | None = None  # in the last picture, if that was a close-up
        self._search = Search(head, height_share)
        self._pursuit: Pursuit | None = None
        self._last_framed, self._longest = 0.0, 0.0
        self._framed_since: float | None = None

    @property
    def sought(self) -> Signature | None:
        """The colours that it goes by, which may be none at all. None while it seeks nobody."""
        own = self._pursuit.signature if self._pursuit else Signature()
        return (self.request.signature or own) if self.progress.busy else None

    def take(self, request: CloseupRequest, now: float) -> None:
        is_new, self.request = request.serial != self.progress.serial, request
        if is_new and self.progress.state == "held":
            self.progress = Progress("held", request.serial, request.person, outcome="stopped")
        elif is_new:
            self._last_framed = now
            self._start_searching()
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
        """Also for a head whose pictures have stopped."""
        if now > self._last_framed + _PATIENCE:
            self.stop("not found" if self.progress.state == "searching" else "lost")

    def forget_colours(self) -> None:
        """Once a close-up is over, nothing of the person's looks is needed."""
        if not self.progress.busy:
            self.request, self._pursuit = replace(self.request, signature=Signature()), None

    def see(self, frame: FrameBoxes) -> Setpoint | None:
        """The next setpoint, unless it is free."""
        self.framed_box = None
        self.give_up_if_due(frame.time)
        if not self.progress.busy:
            return None
        effective = frame.time + _PIPELINE + self._head.latency
        pursuit = self._pursuit = self._pursuit or self._find(frame, effective)
        if pursuit is None:
            axes, rates = self._look(frame, effective)
        else:
            self._follow(pursuit, frame)
            pursuit.framer.steer(pursuit.subject, frame.pose, effective)
            axes, rates = pursuit.framer.goal, pursuit.framer.rates
        expires = effective + _SETPOINT_LIFE
        return Setpoint(effective, Pose.from_axes(axes), expires, Rates(*rates.tolist()))

    def _start_searching(self) -> None:
        self.progress = Progress("searching", self.request.serial, self.request.person)
        self._search, self._pursuit = Search(self._head, self._height_share), None
        self._framed_since, self._longest = None, 0.0

    def _expected(self, time: float) -> Expectation:
        return Expectation.of(self.request, self.gaze_map, self._height_share, time)

    def _look(self, frame: FrameBoxes, effective: float) -> tuple[Floats, Floats]:
        expected, now = self._expected(effective), frame.time
        view = self._search.view(expected, frame.pose, now)
        if self._search.is_over(expected.gaze, now):
            self.gaze_map.distrust(self.request.position_at(now))
            self.stop("not found")
        return view, expected.rates

    def _find(self, frame: FrameBoxes, effective: float) -> Pursuit | None:
        expected, axes = self._expected(frame.time), frame.pose.axes
        subject = self._search.find(expected, frame, self.request.signature)
        if subject is None:
            return None
        start = np.append(subject.at(effective)[:2], max(axes[2], self._search.widened(expected)))
        framer = Framer(self._head, self._head.reach(start, axes), self._tuning)
        return Pursuit(self._head, self._height_share, subject, framer)

    def _follow(self, pursuit: Pursuit, frame: FrameBoxes) -> None:
        unseen = frame.time - pursuit.subject.time
        if (row := pursuit.follow(frame, self.request.signature)) is not None:
            self.progress = replace(self.progress, state="tracking")
            self._count(frame, row)
            if self._is_companion(pursuit, frame, row, unseen):
                self._start_searching()
            else:
                self._learn(pursuit, frame.time)
        elif unseen > _LOST_TIME:
            self.stop("lost")
        elif unseen > _BLINK:
            self.progress = replace(self.progress, state="lost")
        pursuit.framer.widening = _WIDENING * unseen * (self.progress.state == "lost")

    def _is_companion(self, pursuit: Pursuit, frame: FrameBoxes, row: int, step: float) -> bool:
        """Someone who walks beside the person goes along with the track too, but is not on it."""
        expected, aspect = self._expected(frame.time), self._head.lens.aspect
        is_known = expected.gaze.uncertainty < 0.9 * GREATEST_UNCERTAINTY
        if not (is_known and self.progress.busy and abs(frame.time - self.request.time) < _BLINK):
            return False
        height = 2 * math.exp(-expected.zoom) * aspect * self._height_share
        offsets = wrap(frame.framings(aspect, self._height_share)[:, :2] - expected.gaze[:2])
        distances = np.linalg.norm(offsets * (math.cos(expected.gaze.tilt), 1), axis=1) / height
        has_rival = distances.min() < min(distances[row] - _RIVAL, _PLACE_ERROR)
        pursuit.rivalled = max(pursuit.rivalled + min(step, _BLINK) * (1 if has_rival else -0.5), 0)
        return pursuit.rivalled > _RIVAL_TIME

    def _count(self, frame: FrameBoxes, row: int) -> None:
        box, now = frame.boxes[row], frame.time
        at_tele = frame.pose.axes[2] > self._head.limits[1, 2] - 0.02
        large = at_tele or box[3] - box[1] >= FRAMED * self._height_share
        if not (large and frame.whole[row]):
            self._framed_since = None
            return
        if self._framed_since is None or now > self._last_framed + _BLINK:
            self._framed_since = self._last_framed = now
        recorded = self.progress.recorded + now - self._last_framed
        self.progress, self.framed_box = replace(self.progress, recorded=recorded), box
        self._last_framed, self._longest = now, max(self._longest, now - self._framed_since)
        wanted = self.request.seconds
        if min(recorded - wanted, self._longest - min(wanted, UNBROKEN)) > -_ROUNDING:
            self.stop("recorded")

    def _learn(self, pursuit: Pursuit, now: float) -> None:
        """From a request's repeats: where the head really points, or that it has the wrong one."""
        position = self.request.position_at(now)
        if abs(now - self.request.time) > _BLINK:
            pursuit.agreed = now
        elif pursuit.goes_along(self.gaze_map.guess(position[None])[0]):
            pursuit.agreed = now
            if self.framed_box is not None and self.progress.recorded > _SETTLED:
                self.gaze_map.learn(position, *pursuit.seen[:2].tolist())
        elif now > pursuit.agreed + _SETTLED and self.progress.busy:
            self._start_searching()
