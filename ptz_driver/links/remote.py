"""The link to a real camera: a thread that connects, asks for the position, and reconnects."""

import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ptz_driver.alignment import Alignment, ZoomCurve
from ptz_driver.head import Head
from ptz_driver.links.commander import PATIENCE, Commander
from ptz_driver.links.contract import Move, Reading, Refusal, Status
from ptz_driver.protocols.contract import (
    Abilities,
    CameraProtocol,
    GarbledError,
    LinkError,
    LoginError,
    RefusedError,
)
from ptz_driver.settings import Settings

_BACK_OFF = (0.25, 4.0)
_LOGIN_BACK_OFF = (2.0, 60.0)  # cameras lock an account that keeps failing
_SILENCE = 1.5
_FAILURES = 2  # in a row, since a camera may drop an idle connection
_REFUSALS = 3
_LAST_STOP_TIME = 1.5


class RemoteLink:
    """Its times are those of ``time.monotonic``."""

    patience, doubt = PATIENCE, 0.2

    def __init__(self, camera: CameraProtocol, head: Head, settings: Settings) -> None:
        self._camera, self._head, self._settings = camera, head, settings
        self.period = 1 / settings.command_hz
        self._alignment = Alignment(head, settings, ZoomCurve.of(head.lens, settings, ()))
        self._status, self._noting = Status(), threading.Lock()
        self._readings: deque[Reading] = deque(maxlen=100)
        self._heard = 0.0
        self._refusals = self._failed_moves = 0
        self._engaged = self._opened = False
        self._closing = threading.Event()
        self._commander = Commander(self._deliver, camera.stop, self.period)
        threading.Thread(target=self._keep_connected, daemon=True).start()

    def status(self) -> Status:
        status, silence = self._status, _SILENCE + 1 / self._settings.poll_hz
        if status.abilities is not None and time.monotonic() > self._heard + silence:
            return replace(status, abilities=None, trouble="the camera does not answer")
        return status

    def readings(self, now: float) -> list[Reading]:
        return [self._readings.popleft() for _ in range(len(self._readings))]

    def engage(self, engaged: bool) -> None:
        was, self._engaged = self._engaged, engaged
        if was != engaged and self._opened:
            self._commander.stop()

    def send(self, move: Move, now: float) -> None:
        if self._engaged and self._status.abilities is not None:
            self._commander.send(move)

    def stop(self, now: float) -> None:
        if self._engaged and self._opened:
            self._commander.stop()

    def stream_url(self) -> str | None:
        with suppress(LinkError):
            return self._camera.stream_url()
        return None

    def close(self) -> bool:
        self.engage(False)
        self._commander.await_stop(_LAST_STOP_TIME, repeats_too=True)
        self._closing.set()
        self._commander.close()
        self._camera.close()
        return self._commander.stop_delivered

    def _keep_connected(self) -> None:
        failures = 0
        while not self._closing.is_set():
            connections = self._status.connections
            try:
                self._poll(self._connect())
            except Exception as error:  # if this thread ended, the head would be lost for good
                cause = str(error) if isinstance(error, LinkError) else type(error).__name__
                self._note(abilities=None, trouble=cause, errors=self._status.errors + 1)
                failures = 0 if self._status.connections > connections else min(failures + 1, 20)
                if not (failures and isinstance(error, LoginError)):
                    self.stop(time.monotonic())
                first, longest = _LOGIN_BACK_OFF if isinstance(error, LoginError) else _BACK_OFF
                self._closing.wait(min(first * 2 ** max(failures - 1, 0), longest))
        self._camera.close()

    def _connect(self) -> Abilities:
        self._camera.open()
        self._opened = True
        self.stop(time.monotonic())
        self._commander.await_stop(_SILENCE)
        abilities = self._camera.describe()
        if not self._commander.stop_confirmed:  # only now may the camera's dialect be known
            self.stop(time.monotonic())
        settings = self._settings
        curve = ZoomCurve.of(self._head.lens, settings, abilities.magnifications)
        self._alignment = Alignment(self._head, settings, curve)
        self._refusals = self._failed_moves = 0
        ways = frozenset(way for way in abilities.ways if settings.moves in ("auto", way))
        if not ways:
            kind = "" if settings.moves == "auto" else f"{settings.moves} "
            raise RefusedError(f"the camera offers no {kind}moves")
        return replace(abilities, ways=ways, feedback=abilities.feedback and settings.feedback)

    def _poll(self, abilities: Abilities) -> None:
        failures = 0
        while not self._closing.is_set():
            started = time.monotonic()
            try:
                trouble = self._read() if abilities.feedback else ""
            except LinkError as error:
                failures += 1
                if failures >= _FAILURES or isinstance(error, LoginError):
                    raise
                continue
            if self._failed_moves >= _FAILURES:
                raise LinkError("moves do not reach the camera")
            failures, self._heard = 0, time.monotonic()
            connections = self._status.connections + (self._status.abilities is None)
            self._note(abilities=abilities, trouble=trouble, connections=connections)
            self._closing.wait(started + 1 / self._settings.poll_hz - time.monotonic())

    def _read(self) -> str:
        """Why there is no position, if the camera's answer shows."""
        asked = time.monotonic()
        try:
            for position in self._camera.read():
                answered = time.monotonic()
                axes = self._alignment.axes(position)
                self._readings.append(Reading((asked + answered) / 2, axes))
                self._note(round_trip=answered - asked)
                asked = answered
        except (RefusedError, GarbledError) as error:
            self._note(errors=self._status.errors + 1)
            return str(error)
        return ""

    def _deliver(self, move: Move) -> bool:
        camera, alignment, values = self._camera, self._alignment, np.array(move.values)
        try:
            if move.way == "velocity":
                camera.drive(alignment.rates(move.values))
            elif move.way == "absolute":
                camera.goto(alignment.position(values))
            else:
                camera.shift(alignment.step(np.array(move.start), values))
        except (RefusedError, GarbledError, LoginError) as error:
            self._refusals += _REFUSALS if move.way == "relative" else 1
            self._note(errors=self._status.errors + 1)
            if self._refusals >= _REFUSALS:
                self._refusals = 0
                self._note(refusal=Refusal(time.monotonic(), move.way, str(error)))
            return False
        except Exception:  # as in the other thread
            self._failed_moves += 1
            self._note(errors=self._status.errors + 1)
            return False
        self._refusals = self._failed_moves = 0
        return True

    def _note(self, **news: Any) -> None:
        with self._noting:
            self._status = replace(self._status, **news)
