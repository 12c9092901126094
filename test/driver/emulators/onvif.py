"""An ONVIF camera, after the PTZ Service Specification.

It minds namespaces, as strict firmware does. It always has the generic spaces, which are
mandatory, and reports in its default space.
"""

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
_DEFAULT_TIMEOUT = 60
_UNBOUNDED = ("-INF", "INF")
_GENERIC = {
    "absolute": ("Absolute{}PositionSpace", "PositionGenericSpace"),
    "relative": ("Relative{}TranslationSpace", "TranslationGenericSpace"),
    "velocity": ("Continuous{}VelocitySpace", "VelocityGenericSpace"),
}
_IN_DEGREES = {
    "absolute": "SphericalPositionSpaceDegrees",
    "relative": "SphericalTranslationSpaceDegrees",
    "velocity": "VelocitySpaceDegrees",
}
_OF_THE_HEAD = ("GetStatus", "ContinuousMove", "AbsoluteMove", "RelativeMove", "Stop")


class FaultError(Exception):
    pass


class OnvifCamera(WebCamera):
    protocol = "onvif"

    def __init__(self, motor, faults=(), login="token", moves="velocity absolute relative", **more):
        self.moves, self.clock_lead = moves.split(), 0
        self.lens_spaces = {}  # the ranges of its absolute zoom spaces, beside the generic one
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
        """Of its generic positions: x, y and zoom."""
        if "odd_ranges" in self.faults:
            return (0, 360), (0, 180), (1, 1)
        return (-1, 1), (-1, 1), (0, 1)

    def _degree_ranges(self):
        """Of its positions in degrees, if it has those: x and y."""
        if "unbounded" in self.faults:
            return _UNBOUNDED, self.motor.stops[1]
        if self.faults & {"degrees", "degrees_from_0"}:
            (left, right), tilts = self._travel()
            return (-left, -right), tilts
        return None

    def _default_space(self):
        name = (
            _IN_DEGREES["absolute"] if "reports_degrees" in self.faults else "PositionGenericSpace"
        )
        return f"{_SPACES}PanTiltSpaces/{name}"

    def _travel(self):
        """The angles at the least and the greatest generic x and y."""
        if "degrees_from_0" in self.faults:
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
        text = _space("PanTiltSpeedSpace", "PanTilt", "GenericSpeedSpace", (0, 1))
        text += _space("ZoomSpeedSpace", "Zoom", "ZoomGenericSpeedSpace", (0, 1))
        for move in self.moves:
            (tag, name), absolute = _GENERIC[move], move == "absolute"
            x, y, zoom = self._ranges() if absolute else [(-1, 1)] * 3
            text += _space(tag.format("PanTilt"), "PanTilt", name, x, y)
            text += _space(tag.format("Zoom"), "Zoom", name, zoom)
            if "unbounded" in self.faults or (absolute and self._degree_ranges()):
                spans = self._degree_ranges() if absolute else [_UNBOUNDED] * 2
                text += _space(tag.format("PanTilt"), "PanTilt", _IN_DEGREES[move], *spans)
        for name, span in self.lens_spaces.items():
            text += _space("AbsoluteZoomPositionSpace", "Zoom", name, span)
        return text

    def _take_speed(self, request):
        """Without a Speed, a move has the configuration's DefaultPTZSpeed."""
        shares = [0.1 if "slow_by_default" in self.faults else 1.0] * 3
        for axis, (tag, key) in enumerate([("PanTilt", "x"), ("PanTilt", "y"), ("Zoom", "x")]):
            if (speed := request.find(f"ptz:Speed/tt:{tag}", _PREFIXES)) is not None:
                shares[axis] = float(speed.get(key))
                if not (0 <= shares[axis] <= 1 and speed.get("space").endswith("SpeedSpace")):
                    raise FaultError("ter:InvalidSpeed")
        self.motor.cruise = [s * top for s, top in zip(shares, self.motor.top, strict=True)]

    def _vector(self, request, move):
        if move not in self.moves:
            raise FaultError("ter:ActionNotSupported")
        turn, lens = (request[1].find(f"tt:{tag}", _PREFIXES) for tag in ("PanTilt", "Zoom"))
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
            for name in ["media2", "ptz"] + ([] if "media2_only" in self.faults else ["media"])
        )

    def GetCapabilities(self, request):
        return "".join(_tt(n, _tt("XAddr", self._address(n.lower()))) for n in ("Media", "PTZ"))

    def GetProfiles(self, request):
        inner = _tt("NodeToken", "n") + _tt(
            "DefaultAbsolutePantTiltPositionSpace", self._default_space()
        )
        head = f'<tt:PTZConfiguration token="c">{inner}</tt:PTZConfiguration>'
        if _PREFIXES["media2"] in request.tag:
            head = f'<media2:PTZ token="c">{inner}</media2:PTZ>'
            head = f"<media2:Configurations>{head}</media2:Configurations>"
        elif "head_in_media2" in self.faults:
            head = ""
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
        *spans, zooms = self._ranges()
        pan, tilt, _ = self.motor.pose
        pan = -(-pan % 360) if "degrees_from_0" in self.faults else pan
        x, y = map(_map, [pan, tilt], self._travel(), spans)
        x, y = (-pan, tilt) if "reports_degrees" in self.faults else (x, y)
        zoom = _map(self.lens_position(), (0, 1), zooms)
        space = "" if "names_no_space" in self.faults else f' space="{self._default_space()}"'
        position = _tt(
            "Position", f'<tt:PanTilt x="{x:.5f}" y="{y:.5f}"{space}/><tt:Zoom x="{zoom:.5f}"/>'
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
        seconds = int(timeout[2:-1]) if timeout else _DEFAULT_TIMEOUT
        seconds = math.inf if "ignores_timeout" in self.faults else seconds
        vector = self._vector(request, "velocity")
        if "ignores_zero" in self.faults and not any(value for _, value in vector):
            raise FaultError("ter:InvalidVelocity")
        signs = [1, -1, 1] if "upside_down" in self.faults else [-1, 1, 1]
        signs[0] *= -1 if "pan_velocity_reversed" in self.faults else 1
        for axis, value in vector:
            unit = 1 if axis < 2 and _in_degrees(request) else self.motor.top[axis]
            self.motor.run(axis, signs[axis] * value * unit, seconds)
        return ""

    def AbsoluteMove(self, request):
        spans, degrees = self._ranges(), _in_degrees(request)
        spans = (*self._degree_ranges(), spans[2]) if degrees else spans
        self._take_speed(request)
        for axis, value in self._vector(request, "absolute"):
            if not float(spans[axis][0]) <= value <= float(spans[axis][1]):
                raise FaultError("ter:InvalidPosition")
            if axis == 2:
                self.zoom_to(value)
            elif degrees:
                self.motor.go(axis, math.remainder(value if axis else -value, 360))
            else:
                angle = _map(value, spans[axis], self._travel()[axis])
                self.motor.go(axis, math.remainder(angle, 360))
        return ""

    def RelativeMove(self, request):
        self._take_speed(request)
        for axis, value in self._vector(request, "relative"):
            if axis == 2:
                self.zoom_to(self.lens_position() + value)
            else:
                start, end = self._travel()[axis]
                unit = (-1, 1)[axis] if _in_degrees(request) else (end - start) / 2
                self.motor.step(axis, value * unit)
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


def _in_degrees(request):
    turn = request[1].find("tt:PanTilt", _PREFIXES)
    return turn is not None and turn.get("space", "").endswith("Degrees")


def _space(tag, part, name, *spans):
    return _tt(tag, _tt("URI", f"{_SPACES}{part}Spaces/{name}") + "".join(map(_range, "XY", spans)))


def _range(axis, ends):
    return _tt(f"{axis}Range", _tt("Min", ends[0]) + _tt("Max", ends[1]))


def _envelope(body):
    prefixes = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in _PREFIXES.items())
    return f'<?xml version="1.0"?><s:Envelope {prefixes}><s:Body>{body}</s:Body></s:Envelope>'
