"""An ONVIF camera. It minds namespaces, as strict firmware does."""

# ruff: noqa: N802 (methods are named as the operations are)

import base64
import calendar
import hashlib
import math
import time
from xml.etree import ElementTree

from driver.emulators.web import PASSWORD, USERNAME, WebCamera

_SPACES = "http://www.onvif.org/ver10/tptz/"
_PREFIXES = {
    "s": "http://www.w3.org/2003/05/soap-envelope",
    "tt": "http://www.onvif.org/ver10/schema",
    "device": "http://www.onvif.org/ver10/device/wsdl",
    "media": "http://www.onvif.org/ver10/media/wsdl",
    "media2": "http://www.onvif.org/ver20/media/wsdl",
    "ptz": "http://www.onvif.org/ver20/ptz/wsdl",
}
_CLOCK_TOLERANCE = 5
_OF_THE_HEAD = ("GetStatus", "ContinuousMove", "AbsoluteMove", "RelativeMove", "Stop")


class FaultError(Exception):
    pass


class OnvifCamera(WebCamera):
    protocol = "onvif"

    def __init__(self, motor, faults=(), login="token", moves="velocity absolute relative", **more):
        self.moves, self.clock_lead = moves.split(), 0
        super().__init__(motor, faults, login, **more)

    def answer(self, path, headers, body):
        envelope = ElementTree.fromstring(body)
        request = envelope.find("s:Body", _PREFIXES)[0]
        namespace, operation = request.tag[1:].split("}")
        service = next(name for name, uri in _PREFIXES.items() if uri == namespace)
        if path != ("/onvif/device_service" if service == "device" else f"/services/{service}"):
            return 404, "<html>no such page"
        try:
            if operation != "GetSystemDateAndTime":
                if self.login == "token":
                    self._check_token(envelope)
                elif refusal := self.challenge("POST", headers):
                    return refusal
                elif envelope.find(".//{*}UsernameToken") is not None:
                    raise FaultError("ter:InvalidArgs")
            self.requests.append((operation, body))
            if service != "device" and operation not in ("GetProfiles", "GetNodes"):
                token = request.findtext(f"{service}:*[.='dome&1']", None, _PREFIXES)
                if token is None and operation != "GetConfigurationOptions":
                    raise FaultError("ter:NoProfile")
            inner = getattr(self, operation)(request)
        except FaultError as fault:
            code = f"<s:Code><s:Subcode><s:Value>{fault}</s:Value></s:Subcode></s:Code>"
            return 400, _envelope(f"<s:Fault>{code}</s:Fault>")
        malformed = "malformed" in self.faults and operation in _OF_THE_HEAD
        tag = f"{'undeclared' if malformed else service}:{operation}Response"
        return inner if isinstance(inner, bytes) else (200, _envelope(f"<{tag}>{inner}</{tag}>"))

    def asked(self, operation):
        return [body for name, body in self.requests if name == operation]

    def _check_token(self, envelope):
        user, digest, nonce, created = (
            envelope.findtext(f".//{{*}}UsernameToken/{{*}}{tag}", "")
            for tag in ("Username", "Password", "Nonce", "Created")
        )
        right = hashlib.sha1(base64.b64decode(nonce) + (created + PASSWORD).encode()).digest()
        if (user, base64.b64decode(digest)) != (USERNAME, right):
            raise FaultError("ter:NotAuthorized")
        now = time.time() + (0 if "local_time_as_utc" in self.faults else self.clock_lead)
        if (
            abs(calendar.timegm(time.strptime(created, "%Y-%m-%dT%H:%M:%SZ")) - now)
            > _CLOCK_TOLERANCE
        ):
            raise FaultError("ter:NotAuthorized")

    def _address(self, service):
        host = "inner.invalid:81" if "behind_nat" in self.faults else f"127.0.0.1:{self.port}"
        return f"http://{host}/{'wrong' if 'wrong_paths' in self.faults else 'services'}/{service}"

    def _ranges(self):
        """Of its absolute space: the URI's end, x, y and zoom."""
        if "degrees" in self.faults:
            return "SphericalPositionSpaceDegrees", (0, 360), (-90, 90), (0, 1)
        if "odd_ranges" in self.faults:
            return "PositionGenericSpace", (0, 360), (0, 180), (1, 1)
        return "PositionGenericSpace", (-1, 1), (-1, 1), (0, 1)

    def _travel(self):
        """The angles at the least and the greatest x and y."""
        if "degrees" in self.faults:
            return (0, -360), (-90, 90)
        right, left = (-180, 180) if self.motor.endless else self.motor.stops[0]
        low, high = self.motor.stops[1]
        if "wrong_travel" in self.faults:  # a true pan is 0.8 of what it takes it for, plus 10°
            right, left = 0.8 * right + 10, 0.8 * left + 10
        return (
            ((right, left), (high, low))
            if "upside_down" in self.faults
            else ((left, right), (low, high))
        )

    def _spaces(self):
        name, x, y, zoom = self._ranges()
        kinds = {
            "absolute": ("Absolute{}PositionSpace", name, "PositionGenericSpace", x, y, zoom),
            "relative": ("Relative{}TranslationSpace", *["TranslationGenericSpace"] * 2),
            "velocity": ("Continuous{}VelocitySpace", *["VelocityGenericSpace"] * 2),
        }
        text = ""
        for tag, turn, lens, *spans in (kinds[move] for move in self.moves):
            x, y, zoom = spans or [(-1, 1)] * 3
            turning = _uri("PanTilt", turn) + _range("X", x) + _range("Y", y)
            text += _tt(tag.format("PanTilt"), turning)
            text += _tt(tag.format("Zoom"), _uri("Zoom", lens) + _range("X", zoom))
        return text

    def _vector(self, request, move):
        if move not in self.moves:
            raise FaultError("ter:ActionNotSupported")
        turn, lens = (request.find(f"ptz:*/tt:{tag}", _PREFIXES) for tag in ("PanTilt", "Zoom"))
        texts = [turn.get("x"), turn.get("y")] if turn is not None else [None, None]
        texts.append(None if lens is None else lens.get("x"))
        if any(text and "e" in text.lower() for text in texts):
            raise FaultError("ter:InvalidArgVal")
        ignored = "stays_still" in self.faults
        return [(axis, float(text)) for axis, text in enumerate(texts) if text and not ignored]

    def GetSystemDateAndTime(self, request):
        parts = time.gmtime(time.time() + self.clock_lead)
        date = "".join(map(_tt, ("Year", "Month", "Day"), parts[:3]))
        clock = "".join(map(_tt, ("Hour", "Minute", "Second"), parts[3:6]))
        return _tt("UTCDateTime", _tt("Time", clock) + _tt("Date", date))

    def GetServices(self, request):
        if "old_firmware" in self.faults:
            raise FaultError("ter:ActionNotSupported")
        return "".join(
            f"<device:Service><device:Namespace>{_PREFIXES[name]}</device:Namespace>"
            f"<device:XAddr>{self._address(name)}</device:XAddr></device:Service>"
            for name in ("media2" if "media2_only" in self.faults else "media", "ptz")
        )

    def GetCapabilities(self, request):
        return "".join(_tt(n, _tt("XAddr", self._address(n.lower()))) for n in ("Media", "PTZ"))

    def GetProfiles(self, request):
        head = '<tt:PTZConfiguration token="c"><tt:NodeToken>n</tt:NodeToken></tt:PTZConfiguration>'
        if "media2_only" in self.faults:
            head = '<media2:Configurations><media2:PTZ token="c"/></media2:Configurations>'
        profile = '<media:Profiles token="{}">{}</media:Profiles>'
        return profile.format("still", "") + profile.format("dome&amp;1", head)

    def GetStreamUri(self, request):
        return _tt("Uri", "rtsp://operator:p@ss@inner.invalid:8554/live?channel=1&amp;pwd=other")

    def GetNodes(self, request):
        return f'<ptz:PTZNode token="n">{_tt("SupportedPTZSpaces", self._spaces())}</ptz:PTZNode>'

    def GetConfigurationOptions(self, request):
        if "old_firmware" in self.faults:
            raise FaultError("ter:ActionNotSupported")
        least = "PT2.5S" if "long_timeouts" in self.faults else "PT0S"
        timeouts = _tt("PTZTimeout", _tt("Min", least) + _tt("Max", "PT1M"))
        return _tt("Spaces", self._spaces()) + timeouts

    def GetStatus(self, request):
        name, *spans, zooms = self._ranges()
        pan, tilt, _ = self.motor.pose
        angles = [-(-pan % 360) if "degrees" in self.faults else pan, tilt]
        x, y = map(_map, angles, self._travel(), spans)
        zoom = _map(self.lens_position(), (0, 1), zooms)
        position = _tt(
            "Position",
            f'<tt:PanTilt x="{x:.5f}" y="{y:.5f}" space="{_SPACES}PanTiltSpaces/{name}"/>'
            f'<tt:Zoom x="{zoom:.5f}"/>',
        )
        moving = self.motor.busy() or "always_moving" in self.faults
        if "idle_late" in self.faults:
            moving = moving or time.monotonic() < self.motor.orders[-1][0] + 60
        status = _tt("MoveStatus", _tt("PanTilt", "MOVING" if moving else "IDLE"))
        return ("" if "no_position" in self.faults else position) + (
            "" if "no_move_status" in self.faults else status
        )

    def ContinuousMove(self, request):
        timeout = request.findtext("ptz:Timeout", None, _PREFIXES)
        if timeout and "refuses_timeout" in self.faults:
            raise FaultError("ter:TimeoutNotSupported")
        if timeout and "timeout_breaks_http" in self.faults:
            return b"\x00\x01 not HTTP at all\r\n\r\n"
        seconds = (
            int(timeout[2:-1]) if timeout and "ignores_timeout" not in self.faults else math.inf
        )
        vector = self._vector(request, "velocity")
        if "ignores_zero" in self.faults and not any(value for _, value in vector):
            raise FaultError("ter:InvalidVelocity")
        signs = [1, -1, 1] if "upside_down" in self.faults else [-1, 1, 1]
        signs[0] *= -1 if "pan_velocity_reversed" in self.faults else 1
        for axis, value in vector:
            self.motor.run(axis, signs[axis] * value * self.motor.top[axis], seconds)
        return ""

    def AbsoluteMove(self, request):
        _, *spans = self._ranges()
        for axis, value in self._vector(request, "absolute"):
            if not spans[axis][0] <= value <= spans[axis][1]:
                raise FaultError("ter:InvalidPosition")
            if axis == 2:
                self.zoom_to(value)
            else:
                angle = _map(value, spans[axis], self._travel()[axis])
                self.motor.go(axis, math.remainder(angle, 360))
        return ""

    def RelativeMove(self, request):
        for axis, value in self._vector(request, "relative"):
            if axis == 2:
                self.zoom_to(self.lens_position() + value)
            else:
                start, end = self._travel()[axis]
                self.motor.go(axis, self.motor.axes[axis] + value * (end - start) / 2)
        return ""

    def Stop(self, request):
        if "no_stop" in self.faults:
            raise FaultError("ter:ActionNotSupported")
        self.motor.halt()
        return ""


def _map(value, source, target):
    return target[0] + (value - source[0]) / (source[1] - source[0]) * (target[1] - target[0])


def _tt(tag, inner):
    return f"<tt:{tag}>{inner}</tt:{tag}>"


def _uri(kind, name):
    return _tt("URI", f"{_SPACES}{kind}Spaces/{name}")


def _range(axis, ends):
    return _tt(f"{axis}Range", _tt("Min", ends[0]) + _tt("Max", ends[1]))


def _envelope(body):
    prefixes = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in _PREFIXES.items())
    return f'<?xml version="1.0"?><s:Envelope {prefixes}><s:Body>{body}</s:Body></s:Envelope>'
