"""A Sony SRG-300H, with its uneven speeds and zoom. Other models differ in units and nibbles."""

import math

import numpy as np

from driver.emulators.line import LineCamera

SPEEDS = [1.1, 1.3, 1.6, 2.2, 2.9, 6.7, 11, 23, 24, 27, 41, 43, 47, 49, 54, 57, 62, 64, 69, 72]
SPEEDS += [80, 84, 91, 101]
_ZOOMS = [0, 0x16A1, 0x2063, 0x2628, 0x2A1D, 0x3486, 0x3709, 0x3A0A, 0x3D60, 0x3F1E, 0x4000]
_MAGNIFICATIONS = np.log([1, 2, 3, 4, 5, 10, 12, 15, 20, 25, 30])


class ViscaCamera(LineCamera):
    protocol = "visca"
    refuses = staticmethod(lambda command: False)

    def __init__(
        self, motor, faults=(), over="udp", sony=None, units=(-51.2, 51.2), nibbles=(4, 4), **more
    ):
        self.sony = over == "udp" if sony is None else sony
        self.units, self.nibbles = units, nibbles
        self.errors, self._sockets, self._number = [], {}, b"\0\0\0\0"
        self.out_of_step = None  # the type of the error that it answers with until it is reset
        self.addressed = over != "serial"  # on a serial line it is deaf until it has an address
        self.cleared = False
        super().__init__(motor, faults, over, **more)

    def take(self, data):
        self.received.append(data)
        if "loses_first_stop" in self.faults and b"\x03\x03\xff" in data and self.motor.busy():
            self.faults.remove("loses_first_stop")
            return
        if self.sony:
            kind, self._number, data = data[:2], data[4:8], data[8:]
            if kind == b"\x02\x00":
                self.out_of_step = None
                self.say(b"\x02\x01\x00\x01" + self._number + b"\x01")
            if self.out_of_step:
                self.say(self.out_of_step + b"\x00\x02" + self._number + b"\x0f\x01")
                return
            if kind != (b"\x01\x10" if data[1:2] == b"\x09" else b"\x01\x00"):
                return
            if "three_numbers" in self.faults:
                if not 1 <= int.from_bytes(self._number, "big") <= 3:
                    return
                self._number = b"\0\0\0\1"
        *packets, self.unread = (self.unread + data).split(b"\xff")
        for packet in packets:
            self._take_packet(packet)

    def replug(self):
        """It loses its address, and sends Network Change."""
        self.addressed = False
        self.say(b"\x90\x38\xff")

    def _take_packet(self, packet):
        if packet == b"\x88\x30\x01":
            self.addressed = True
            self.say(b"\x88\x30\x02\xff")
        elif packet == b"\x88\x01\x00\x01":
            self._sockets, self.cleared = {}, True
            self.say(packet + b"\xff")
        elif self.addressed and packet[:2] == b"\x81\x09":
            self._inquire(packet[2:])
        elif self.addressed and packet[:2] == b"\x81\x01":
            self._command(packet[2:])

    def tick(self):
        for number, axes in list(self._sockets.items()):
            if not self.motor.busy(axes):
                del self._sockets[number]
                self._reply(0x50 + number)

    def _reply(self, *body):
        packet = bytes([0x90, *body, 0xFF])
        if body[0] >> 4 == 6:
            self.errors.append(body[1])
        if "chatters" in self.faults and not self.sony:
            packet = b"\x90\x38\xff" + packet
        self.say(
            b"\x01\x11\x00" + bytes([len(packet)]) + self._number + packet if self.sony else packet
        )

    def _curve(self):
        return _MAGNIFICATIONS * self.motor.stops[2][1] / _MAGNIFICATIONS[-1]

    def _inquire(self, what):
        pan, tilt, zoom = self.motor.axes
        if what == b"\x06\x12":
            units = round(pan * self.units[0]), round(tilt * self.units[1])
            self._reply(0x50, *b"".join(map(_spread, units, self.nibbles)))
        elif what == b"\x04\x47":
            self._reply(0x50, *_spread(round(np.interp(zoom, self._curve(), _ZOOMS)), 4))
        elif what == b"\x06\x11":
            self._reply(0x50, 0x18, 0x14 if self.units[1] == 14.4 else 0x17)
        else:
            self._reply(0x60, 0x02)

    def _command(self, body):
        what, rest, motor = body[:2], body[2:], self.motor
        free = [number for number in (1, 2) if number not in self._sockets]
        if not free:
            return self._reply(0x60, 0x03)
        if ("menu_open" in self.faults and what[0] == 6) or self.refuses(body):
            return self._reply(0x60 + free[0], 0x41)
        if what == b"\x06\x01" and not (1 <= rest[0] <= 0x18 and 1 <= rest[1] <= 0x17):
            return self._reply(0x60, 0x02)
        self._reply(0x40 + free[0])
        if what == b"\x06\x01":
            for axis in (0, 1):
                motor.run(axis, [0, 1, -1, 0][rest[2 + axis]] * SPEEDS[rest[axis] - 1])
        elif what == b"\x04\x07":
            motor.run(2, [0, 0, 1, -1][rest[0] >> 4] * ((rest[0] & 7) + 1) / 8 * motor.top[2])
        elif what == b"\x04\x47":
            motor.go(2, np.interp(int(rest.hex()[1::2], 16), _ZOOMS, self._curve()))
            self._sockets[free[0]] = (2,)
        else:
            digits, move = rest[2:].hex()[1::2], motor.step if what[1] == 3 else motor.go
            for axis, part in enumerate([digits[: self.nibbles[0]], digits[self.nibbles[0] :]]):
                units = math.remainder(int(part, 16), 16 ** len(part))
                move(axis, units / self.units[axis])
            self._sockets[free[0]] = (0, 1)
        return None if free[0] in self._sockets else self._reply(0x50 + free[0])


def _spread(value, count):
    return bytes(int(digit, 16) for digit in f"{value % 16**count:0{count}x}")
