"""A head's mechanics: it starts late, accelerates, brakes, and stops at its end stops."""

import math
import threading
import time
from collections import deque

STEP = 0.004


class Motor:
    """In a site's terms: degrees to the left and up. Zoom is the logarithm of magnification."""

    def __init__(self, entry, start=(0, -20, None), ramp_s=0.08, clock=None):
        tele, self.wide = entry["hfov_deg"]
        self.endless = not entry.get("pan_deg")
        pans = entry.get("pan_deg") or [-math.inf, math.inf]
        self.stops = [pans, entry["tilt_deg"], [0, self.zoom_of(tele)]]
        speed = entry["speed"]
        self.top = [speed["pan_deg_s"], speed["tilt_deg_s"], self.stops[2][1] / speed["zoom_s"]]
        self.latency, self.ramp_s = entry["latency_s"], ramp_s
        self.clock = clock = clock or time.monotonic
        self.gain = lambda axis, zoom: 1.0
        self.cruise = list(self.top)  # the speeds of absolute and relative moves
        self._at = [start[0], start[1], self.zoom_of(start[2] or self.wide)]
        self._rates, self._orders = [0.0] * 3, [("rate", 0.0)] * 3
        self._pending, self._time, self._lock = deque(), clock(), threading.RLock()
        self.trail = [(self._time, *self._at)]
        self.orders = []  # (time, axis, kind, value), as they arrive

    def zoom_of(self, hfov):
        return math.log(math.tan(math.radians(self.wide / 2)) / math.tan(math.radians(hfov / 2)))

    def hfov_of(self, zoom):
        return 2 * math.degrees(math.atan(math.tan(math.radians(self.wide / 2)) / math.exp(zoom)))

    def run(self, axis, rate, seconds=math.inf):
        self._order(axis, "rate", rate, seconds)

    def go(self, axis, goal):
        if axis == 0 and self.endless:
            goal = self.axes[0] + math.remainder(goal - self.axes[0], 360)
        self._order(axis, "goal", min(max(goal, self.stops[axis][0]), self.stops[axis][1]))

    def step(self, axis, change):
        self.go(axis, self.axes[axis] + change)

    def halt(self):
        for axis in range(3):
            self.run(axis, 0.0)

    @property
    def axes(self):
        with self._lock:
            self._catch_up()
            return list(self._at)

    @property
    def pose(self):
        pan, tilt, zoom = self.axes
        return [math.remainder(pan, 360) if self.endless else pan, tilt, self.hfov_of(zoom)]

    def busy(self, axes=(0, 1, 2)):
        """Whether any of these axes moves, or is about to."""
        with self._lock:
            self._catch_up()
            coming = any(axis in axes for _, axis, _ in self._pending)
            return coming or any(self._rates[axis] or self._wanted(axis) for axis in axes)

    def _order(self, axis, kind, value, seconds=math.inf):
        with self._lock:
            self._catch_up()
            now = self.clock()
            self.orders.append((now, axis, kind, value))
            self._pending.append((now + self.latency, axis, (kind, value, now + seconds)))

    def _wanted(self, axis):
        kind, value, *until = self._orders[axis]
        if kind == "rate":
            if not value:
                return 0.0
            expired = until and self._time > until[0] + self.latency
            return 0.0 if expired else value * self.gain(axis, self._at[2])
        left = value - self._at[axis]
        braking = math.sqrt(abs(left) * self.top[axis] / self.ramp_s)
        speed = min(self.cruise[axis], braking, abs(left) / STEP)
        return math.copysign(speed, left) if abs(left) > 1e-7 else 0.0

    def _catch_up(self):
        now = self.clock()
        while self._time + STEP <= now:
            while self._pending and self._pending[0][0] <= self._time:
                _, axis, order = self._pending.popleft()
                self._orders[axis] = order
            wanted = [self._wanted(axis) for axis in range(3)]
            if not (any(wanted) or any(self._rates)):
                self._time = min(now, self._pending[0][0]) if self._pending else now
                self.trail.append((self._time, *self._at))
                continue
            self._time += STEP
            for axis, (least, greatest) in enumerate(self.stops):
                if not (wanted[axis] or self._rates[axis]):
                    continue
                most = max(self.top[axis], abs(wanted[axis])) / self.ramp_s * STEP
                self._rates[axis] += min(max(wanted[axis] - self._rates[axis], -most), most)
                free = self._at[axis] + self._rates[axis] * STEP
                self._at[axis] = min(max(free, least), greatest)
                self._rates[axis] *= self._at[axis] == free
            self.trail.append((self._time, *self._at))
