"""An Axis camera, after Axis's page "Pan/tilt/zoom API"."""

import math
from urllib.parse import parse_qsl, urlsplit

import numpy as np

from driver.emulators.web import PASSWORD, WebCamera

_INFO = "Available commands\n:\n{camera=[n]}\npan=[abspos]\ntilt=[abspos]\nrpan=[offset]\n"
_MOVES = {"continuouspantiltmove", "continuouszoommove", "pan", "zoom", "rpan", "rzoom"}


class VapixCamera(WebCamera):
    """``speeds`` maps some speed values to degrees a second, and ``zooms`` some zoom positions to
    magnifications. Both are told by ``query=attributes``. ``limits`` are an administrator's: they
    bound the head, and change no scale."""

    protocol = "vapix"

    def __init__(self, motor, faults=(), speeds=None, zooms=None, limits=(), **more):
        self.speeds, self.zooms = speeds, zooms
        self.clients = []  # the cookie of each request that moves or stops the head
        self._cookies = 0
        self._magnification = math.exp(motor.stops[2][1])
        self.limits = {"MinZoom": 1, "MaxZoom": 19999} | dict(limits)
        zoom_ends = self.limits["MinZoom"], min(self.limits["MaxZoom"], 9999)
        motor.stops[2] = [self._zoom_at(end) for end in zoom_ends]
        if "MinPan" in self.limits:
            motor.stops[0] = [-self.limits["MaxPan"], -self.limits["MinPan"]]
        super().__init__(motor, faults, **more)

    def answer(self, path, headers, body):
        if refusal := self.challenge("GET", headers):
            return refusal
        if urlsplit(path).path != "/axis-cgi/com/ptz.cgi":
            return 404, ""
        self.requests.append(urlsplit(path).query)
        asked = dict(parse_qsl(urlsplit(path).query))
        if "control_queue" not in self.faults:
            return self._obey(asked)
        # The queue knows a client by a cookie, and the first to send a command has control.
        self._cookies += 1
        cookie = headers.get("Cookie", f"ptz_ctl_id={self._cookies}")
        self.clients += [cookie] if _MOVES & asked.keys() else []
        waits = _MOVES & asked.keys() and cookie != self.clients[0]
        return *((204, "") if waits else self._obey(asked)), f"Set-Cookie: {cookie}; path=/"

    def _obey(self, asked):
        if "info" in asked:
            option = "  proportionalspeed={ disabled }\n" * ("proportional_speed" in self.faults)
            return 200, f"{_INFO}continuouspantiltmove=[x-speed],[y-speed]\n{option}"
        if "query" in asked:
            return 200, self._tell(asked["query"])
        if "refuses_absolute" in self.faults and "pan" in asked:
            return 200, f"Error:\nabsolute moves are not allowed with {PASSWORD}"
        self._drive(asked)
        self._move(asked)
        return 204, ""

    def _tell(self, query):
        if query == "limits":
            return "".join(f"{key}={value}\r\n" for key, value in self.limits.items())
        if query == "position":
            pan, tilt, _ = self.motor.pose
            zoom = "" if "no_zoom_yet" in self.faults else f"zoom={self._position()}\r\n"
            return f"pan={-pan:.4f}\r\ntilt={tilt:.4f}\r\n{zoom}autofocus=off\r\n"
        if query == "attributes" and (self.speeds or self.zooms) and "old" not in self.faults:
            other = "Attributes for camera 2\r\nspeeds=value=1|speed=7,value=100|speed=8\r\n"
            own = _array("speeds", "speed", self.speeds) + _array("zoomSteps", "zoom", self.zooms)
            return f"{other}Attributes for camera 1\r\n{own}{other.replace('2', '3')}"
        return f"Error:\r\nquery: unknown value: {query}\r\n"

    def _zoom_curve(self):
        zooms = self.zooms or {1: 1, 9999: self._magnification}
        return list(zooms), list(zooms.values())

    def _zoom_at(self, position):
        return math.log(np.interp(position, *self._zoom_curve()))

    def _position(self):
        return round(np.interp(math.exp(self.motor.axes[2]), *self._zoom_curve()[::-1]))

    def _speed(self, axis, value):
        if not self.speeds or not value:
            return value / 100 * self.motor.top[axis]
        speed = np.interp(abs(value), list(self.speeds), list(self.speeds.values()))
        return math.copysign(speed, value)

    def _drive(self, asked):
        motor = self.motor
        if "continuouspantiltmove" in asked:
            right, up = map(int, asked["continuouspantiltmove"].split(","))
            slowed = "proportional_speed" in self.faults and "proportionalspeed" not in asked
            share = math.exp(-motor.axes[2]) if slowed else 1
            motor.run(0, share * self._speed(0, -right))
            motor.run(1, share * self._speed(1, up))
        if "continuouszoommove" in asked:
            motor.run(2, int(asked["continuouszoommove"]) / 100 * motor.top[2])

    def _move(self, asked):
        motor = self.motor
        for axis, (key, sign) in enumerate([("pan", -1), ("tilt", 1)]):
            if "speed" in asked:
                motor.cruise[axis] = self._speed(axis, int(asked["speed"]))
            if key in asked:
                motor.go(axis, sign * float(asked[key]))
            if "r" + key in asked:
                motor.step(axis, sign * float(asked["r" + key]))
        if "zoom" in asked:
            motor.go(2, self._zoom_at(int(asked["zoom"])))
        if "rzoom" in asked:
            motor.go(2, self._zoom_at(self._position() + int(asked["rzoom"])))


def _array(name, key, table):
    entries = ",".join(f"value={value} | {key}={entry}" for value, entry in (table or {}).items())
    return f"{name}={entries}\r\n" if entries else ""
