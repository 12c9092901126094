"""An Axis camera."""

from urllib.parse import parse_qsl, urlsplit

from driver.emulators.web import PASSWORD, WebCamera

_INFO = "Available commands\n:\n{camera=[n]}\npan=[abspos]\ntilt=[abspos]\nrpan=[offset]\n"


class VapixCamera(WebCamera):
    protocol = "vapix"

    def answer(self, path, headers, body):
        if refusal := self.challenge("GET", headers):
            return refusal
        if urlsplit(path).path != "/axis-cgi/com/ptz.cgi":
            return 404, ""
        self.requests.append(urlsplit(path).query)
        asked = dict(parse_qsl(urlsplit(path).query))
        if "info" in asked:
            return 200, _INFO + "continuouspantiltmove=[x-speed],[y-speed]\n"
        if asked.get("query") == "limits":
            return 200, "MinPan=-170\r\nMaxPan=170\r\nMinZoom=1\r\nMaxZoom=19999\r\n"
        if asked.get("query") == "position":
            pan, tilt, _ = self.motor.pose
            zoom = f"zoom={round(1 + 9998 * self.lens_position())}\r\n"
            zoom = "" if "no_zoom_yet" in self.faults else zoom
            return 200, f"pan={-pan:.4f}\r\ntilt={tilt:.4f}\r\n{zoom}autofocus=off\r\n"
        if "refuses_absolute" in self.faults and "pan" in asked:
            return 200, f"Error:\nabsolute moves are not allowed with {PASSWORD}"
        self._move(asked)
        return 204, ""

    def _move(self, asked):
        motor = self.motor
        if "continuouspantiltmove" in asked:
            right, up = map(int, asked["continuouspantiltmove"].split(","))
            motor.run(0, -right / 100 * motor.top[0])
            motor.run(1, up / 100 * motor.top[1])
        if "continuouszoommove" in asked:
            motor.run(2, int(asked["continuouszoommove"]) / 100 * motor.top[2])
        for axis, (key, sign) in enumerate([("pan", -1), ("tilt", 1)]):
            if key in asked:
                motor.go(axis, sign * float(asked[key]))
            if "r" + key in asked:
                motor.go(axis, motor.axes[axis] + sign * float(asked["r" + key]))
        if "zoom" in asked:
            self.zoom_to((int(asked["zoom"]) - 1) / 9998)
        if "rzoom" in asked:
            self.zoom_to(self.lens_position() + int(asked["rzoom"]) / 9998)
