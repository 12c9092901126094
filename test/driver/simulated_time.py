"""The driver's threads and the emulators on a clock that skips whatever time they all wait out.

The sockets are real. One thread runs at a time, so a test goes the same way on a busy computer. An
HTTP request takes no time, since its thread keeps the turn while the server answers.
"""

import math
import select
import threading
import time
from types import SimpleNamespace

from driver.emulators import line
from ptz_driver.protocols import pelco_d, wire
from ptz_driver.protocols.link import remote, sender
from ptz_driver.protocols.visca import channel

_INSTANT = 1e-6  # so that rounding cannot leave a loop just short of its deadline


class Scheduler:
    def __init__(self):
        self.now, self._waiting = 1000.0, []

    def install(self, monkeypatch):
        threads = SimpleNamespace(
            Thread=lambda target, daemon: _Thread(self, target),
            Lock=lambda: _Lock(self),
            Condition=lambda: _Condition(self),
            Event=lambda: _Event(self),
        )
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(time, "sleep", lambda seconds: self.wait(lambda: False, seconds))
        for module in (line, pelco_d, wire, remote, sender, channel):
            monkeypatch.setattr(module, "threading", threads)
        for module in (line, wire):
            monkeypatch.setattr(module, "select", SimpleNamespace(select=self._select))

    def wait(self, ready, seconds=math.inf):
        """Let the others run until ``ready()``, or for so long. Returns ``ready()``."""
        if seconds > 0 and not ready():
            turn = self.queue(ready, seconds + _INSTANT)
            self.pass_on()
            turn.acquire()
        return ready()

    def queue(self, ready, seconds):
        """Returns a lock that is released when it is the caller's turn."""
        turn = threading.Lock()
        turn.acquire()
        self._waiting.append((ready, self.now + seconds, turn))
        return turn

    def pass_on(self):
        chosen = next((waiter for waiter in self._waiting if waiter[0]()), None)
        if chosen is None:
            chosen = min(self._waiting, key=lambda waiter: waiter[1])
            self.now = max(self.now, chosen[1])
        self._waiting.remove(chosen)
        chosen[2].release()

    def _select(self, readers, _writers, _errors, seconds):
        def ready():
            try:
                return select.select(readers, [], [], 0)[0]
            except (OSError, ValueError):  # closed meanwhile, which its own thread must see
                return True

        self.wait(ready, seconds)
        return select.select(readers, [], [], 0)


class _Thread:
    def __init__(self, scheduler, target):
        self._scheduler, self._target, self._done = scheduler, target, False

    def start(self):
        turn = self._scheduler.queue(lambda: True, 0)
        threading.Thread(target=self._run, args=[turn], daemon=True).start()

    def join(self):
        self._scheduler.wait(lambda: self._done)

    def _run(self, turn):
        turn.acquire()
        try:
            self._target()
        finally:
            self._done = True
            self._scheduler.pass_on()


class _Lock:
    def __init__(self, scheduler):
        self._scheduler, self._held = scheduler, False

    def acquire(self, blocking=True, timeout=math.inf):
        free = self._scheduler.wait(lambda: not self._held, timeout if blocking else 0)
        self._held = True
        return free

    def release(self, *_):
        self._held = False

    __enter__, __exit__ = acquire, release


class _Condition:
    """It needs no lock, since a thread gives up its turn only by waiting."""

    def __init__(self, scheduler):
        self._scheduler, self._notices = scheduler, 0

    def __enter__(self):
        pass

    def __exit__(self, *_):
        pass

    def notify_all(self):
        self._notices += 1

    def wait(self, seconds):
        seen = self._notices
        return self._scheduler.wait(lambda: self._notices != seen, seconds)

    def wait_for(self, ready, seconds):
        return self._scheduler.wait(ready, seconds)


class _Event:
    def __init__(self, scheduler):
        self._scheduler, self._set = scheduler, False

    def set(self):
        self._set = True

    def is_set(self):
        return self._set

    def wait(self, seconds):
        return self._scheduler.wait(self.is_set, max(seconds, _INSTANT))
