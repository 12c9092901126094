"""The camera agent of Qureshi and Terzopoulos, "Surveillance camera scheduling".

It is told whom to observe and where they are now. From then on it goes by its own pictures.
"""

from dataclasses import replace

import numpy as np

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import Setpoint
from ptz_driver.control.framing import FRAMING, Framer, Sighting
from ptz_driver.control.gaze_map import GazeMap
from ptz_driver.control.pursuit import Pursuit
from ptz_driver.control.request import Outcome, Progress, Request
from ptz_driver.control.search import Expectation, Search
from ptz_driver.head import Floats, Head, Pose, Rates
from ptz_driver.signature import Signature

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


class Agent:
    def __init__(
        self, head: Head, gaze_map: GazeMap, height_share: float = 0.6, tuning: Tuning = FRAMING
    ) -> None:
        self._head, self._height_share, self._tuning = head, height_share, tuning
        self.gaze_map, self.progress = gaze_map, Progress()
        self.request = Request(0, 0, 0.0, 0.0, np.zeros(3), np.zeros(3))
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

    def take(self, request: Request, now: float) -> None:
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

    def see(self, sighting: Sighting) -> Setpoint | None:
        """The next setpoint, unless it is free."""
        self.framed_box = None
        self.give_up_if_due(sighting.time)
        if not self.progress.busy:
            return None
        effective = sighting.time + _PIPELINE + self._head.latency
        pursuit = self._pursuit = self._pursuit or self._find(sighting, effective)
        if pursuit is None:
            axes, rates = self._look(sighting, effective)
        else:
            self._follow(pursuit, sighting)
            pursuit.framer.steer(pursuit.subject, sighting.pose, effective)
            axes, rates = pursuit.framer.goal, pursuit.framer.rates
        expires = effective + _SETPOINT_LIFE
        return Setpoint(effective, Pose.from_axes(axes), expires, Rates(*rates.tolist()))

    def _start_searching(self) -> None:
        self.progress = Progress("searching", self.request.serial, self.request.person)
        self._search, self._pursuit = Search(self._head, self._height_share), None
        self._framed_since, self._longest = None, 0.0

    def _expected(self, time: float) -> Expectation:
        return Expectation.of(self.request, self.gaze_map, self._height_share, time)

    def _look(self, sighting: Sighting, effective: float) -> tuple[Floats, Floats]:
        expected, now = self._expected(effective), sighting.time
        view = self._search.view(expected, sighting.pose, now)
        if self._search.is_over(expected.gaze, now):
            self.gaze_map.distrust(self.request.position_at(now))
            self.stop("not found")
        return view, expected.rates

    def _find(self, sighting: Sighting, effective: float) -> Pursuit | None:
        expected, axes = self._expected(sighting.time), sighting.pose.axes
        subject = self._search.find(expected, sighting, self.request.signature)
        if subject is None:
            return None
        start = np.append(subject.at(effective)[:2], max(axes[2], self._search.widened(expected)))
        framer = Framer(self._head, self._head.reach(start, axes), self._tuning)
        return Pursuit(self._head, self._height_share, subject, framer)

    def _follow(self, pursuit: Pursuit, sighting: Sighting) -> None:
        unseen = sighting.time - pursuit.subject.time
        if (row := pursuit.follow(sighting, self.request.signature)) is not None:
            self.progress = replace(self.progress, state="tracking")
            self._count(sighting, row)
            self._learn(pursuit, sighting.time)
        elif unseen > _LOST_TIME:
            self.stop("lost")
        elif unseen > _BLINK:
            self.progress = replace(self.progress, state="lost")
        pursuit.framer.widening = _WIDENING * unseen * (self.progress.state == "lost")

    def _count(self, sighting: Sighting, row: int) -> None:
        box, now = sighting.boxes[row], sighting.time
        at_tele = sighting.pose.axes[2] > self._head.limits[1, 2] - 0.02
        large = at_tele or box[3] - box[1] >= FRAMED * self._height_share
        if not (large and sighting.whole[row]):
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
