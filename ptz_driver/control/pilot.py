"""Flying one head over its link: choosing the kind of move, and knowing when not to move at all."""

import math

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimate import AXES, Estimate
from ptz_driver.control.fence import Fence
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.control.homing import Homing, plan_homing, stated_start
from ptz_driver.control.reckoning import Fault
from ptz_driver.control.steering import Steering
from ptz_driver.control.stepping import Stepping
from ptz_driver.control.ways import FOR_ARRIVING, FOR_FOLLOWING, WITHOUT_FEEDBACK, Ways
from ptz_driver.head import Head, Pose, Rates
from ptz_driver.links.contract import Link, Move, Refusal
from ptz_driver.protocols.contract import Abilities, Way
from ptz_driver.settings import Settings

_JOYSTICK_TIME = 0.3  # for which a joystick's command stands
_FAST = 0.25  # of the top speed; many motors ignore what is much slower
_GRACE = 1.0  # for a camera that has just connected to tell its position


class Pilot:
    """Call ``update`` every control period. It takes its times from the caller, on one clock."""

    def __init__(self, head: Head, settings: Settings, link: Link, exact: bool = False) -> None:
        """An exact pilot goes to one place: it prefers absolute moves, and homes on its goal."""
        self._head, self._settings, self._link, self._exact = head, settings, link, exact
        self.estimate = Estimate(head, link.doubt)
        self._steering = Steering(head, link, self.estimate)
        self._stepping = Stepping(head, link, self.estimate)
        self._ways = Ways()
        self.tune(Tuning())
        self._fences: dict[tuple[bool, bool], Fence] = {}
        self._setpoint: Setpoint | None = None
        self._joystick = Rates(), -math.inf
        self._move: Move | None = None
        self._decided_at = self._updated_at = -math.inf
        self._untouched = True  # it has sent no move yet
        self._up_since: float | None = None
        self._homing: tuple[Homing, float] | None = None
        self._refusal: Refusal | None = None
        self.way: Way | None = None
        self.lost = False  # its position is unknown, and no safe move would make it known
        self.assumed = False  # that it started at home, for want of anything better

    @property
    def homing(self) -> bool:
        return self._homing is not None

    def tune(self, tuning: Tuning) -> None:
        self._steering.tune(tuning)
        self._stepping.tuning = tuning

    def follow(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def steer(self, rates: Rates, now: float) -> None:
        """By hand. It overrides setpoints while it stands, even if it is zero."""
        self._joystick = rates, now + _JOYSTICK_TIME

    def following(self, now: float) -> bool:
        return self._setpoint is not None and self._joystick[1] <= now < self._setpoint.expires

    def acting(self, now: float) -> tuple[bool, bool]:
        """Whether it is turning, and whether it is zooming."""
        follower = self._steering.follower
        if self.way == "velocity" and self.following(now):
            return follower.fixation.acting, follower.zoom.acting
        return self.estimate.moving(now)

    def faults(self, now: float) -> dict[Way, str]:
        return self._ways.faults(now)

    def release(self, now: float) -> None:
        """Stop, and forget all orders and faults."""
        self._setpoint, self._joystick, self._homing = None, (Rates(), -math.inf), None
        self._ways = Ways()
        self._command(None, now)

    def update(self, now: float) -> Pose | None:
        """Command the head. Returns its pose, if that is known."""
        if self._move is not None and now - self._updated_at > self._link.patience:
            self._move, self._homing = None, None  # the link has stopped it
            self.estimate.command(None, self._updated_at + self._link.patience)
        self._updated_at = now
        abilities = self._listen(now)
        if abilities is None:
            return None
        move = None
        if way := self._choose_way(abilities, now):
            if any(self.estimate.unknown):
                move = self._home(abilities, now)
            if not any(self.estimate.unknown):
                self._homing, self.lost = None, False
                move = self._steer(way, abilities, now)
        self._command(move, now)
        return self.estimate.pose(now)

    def _listen(self, now: float) -> Abilities | None:
        status = self._link.status()
        if status.abilities is None:
            # A stop may not have arrived, and a camera that restarts may turn.
            if self._move is not None or any(self.estimate.measured(now)):
                self.estimate.forget(now)
            self._up_since = self._homing = self.way = None
            self._command(None, now)
            return None
        self._up_since = now if self._up_since is None else self._up_since
        for reading in self._link.readings(now):
            for axis, fault in self.estimate.correct(reading):
                self._answer(axis, fault, now)
        if status.refusal is not None and status.refusal != self._refusal:
            self._refusal = status.refusal
            self._ways.blame(status.refusal.way, status.refusal.reason, now)
            if not all(self.estimate.measured(now)):  # it was reckoned from moves not made
                self._homing = None
                self.estimate.forget(now)
        return status.abilities

    def _answer(self, axis: int, fault: Fault, now: float) -> None:
        if (move := self._move) is None:
            self._link.stop(now)
        elif fault != "does not stop":
            # Perhaps it is the readings that stand still, while the head races on unseen.
            fast = abs(move.values[axis]) > _FAST * self._head.speeds[axis]
            racing = move.way == "velocity" and AXES[axis] != "zoom" and fast
            dangerous = fault == "moves the wrong way" or racing
            self._ways.blame(move.way, f"{AXES[axis]} {fault}", now, dangerous)

    def _choose_way(self, abilities: Abilities, now: float) -> Way | None:
        order = FOR_ARRIVING if self._exact else FOR_FOLLOWING
        way = self._ways.choose(
            WITHOUT_FEEDBACK if self._blind(now) else order, abilities.ways, now
        )
        if way != self.way and not self.homing:
            self._command(None, now)
        self.way = way
        return way

    def _blind(self, now: float) -> bool:
        return not all(self.estimate.measured(now)[:2])

    def _home(self, abilities: Abilities, now: float) -> Move | None:
        if self._homing is None and (plan := self._plan_homing(abilities, now)):
            self._homing = plan, now + plan.seconds
        if self._homing is None:
            return None
        plan, end = self._homing
        if now >= end:
            self._command(None, now - self._head.latency)
            self.estimate.assume(plan.axes, now)
        return plan.move

    def _plan_homing(self, abilities: Abilities, now: float) -> Homing | None:
        if abilities.feedback and now < (self._up_since or 0) + _GRACE:
            return None
        untouched, head = self._untouched, self._head
        if untouched and (stated := stated_start(self._settings)):
            return stated
        home = self._setpoint.pose if self._exact and self._setpoint else head.home
        ways = abilities.ways - self.faults(now).keys()
        plan = plan_homing(head, self._settings, ways, self.estimate.ahead(now), home.axes)
        asked = self.following(now) or now < self._joystick[1]
        if plan is None and asked and untouched and not self._settings.sectors:
            self.assumed, plan = True, Homing(None, 0.0, head.home.axes)
        self.lost = plan is None
        return plan

    def _steer(self, way: Way, abilities: Abilities, now: float) -> Move | None:
        (rates, until), following = self._joystick, self.following(now)
        if not following:
            self._steering.follower.rest()
            if now >= until or not any(rates):
                return None
        if now < self._decided_at + self._link.period - CONTROL_PERIOD / 2:
            return self._move
        self._decided_at = now
        order = self._setpoint if self._setpoint and following else rates
        if way == "velocity":
            return self._steering.move(order, self._move, self._fence(way, now), abilities, now)
        return self._stepping.move(way, order, self._move, self._fence(way, now), now)

    def _fence(self, way: Way, now: float) -> Fence:
        """An estimate keeps a margin. An absolute move needs none at the limits: it ends true."""
        blind = self._blind(now)
        if (key := (blind and way != "absolute", blind)) not in self._fences:
            margins = [math.radians(self._settings.margin_deg) * needed for needed in key]
            self._fences[key] = Fence(self._head, self._settings.sectors, *margins)
        return self._fences[key]

    def _command(self, move: Move | None, now: float) -> None:
        if move is not self._move:
            self.estimate.command(move, now)
            if move is None:
                self._link.stop(now)
        if move is not None:
            self._untouched = False
            self._link.send(move, now)
        self._move = move
