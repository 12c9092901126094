"""The link to a real camera: a thread that connects, asks for the position, and reconnects."""

import math
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_driver.model.head import Head
from ptz_driver.protocols.alignment import Alignment, ZoomCurve
from ptz_driver.protocols.contract import (
    CameraProtocol,
    Capabilities,
    GarbledError,
    LinkError,
    LoginError,
    RefusedError,
)
from ptz_driver.protocols.link.contract import Lapse, LinkStatus, Move, Reading, Refusal
from ptz_driver.protocols.link.sender import COMMAND_TIMEOUT, CommandSender
from ptz_driver.protocols.settings import DriverSettings

_BACK_OFF = (0.25, 4.0)
_LOGIN_BACK_OFF = (2.0, 60.0)  # cameras lock an account that keeps failing
_SILENCE = 1.5
_FAILURES = 2  # in a row, since a camera may drop an idle connection
_REFUSALS = 3
_LAST_STOP_TIME = 3.0
_LATE = 0.3  # beyond twice the usual round trip; of such a reading, the time is too uncertain


class RemoteLink:
    """Its times are those of ``time.monotonic``."""

    command_timeout, jitter = COMMAND_TIMEOUT, 0.2

    def __init__(self, camera: CameraProtocol, head: Head, settings: DriverSettings) -> None:
        self._camera, self._head, self._settings = camera, head, settings
        self.period = 1 / settings.command_hz
        self._alignment = Alignment(head, settings, ZoomCurve.of(head.lens, settings, ()))
        self._status, self._noting = LinkStatus(), threading.Lock()
        self._readings: deque[Reading] = deque(maxlen=100)
        self._heard = 0.0
        self._told: set[int] = set()  # the axes in the last answers
        self._usual_round_trip: float | None = None
        self._refusals = self._failed_moves = 0
        self._engaged = self._opened = False
        self._closing = threading.Event()
        self._sender = CommandSender(self._deliver, self._deliver_stop, self.period)
        threading.Thread(target=self._keep_connected, daemon=True).start()

    def status(self) -> LinkStatus:
        status, silence = self._status, _SILENCE + 1 / self._settings.poll_hz
        overtaken = Lapse(self._sender.overtaken_at, "the camera does not answer a move in time")
        if overtaken.time > (status.lapse.time if status.lapse else -math.inf):
            status = replace(status, lapse=overtaken)
        if status.capabilities is not None and time.monotonic() > self._heard + silence:
            return replace(status, capabilities=None, trouble="the camera does not answer")
        return status

    def readings(self, now: float) -> list[Reading]:
        return [self._readings.popleft() for _ in range(len(self._readings))]

    def engage(self, engaged: bool) -> None:
        was, self._engaged = self._engaged, engaged
        if was != engaged and self._opened:
            self._sender.stop()

    def send(self, move: Move, now: float) -> None:
        if self._engaged and self._status.capabilities is not None:
            self._sender.send(move)

    def stop(self, now: float) -> None:
        if self._engaged and self._opened:
            self._sender.stop()

    def stream_url(self) -> str | None:
        with suppress(LinkError):
            return self._camera.stream_url()
        return None

    def close(self) -> bool:
        self.engage(False)
        self._sender.await_stop(_LAST_STOP_TIME, repeats_too=True)
        self._closing.set()
        self._sender.close()
        self._camera.close()
        return self._sender.stop_delivered

    def _keep_connected(self) -> None:
        failures = 0
        while not self._closing.is_set():
            connections = self._status.connections
            try:
                self._poll(self._connect())
            except Exception as error:  # if this thread ended, the head would be lost for good
                self._note(
                    capabilities=None, trouble=self._explain(error), errors=self._status.errors + 1
                )
                failures = 0 if self._status.connections > connections else min(failures + 1, 20)
                if not (failures and isinstance(error, LoginError)):
                    self.stop(time.monotonic())
                first, longest = _LOGIN_BACK_OFF if isinstance(error, LoginError) else _BACK_OFF
                self._closing.wait(min(first * 2 ** max(failures - 1, 0), longest))
        self._camera.close()

    def _connect(self) -> Capabilities:
        self._camera.open()
        self._opened = True
        self.stop(time.monotonic())
        self._sender.await_stop(_SILENCE)
        capabilities = self._camera.describe()
        if not self._sender.stop_confirmed:  # only now may the camera's dialect be known
            self.stop(time.monotonic())
        settings = self._settings
        curve = ZoomCurve.of(self._head.lens, settings, capabilities.magnifications)
        self._alignment = Alignment(self._head, settings, curve)
        self._note(limits=tuple(map(tuple, self._alignment.limits(capabilities.limits).tolist())))
        self._refusals = self._failed_moves = 0
        kinds = frozenset(kind for kind in capabilities.kinds if settings.moves in ("auto", kind))
        if not kinds:
            wanted = "" if settings.moves == "auto" else f"{settings.moves} "
            raise RefusedError(f"the camera offers no {wanted}moves")
        return replace(
            capabilities, kinds=kinds, feedback=capabilities.feedback and settings.feedback
        )

    def _poll(self, capabilities: Capabilities) -> None:
        failures = 0
        while not self._closing.is_set():
            started = time.monotonic()
            try:
                trouble = self._read() if capabilities.feedback else ""
            except LinkError as error:
                failures += 1
                self._note(lapse=Lapse(time.monotonic(), str(error)))
                if failures >= _FAILURES or isinstance(error, LoginError):
                    raise
                continue
            if self._failed_moves >= _FAILURES:
                raise LinkError("moves do not reach the camera")
            failures, self._heard = 0, time.monotonic()
            connections = self._status.connections + (self._status.capabilities is None)
            trouble = trouble or capabilities.warning
            self._note(capabilities=capabilities, trouble=trouble, connections=connections)
            self._closing.wait(started + 1 / self._settings.poll_hz - time.monotonic())

    def _read(self) -> str:
        """Why there is no position, if the camera's answer shows."""
        asked, told = time.monotonic(), set[int]()
        try:
            for position in self._camera.read():
                answered = time.monotonic()
                told |= {axis for axis, value in enumerate(position) if math.isfinite(value)}
                if self._timely(answered - asked):
                    axes = self._alignment.axes(position)
                    self._readings.append(Reading((asked + answered) / 2, axes))
                else:
                    self._note(lapse=Lapse(answered, "the camera is slow to answer"))
                self._note(round_trip=answered - asked)
                asked = answered
        except (RefusedError, GarbledError) as error:
            self._note_failure(error)
            return str(error)
        if self._told - told:  # a line that loses answers loses commands too
            self._note(lapse=Lapse(time.monotonic(), "the camera does not answer every request"))
        self._told = told
        return ""

    def _timely(self, round_trip: float) -> bool:
        usual = round_trip if self._usual_round_trip is None else self._usual_round_trip
        self._usual_round_trip = usual + (round_trip - usual) / 4
        return round_trip < 2 * usual + _LATE

    def _deliver_stop(self) -> bool:
        try:
            return self._camera.stop()
        except Exception as error:
            self._note(lapse=Lapse(time.monotonic(), self._explain(error)))
            raise

    def _deliver(self, move: Move) -> bool:
        camera, alignment, values = self._camera, self._alignment, np.array(move.values)
        try:
            if move.kind == "velocity":
                camera.drive(alignment.rates(move.values))
            elif move.kind == "absolute":
                camera.goto(alignment.position(values))
            else:
                camera.shift(alignment.step(np.array(move.start), values))
        except (RefusedError, GarbledError, LoginError) as error:
            self._refusals += _REFUSALS if move.kind == "relative" else 1
            self._note_failure(error)
            if self._refusals >= _REFUSALS:
                self._refusals = 0
                self._note(refusal=Refusal(time.monotonic(), move.kind, str(error)))
            return False
        except Exception as error:  # as in the other thread
            self._failed_moves += 1
            self._note_failure(error)
            return False
        self._refusals = self._failed_moves = 0
        return True

    def _note_failure(self, error: Exception) -> None:
        lapse = Lapse(time.monotonic(), self._explain(error))
        self._note(errors=self._status.errors + 1, lapse=lapse)

    def _explain(self, error: Exception) -> str:
        """Only a ``LinkError`` is known to hold no password."""
        if isinstance(error, LinkError):
            return str(error)
        return f"the protocol '{self._settings.protocol}' raised {type(error).__name__}"

    def _note(self, **news: Any) -> None:
        with self._noting:
            self._status = replace(self._status, **news)
