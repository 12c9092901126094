"""A Pelco-D head at address 1. A wrong checksum locks it up."""

import math

from driver.emulators.line import LineCamera


class PelcoCamera(LineCamera):
    protocol = "pelco_d"
    locked, zoom_speed = False, 3

    def take(self, data):
        self.unread += data
        while len(self.unread) >= 7:
            frame, self.unread = self.unread[:7], self.unread[7:]
            self.received.append(frame)
            self.locked |= frame[0] != 0xFF or frame[6] != sum(frame[1:6]) & 0xFF
            if frame[1] == 1 and not self.locked:
                self._obey(frame[3], frame[4], frame[5], frame[6])

    def _obey(self, command, first, second, checksum):
        motor, value = self.motor, first * 256 + second
        pan, tilt, zoom = motor.axes
        full_zoom = 65535 / math.exp(motor.stops[2][1])
        answers = {
            0x51: round(-100 * pan) % 36000,
            0x53: round(-100 * tilt) % 36000,
            0x55: round(math.exp(zoom) * full_zoom),
        }
        if command in answers:
            body = [1, 0, command + 8, *divmod(answers[command], 256)]
            return self.say(bytes([0xFF, *body, sum(body) & 0xFF]))
        if command % 2 == 0:
            shares = max(first, 0.5) / 63, max(second, 0.5) / 63, (self.zoom_speed + 1) / 4
            for axis, (more, less) in enumerate([(0x04, 0x02), (0x08, 0x10), (0x20, 0x40)]):
                direction = bool(command & more) - bool(command & less)
                motor.run(axis, direction * shares[axis] * motor.top[axis])
        elif command == 0x25:
            self.zoom_speed = second
        elif command in (0x4B, 0x4D):
            motor.go(int(command == 0x4D), math.remainder(-value / 100, 360))
        elif command == 0x4F:
            motor.go(2, math.log(max(value / full_zoom, 1)))
        return self.say(bytes([0xFF, 1, 0, checksum]))
