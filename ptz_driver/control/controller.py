"""Controlling one head over its link: choosing the kind of move, and knowing when not to move."""

import math

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.estimator import AXES, HeadEstimator
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.control.homing import Homing, plan_homing, stated_start
from ptz_driver.control.limits import MotionLimits
from ptz_driver.control.monitor import Fault, HeadMonitor, Symptom
from ptz_driver.control.position import PositionController
from ptz_driver.control.pulses import PulseController
from ptz_driver.control.selector import LastResort, MoveKindSelector
from ptz_driver.control.velocity import VelocityController
from ptz_driver.model.head import Head, Pose, Rates
from ptz_driver.protocols.contract import Capabilities, MoveKind
from ptz_driver.protocols.link.contract import Axes, Link, Move, Reading, Refusal
from ptz_driver.protocols.settings import DriverSettings

# With feedback, velocities follow people most smoothly. Without it, all but absolute moves drift.
FOR_FOLLOWING: tuple[MoveKind, ...] = ("velocity", "absolute", "relative")
FOR_ARRIVING: tuple[MoveKind, ...] = ("absolute", "velocity", "relative")
WITHOUT_FEEDBACK: tuple[MoveKind, ...] = ("absolute", "relative", "velocity")

_JOYSTICK_TIME = 0.3  # for which a joystick's command stands
_FAST = 0.25  # of the top speed; many motors ignore what is much slower
_GRACE = 1.0  # for a camera that has just connected to tell its position
_LAPSE_TIME = 3.0  # after a lapse of the link, for which the head goes slowly and is not blamed
_RELAPSE_TIME = 10.0  # within which a head that runs on again has not merely lost a stop

_LAST_RESORTS: dict[Symptom, LastResort] = {
    "stands": "retry",
    "wrong way": "stop",
    "overshoots": "stop",
    "runs on": "pulses",
    "swings": "pulses",
    "one speed": "pulses",
}


