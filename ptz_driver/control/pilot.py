"""Flying one head over its link: choosing the kind of move, and knowing when not to move at all."""

import math
from dataclasses import dataclass

import numpy as np

from ptz_driver.control.estimate import Estimate
from ptz_driver.control.fence import Fence
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.control.homing import Homing, plan_homing, stated_start
from ptz_driver.control.steering import Steering
from ptz_driver.head import Floats, Head, Pose, Rates
from ptz_driver.links.contract import Link, Move, Refusal
from ptz_driver.protocols.contract import Abilities, Way
from ptz_driver.settings import Settings

JOYSTICK_TIME = 0.3  # for which a joystick's command stands

# With feedback, velocities follow people most smoothly. Without it, all but absolute moves drift.
_SIGHTED: tuple[Way, ...] = ("velocity", "absolute", "relative")
_BLIND: tuple[Way, ...] = ("absolute", "relative", "velocity")
_GRACE = 1.0  # for a camera that has just connected to tell its position
_DISTRUST = 30.0
_INSIST = 2.0  # after which a goal that the head has not kept to is sent again


@dataclass(frozen=True)
class _Fault:
    time: float
    cause: str
    dangerous: bool


class Pilot:
    """Call ``update`` every control period. It takes its times from the caller, on one clock."""

    def __init__(self, head: Head, settings: Settings, link: Link, exact: bool = False) -> None:
        """An exact pilot goes to one place: it prefers absolute moves, and homes on its goal."""
        self._head, self._settings, self._link, self._exact = head, settings, link, exact
        self.estimate = Estimate(head, link.doubt)
        self.steering = Steering(head, link.period, link.doubt)
        self._fences: dict[tuple[bool, bool], Fence] = {}
        self._setpoint: Setpoint | None = None
        self._joystick = Rates(), -math.inf
        self._move: Move | None = None
        self._moved_at = self._decided_at = self._updated_at = -math.inf
        self._up_since: float | None = None
        self._homing: tuple[Homing, float] | None = None
        self._faults: dict[Way, _Fault] = {}
        self._refusal: Refusal | None = None
        self.way: Way | None = None
        self.lost = False  # its position is unknown, and no safe move would make it known
        self.assumed = False  # that it started at home, for want of anything better

    @property
    def homing(self) -> bool:
        return self._homing is not None

    def follow(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def steer(self, rates: Rates, now: float) -> None:
        """By hand. It overrides setpoints while it stands, even if it is zero."""
        self._joystick = rates, now + JOYSTICK_TIME

    def following(self, now: float) -> bool:
        return self._setpoint is not None and self._joystick[1] <= now < self._setpoint.expires

    def acting(self, now: float) -> tuple[bool, bool]:
        """Whether it is turning, and whether it is zooming."""
        follower = self.steering.follower
        if self.way == "velocity" and self.following(now):
            return follower.fixation.acting, follower.zoom.acting
        soon = now + self._head.latency + CONTROL_PERIOD
        pan, tilt, zoom = np.abs(self.estimate.at(soon) - self.estimate.at(now)) > 1e-4
        return bool(pan or tilt), bool(zoom)

    def faults(self, now: float) -> dict[Way, str]:
        return {way: f.cause for way, f in self._faults.items() if now < f.time + _DISTRUST}

    def release(self, now: float) -> None:
        """Stop, and forget all orders and faults."""
        self._setpoint, self._joystick, self._homing = None, (Rates(), -math.inf), None
        self._faults.clear()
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
            move = self._home(abilities, now) if any(self.estimate.unknown) else None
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
                if self._move is not None:
                    self._blame(self._move.way, f"{axis} {fault}", fault != "does not move", now)
        if status.refusal is not None and status.refusal != self._refusal:
            self._refusal = status.refusal
            self._blame(status.refusal.way, status.refusal.reason, False, now)
            if not all(self.estimate.measured(now)):
                self._homing = None
                self.estimate.forget(now)
        return status.abilities

    def _blame(self, way: Way, cause: str, dangerous: bool, now: float) -> None:
        self._faults[way] = _Fault(now, cause, dangerous)

    def _choose_way(self, abilities: Abilities, now: float) -> Way | None:
        """The best that has not failed lately; else the one that failed longest ago, if safe."""
        sighted = all(self.estimate.measured(now)[:2])
        order = _SIGHTED if sighted else _BLIND
        order = ("absolute", *order) if self._exact else order
        failed = {way: self._faults[way] for way in self.faults(now)}
        ways = [
            w for w in order if w in abilities.ways and not (w in failed and failed[w].dangerous)
        ]
        way = min(ways, key=lambda w: failed[w].time if w in failed else -math.inf, default=None)
        if way != self.way and not self.homing:
            self._command(None, now)
        self.way = way
        return way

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
        untouched, head = self._moved_at == -math.inf, self._head
        if untouched and (stated := stated_start(self._settings)):
            return stated
        home = head.clamp(self._setpoint.pose.axes) if self._exact and self._setpoint else None
        ways = abilities.ways - self.faults(now).keys()
        axes = self.estimate.wrapped(self.estimate.at(now))
        plan = plan_homing(
            head, self._settings, ways, axes, head.home.axes if home is None else home
        )
        asked = self.following(now) or now < self._joystick[1]
        if plan is None and asked and untouched and not self._settings.sectors:
            self.assumed, plan = True, Homing(None, 0.0, head.home.axes)
        self.lost = plan is None
        return plan

    def _steer(self, way: Way, abilities: Abilities, now: float) -> Move | None:
        (rates, until), steering = self._joystick, self.steering
        setpoint = self._setpoint if self.following(now) else None
        if setpoint is None:
            steering.follower.rest()
            if now >= until or not any(rates):
                return None
        if now < self._decided_at + self._link.period - CONTROL_PERIOD / 2:
            return self._move
        self._decided_at = now
        ahead = self.estimate.wrapped(self.estimate.at(now + self._head.latency))
        fence = self._fence(way, now)
        if way == "velocity":
            rates = steering.rates(setpoint, ahead, fence, now) if setpoint else rates
            top = self.estimate.top_rates(self._move, now)
            rates = Rates(*np.clip(rates, -top, top).tolist())
            return steering.drive(rates, ahead, fence, abilities, self.estimate.gains)
        goal = (
            steering.goal(setpoint, ahead, fence, now)
            if setpoint
            else steering.nudged(rates, ahead, fence)
        )
        # A head under way may be a little behind, or coast on. Then its present move is safer.
        earlier = self.estimate.at(now + self._head.latency - self._link.doubt / 2)
        coast = self._head.offset(earlier, ahead)
        if fence.clear(ahead, goal) and not all(
            fence.clear(ahead + c, goal) for c in (coast, -coast)
        ):
            return self._move
        return self._move_to(way, goal, ahead, setpoint.tolerance if setpoint else None, now)

    def _move_to(
        self, way: Way, goal: Floats, ahead: Floats, tolerance: float | None, now: float
    ) -> Move | None:
        move, worth_moving = self._move, self.steering.worth_moving
        last = ahead if move is None else np.where(np.isnan(move.values), ahead, move.values)
        if way == "relative":
            # Each is counted from where the head then is, which is certain only at rest.
            travel = (
                self._head.travel_time(np.array(move.start), last) if move and move.start else 0
            )
            if now < self._moved_at + travel + self._head.latency + self._link.doubt:
                return move
            last = ahead
        if tolerance is not None and not worth_moving(last, goal, tolerance):
            strayed = now > self._moved_at + _INSIST and not any(self.acting(now))
            return None if strayed and worth_moving(ahead, goal, tolerance) else move
        if way == "absolute":
            return Move(way, tuple(self.estimate.wrapped(goal).tolist()))
        goal = ahead + self._head.offset(ahead, goal)
        return Move(way, tuple(goal.tolist()), tuple(ahead.tolist()))

    def _fence(self, way: Way, now: float) -> Fence:
        """An estimate keeps a margin. An absolute move needs none at the limits: it ends true."""
        blind = not all(self.estimate.measured(now)[:2])
        if (key := (blind and way != "absolute", blind)) not in self._fences:
            margins = [math.radians(self._settings.margin_deg) * needed for needed in key]
            self._fences[key] = Fence(self._head, self._settings.sectors, *margins)
        return self._fences[key]

    def _command(self, move: Move | None, now: float) -> None:
        if move is not self._move:
            self.estimate.command(move, now)
            if move is None:
                self._link.stop(now)
            else:
                self._moved_at = now
        if move is not None:
            self._link.send(move, now)
        self._move = move
