"""Sending commands in the background. The newest move wins, and a stop waits for nothing."""

import math
import threading
import time
from collections.abc import Callable

from ptz_driver.protocols.link.contract import Move

COMMAND_TIMEOUT = 0.4  # a loop that is silent for this long has hung, and its head must stop

_REFRESH = 0.4  # a velocity is repeated, since a datagram may be lost and a camera may time out
_STOP_TRIES = 3
_STOP_GAP = 0.1
_PATIENCE = 0.5  # with a move that hangs, beyond twice the usual time; the one before it runs on


class CommandSender:
    """One thread moves. Another stops, so that it can overtake a move that hangs."""

    def __init__(
        self, move: Callable[[Move], bool], stop: Callable[[], bool], period: float
    ) -> None:
        """``move`` tells if the camera took it. ``stop`` is that of a ``CameraProtocol``."""
        self._deliver_move, self._deliver_stop, self._period = move, stop, period
        self._changed = threading.Condition()
        self._wanted: Move | None = None
        self._wanted_at = self._sent_at = self._stop_due = -math.inf
        self._sent: Move | None = None
        self._stops_asked = self._stops_tried = self._tries_left = 0
        self._moving = self._stopping = self._closed = False
        self._usual_time = 0.0  # that a move takes to deliver
        self._hangs_at = math.inf
        self.overtaken_at = -math.inf  # when a stop was last sent because a move hung
        self.stop_delivered = self.stop_confirmed = False  # of the last that was asked for
        for work in (self._keep_moving, self._keep_stopping):
            threading.Thread(target=work, daemon=True).start()

    def send(self, move: Move) -> None:
        with self._changed:
            self._wanted, self._wanted_at = move, time.monotonic()
            self._changed.notify_all()

    def stop(self) -> None:
        with self._changed:
            if self._sent is not None and self._sent.kind != "relative":  # which must not repeat
                self._sent = None
            self._wanted, self._stop_due = None, -math.inf
            self._stops_asked, self._tries_left = self._stops_asked + 1, _STOP_TRIES
            self._changed.notify_all()

    def await_stop(self, seconds: float, repeats_too: bool = False) -> None:
        def done() -> bool:
            pending = self._tries_left or self._moving if repeats_too else False
            return self._stops_tried == self._stops_asked and not (pending or self._stopping)

        with self._changed:
            self._changed.wait_for(done, seconds)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _keep_moving(self) -> None:
        while True:
            with self._changed:
                while not self._closed and (wait := self._move_due() - time.monotonic()) > 0:
                    self._changed.wait(min(wait, 60))
                if self._closed or (move := self._wanted) is None:
                    return
                self._sent, self._sent_at, self._moving = move, time.monotonic(), True
                self._tries_left, stops = 0, self._stops_asked
                if move.kind == "velocity":
                    self._hangs_at = self._sent_at + 2 * self._usual_time + _PATIENCE
                    self._changed.notify_all()
            taken = self._deliver_move(move)
            with self._changed:
                self._moving, self._hangs_at = False, math.inf
                if taken:
                    self._usual_time += (time.monotonic() - self._sent_at - self._usual_time) / 4
                if not taken and move.kind != "relative":
                    self._sent = None
                if stops != self._stops_asked:  # the stop may have arrived before the move did
                    self.stop()
                self._changed.notify_all()

    def _move_due(self) -> float:
        if self._wanted is None or self._stopping or self._stops_tried != self._stops_asked:
            return math.inf
        # Two equal steps are two moves.
        if self._wanted != self._sent or (self._wanted.start and self._wanted is not self._sent):
            return self._sent_at + self._period
        repeats = self._wanted.kind == "velocity"
        return self._sent_at + max(self._period, _REFRESH) if repeats else math.inf

    def _keep_stopping(self) -> None:
        while (asked := self._await_duty()) is not None:
            try:
                delivered, confirmed = True, self._deliver_stop()
            except Exception:  # whatever it was, this thread must live to try again
                delivered = confirmed = False
            with self._changed:
                repeat, self._stops_tried = self._stops_tried == asked, asked
                self.stop_delivered = delivered or (repeat and self.stop_delivered)
                self._stopping, self.stop_confirmed = False, confirmed
                if asked == self._stops_asked:
                    self._tries_left = 0 if confirmed else self._tries_left - 1
                    self._stop_due = time.monotonic() + _STOP_GAP
                self._changed.notify_all()

    def _await_duty(self) -> int | None:
        """The number of the stop to send, once one is due."""
        with self._changed:
            while not self._closed:
                now = time.monotonic()
                expiry = math.inf if self._wanted is None else self._wanted_at + COMMAND_TIMEOUT
                if now >= self._hangs_at:
                    self._hangs_at, self.overtaken_at = math.inf, now
                    self.stop()
                elif now >= expiry:
                    self.stop()
                due = self._stop_due if self._tries_left else math.inf
                if now >= due:
                    self._stopping = True
                    return self._stops_asked
                self._changed.wait(min(min(due, expiry, self._hangs_at) - now, 60))
        return None