class HeadController:
    """Call ``update`` every control period. It takes its times from the caller, on one clock."""

    def __init__(
        self, head: Head, settings: DriverSettings, link: Link, exact: bool = False
    ) -> None:
        """An exact one goes to one place: it prefers absolute moves, and homes on its goal."""
        self._head, self._settings, self._link, self._exact = head, settings, link, exact
        self.estimate = HeadEstimator(head, link.jitter)
        self._monitor = HeadMonitor(head)
        self._velocity = VelocityController(head, link, self.estimate, self._monitor)
        self._position = PositionController(head, link, self.estimate, self._monitor)
        self._pulses = PulseController(head, self.estimate, self._monitor)
        self._kinds = MoveKindSelector()
        self.tune(Tuning())
        self._motion_limits_by_margin: dict[tuple[bool, bool], MotionLimits] = {}
        self._camera_limits: tuple[Axes, Axes] | None = None
        self._setpoint: Setpoint | None = None
        self._joystick = Rates(), -math.inf
        self._move: Move | None = None
        self._decided_at = self._updated_at = self._ran_on_at = -math.inf
        self._lapsed = False
        self._halted = False  # for a fault, and until the head has come to rest
        self._untouched = True  # it has sent no move yet
        self._up_since: float | None = None
        self._homing: tuple[Homing, float] | None = None
        self._refusal: Refusal | None = None
        self.kind: MoveKind | None = None
        self.lost = False  # its position is unknown, and no safe move would make it known
        self.assumed = False  # that it started at home, for want of anything better

    @property
    def homing(self) -> bool:
        return self._homing is not None

    def tune(self, tuning: Tuning) -> None:
        self._velocity.tune(tuning)
        self._position.tuning = self._pulses.tuning = tuning

    def follow(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def steer(self, rates: Rates, now: float) -> None:
        """By hand. It overrides setpoints while it stands, even if it is zero."""
        self._joystick = rates, now + _JOYSTICK_TIME

    def following(self, now: float) -> bool:
        return self._setpoint is not None and self._joystick[1] <= now < self._setpoint.expires

    def acting(self, now: float) -> tuple[bool, bool]:
        """Whether it is turning, and whether it is zooming."""
        follower = self._velocity.follower
        if self.kind == "velocity" and self.following(now) and not self._kinds.in_pulses(now):
            return follower.fixation.acting, follower.zoom.acting
        return self.estimate.moving(now)

    def faults(self, now: float) -> dict[MoveKind, str]:
        return self._kinds.faults(now)

    def try_another_kind(self, cause: str, now: float) -> bool:
        """Give up on the kind of move in use. False if all the others have failed already."""
        if self.kind is not None and self.kind not in self.faults(now):
            self._kinds.note_failure(self.kind, cause, now)
        capabilities = self._link.status().capabilities
        return capabilities is not None and bool(capabilities.kinds - self.faults(now).keys())

    def watch(self, now: float) -> None:
        """In place of ``update``: take readings, and command nothing but stops."""
        self._listen(now)

    def release(self, now: float) -> None:
        """Stop, and forget all orders and faults."""
        self._setpoint, self._joystick, self._homing = None, (Rates(), -math.inf), None
        self._kinds = MoveKindSelector()
        self._command(None, now)

    def take_over(self, before: "HeadController", now: float) -> None:
        """From a released controller of the same head, whose last commands are still acting."""
        self.estimate.take_over(before.estimate)
        self._monitor.take_over(before._monitor, now, before.estimate.latency)

    def update(self, now: float) -> Pose | None:
        """Command the head. Returns its pose, if that is known."""
        if self._move is not None and now - self._updated_at > self._link.command_timeout:
            self._move, self._homing = None, None  # the link has stopped it
            self._record(None, self._updated_at + self._link.command_timeout)
        self._updated_at = now
        capabilities = self._listen(now)
        if capabilities is None:
            return None
        move = None
        self._halted = self._halted and not self._monitor.resting(now, self.estimate.latency)
        if (kind := self._choose_kind(capabilities, now)) and not self._halted:
            if any(self.estimate.unknown):
                move = self._home(capabilities, now)
            if not any(self.estimate.unknown):
                self._homing, self.lost = None, False
                move = self._steer(kind, capabilities, now)
        self._command(move, now)
        return self.estimate.pose(now)

    def _listen(self, now: float) -> Capabilities | None:
        status = self._link.status()
        if status.capabilities is None:
            # A stop may not have arrived, and a camera that restarts may turn.
            if self._move is not None or any(self.estimate.measured(now)):
                self.estimate.forget(now)
            self._monitor.forget()
            self._up_since = self._homing = self.kind = None
            self._command(None, now)
            return None
        self._up_since = now if self._up_since is None else self._up_since
        if status.limits != self._camera_limits:
            self._camera_limits, self._motion_limits_by_margin = status.limits, {}
        self._lapsed = status.lapse is not None and now < status.lapse.time + _LAPSE_TIME
        for reading in self._link.readings(now):
            for fault in self._check(reading):
                self._answer(fault, now)
        if status.refusal is not None and status.refusal != self._refusal:
            self._refusal = status.refusal
            self._kinds.note_failure(status.refusal.kind, status.refusal.reason, now)
            if not all(self.estimate.measured(now)):  # it was reckoned from moves not made
                self._homing = None
                self.estimate.forget(now)
        return status.capabilities

    def _check(self, reading: Reading) -> list[Fault]:
        standing, move = self.estimate.correct(reading, not self._lapsed), self._move
        if not self._link.jitter:  # such a link is exact
            return []
        faults = self._monitor.check(reading, self.estimate.latency)
        for axis in standing:
            if move is not None:
                short = move.kind != "velocity" and self._monitor.axes[axis].obeys(move.kind)
                cause = "stops short of its goal" if short else "does not move"
                faults.append(Fault(axis, move.kind, "stands", f"{AXES[axis]} {cause}"))
        return faults

    def _answer(self, fault: Fault, now: float) -> None:
        symptom, move, last_resort = fault.symptom, self._move, _LAST_RESORTS[fault.symptom]
        if symptom != "stands":
            self._halted, self._homing = True, None
            if move is None:
                self._link.stop(now)
            self._command(None, now)
        elif move is not None and move.kind == "velocity" and AXES[fault.axis] != "zoom":
            # Perhaps it is the readings that stand still, while the head races on unseen.
            fast = abs(move.values[fault.axis]) > _FAST * self._head.speeds[fault.axis]
            last_resort = "stop" if fast else last_resort
        built_in = symptom in ("wrong way", "one speed")
        if self._lapsed and symptom != "wrong way":
            return
        if symptom == "runs on":
            relapsed, self._ran_on_at = now < self._ran_on_at + _RELAPSE_TIME, now
            if not relapsed:
                return
            last_resort = last_resort if fault.kind == "velocity" else "stop"
        self._kinds.note_failure(fault.kind, fault.cause, now, last_resort, built_in)

    def _choose_kind(self, capabilities: Capabilities, now: float) -> MoveKind | None:
        order = FOR_ARRIVING if self._exact else FOR_FOLLOWING
        kind = self._kinds.choose(
            WITHOUT_FEEDBACK if self._blind(now) else order, capabilities.kinds, now
        )
        if kind != self.kind and not self.homing:
            self._command(None, now)
        self.kind = kind
        return kind

    def _blind(self, now: float) -> bool:
        return not all(self.estimate.measured(now)[:2])

    def _home(self, capabilities: Capabilities, now: float) -> Move | None:
        if self._homing is None and (plan := self._plan_homing(capabilities, now)):
            self._homing = plan, now + plan.seconds
        if self._homing is None:
            return None
        plan, end = self._homing
        if now >= end:
            self._command(None, now - self.estimate.latency)
            self.estimate.assume(plan.axes, now)
        return plan.move

    def _plan_homing(self, capabilities: Capabilities, now: float) -> Homing | None:
        if capabilities.feedback and now < (self._up_since or 0) + _GRACE:
            return None
        untouched, head = self._untouched, self._head
        if untouched and (stated := stated_start(self._settings)):
            return stated
        home = self._setpoint.pose if self._exact and self._setpoint else head.home
        kinds = capabilities.kinds - self.faults(now).keys()
        plan = plan_homing(head, self._settings, kinds, self.estimate.ahead(now), home.axes)
        asked = self.following(now) or now < self._joystick[1]
        if plan is None and asked and untouched and not self._settings.sectors:
            self.assumed, plan = True, Homing(None, 0.0, head.home.axes)
        self.lost = plan is None
        return plan

    def _steer(self, kind: MoveKind, capabilities: Capabilities, now: float) -> Move | None:
        (rates, until), following = self._joystick, self.following(now)
        setpoint = self._setpoint if following else None
        if setpoint and kind == "velocity" and self._kinds.in_pulses(now):
            self._monitor.aim(None)
            return self._pulses.move(setpoint, self._motion_limits(kind, now), capabilities, now)
        if not following:
            self._monitor.aim(None)
            self._velocity.follower.rest()
            if now >= until or not any(rates):
                return None
        if now < self._decided_at + self._link.period - CONTROL_PERIOD / 2:
            return self._move
        self._decided_at = now
        order = setpoint or rates
        if kind == "velocity":
            if setpoint and self._link.jitter:
                self._monitor.aim(self._head.clamp(setpoint.axes_at(now)))
            limits = self._motion_limits(kind, now)
            return self._velocity.move(order, self._move, limits, capabilities, now, self._lapsed)
        return self._position.move(kind, order, self._move, self._motion_limits(kind, now), now)

    def _motion_limits(self, kind: MoveKind, now: float) -> MotionLimits:
        """An estimate keeps a margin. An absolute move needs none at the limits: it ends true."""
        blind = self._blind(now)
        if (key := (blind and kind != "absolute", blind)) not in self._motion_limits_by_margin:
            margins = [math.radians(self._settings.margin_deg) * needed for needed in key]
            self._motion_limits_by_margin[key] = MotionLimits(
                self._head, self._settings.sectors, margins[0], margins[1], self._camera_limits
            )
        return self._motion_limits_by_margin[key]

    def _command(self, move: Move | None, now: float) -> None:
        if move is not self._move:
            self._record(move, now)
            if move is None:
                self._link.stop(now)
        if move is not None:
            self._untouched = False
            self._link.send(move, now)
        self._move = move

    def _record(self, move: Move | None, now: float) -> None:
        self.estimate.command(move, now)
        if self._link.jitter:
            self._monitor.command(move, now)
