"""A VISCA camera."""

import math
from collections.abc import Iterator
from contextlib import suppress

from ptz_driver.model.head import Head, Rates
from ptz_driver.protocols.contract import (
    Capabilities,
    LinkError,
    MoveKind,
    Position,
    RefusedError,
    Speeds,
    even_speeds,
    nearest_step,
    signed_step,
)
from ptz_driver.protocols.settings import DriverSettings, SettingError
from ptz_driver.protocols.visca import messages
from ptz_driver.protocols.visca.channel import Channel
from ptz_driver.protocols.visca.models import Axis, load_model, most_likely
from ptz_driver.protocols.wire import Wire

_SONY_PORT, _BARE_UDP_PORT, _BARE_TCP_PORT = 52381, 1259, 5678
_ZOOM_SPEEDS = 8
_SONY_TOP_TILT_CODE = 0x17


class Visca:
    def __init__(self, head: Head, settings: DriverSettings) -> None:
        self._head, self._settings = head, settings
        self._wire = Wire(settings, {"udp": _SONY_PORT, "tcp": _BARE_TCP_PORT}, baud=9600)
        self._channel = Channel(self._wire, settings)
        if settings.framing == "sony" and self._wire.scheme != "udp":
            raise SettingError("framing", "Sony's header needs a udp:// url")
        sony = self._wire.scheme == "udp" and self._wire.port != _BARE_UDP_PORT
        either = [sony, not sony] if self._wire.scheme == "udp" else [sony]
        # Whether to use Sony's header, the likelier first.
        self._framings = {"sony": [True], "bare": [False], "auto": either}[settings.framing]
        self._model = load_model(settings.model or most_likely((4, 4), self._framings[0]))
        self._driving: tuple[bytes, bytes] | None = None
        self._waiting: dict[str, bytes] = {}
        self._stops = 0
        self._zoom = math.nan
        self._unanswered = False

    def open(self) -> None:
        self._wire.open()
        self._channel.start(self._framings[0])
        # AddressSet would renumber a camera that was given another address in its menu.
        if self._wire.scheme == "serial" and (self._settings.address == 1 or self._unanswered):
            self._channel.address_cameras()

    def stop(self) -> bool:
        self._waiting, self._driving, self._stops = {}, None, self._stops + 1
        self._channel.interrupt(messages.drive(0, 0), messages.drive_zoom(0))
        return False

    def describe(self) -> Capabilities:
        if self._settings.feedback:
            self._identify(self._find_framing())
        magnifications = self._model.magnifications
        if magnifications and not self._settings.model:  # of a guess, trust only the shape
            wide, tele = self._head.lens.zoom_range
            power = max(tele - wide, 1e-9) / math.log(magnifications[-1][1])
            magnifications = [(position, times**power) for position, times in magnifications]
        details = {
            "model": self._model.name + ("" if self._settings.model else " (a guess)"),
            "framing": "sony" if self._channel.sony else "bare",
        }
        kinds: frozenset[MoveKind] = frozenset({"velocity", "absolute", "relative"})
        return Capabilities(kinds, True, self._speeds, magnifications, details)

    def read(self) -> Iterator[Position]:
        model = self._model
        data = self._channel.ask(messages.ASK_PAN_TILT, [model.pan.nibbles + model.tilt.nibbles])
        pan, tilt = data[: model.pan.nibbles], data[model.pan.nibbles :]
        yield Position(_angle(pan, model.pan), _angle(tilt, model.tilt))
        with suppress(LinkError):  # a head that tells its pan and tilt is still worth having
            data = self._channel.ask(messages.ASK_ZOOM, [4], tries=1)
            if (units := messages.from_nibbles(data, signed=False)) is not None:
                self._zoom = units / model.optical_end
                yield Position(zoom=self._zoom)
        self._send_waiting()

    def drive(self, rates: Rates) -> None:
        left, up, tele = map(signed_step, self._speeds, rates)
        wanted = messages.drive(left, up), messages.drive_zoom(tele)
        before, self._driving, self._waiting = self._driving, wanted, {}
        for part, command in enumerate(wanted):
            if before is None or before == wanted or before[part] != command:
                self._channel.command(command)

    def goto(self, position: Position) -> None:
        self._move(position, relative=False)

    def shift(self, step: Position) -> None:
        self._move(step._replace(zoom=min(max(self._zoom + step.zoom, 0), 1)), relative=True)

    def stream_url(self) -> None:
        return None

    def close(self) -> None:
        self._wire.close()

    @property
    def _speeds(self) -> tuple[Speeds, Speeds, Speeds]:
        model, (pan, tilt, zoom) = self._model, self._head.speeds.tolist()
        zooms = even_speeds(zoom, _ZOOM_SPEEDS)
        return model.pan.speeds_up_to(pan), model.tilt.speeds_up_to(tilt), zooms

    def _find_framing(self) -> tuple[int, int]:
        """Try each until the camera tells its position. Returns the nibbles of pan and tilt."""
        for sony in list(self._framings):
            if sony != self._channel.sony:
                self._channel.start(sony)
            try:
                data = self._channel.ask(messages.ASK_PAN_TILT, messages.NIBBLES)
            except LinkError as error:
                failure = error
            else:
                self._framings = [sony]
                return messages.NIBBLES[len(data)]
        self._channel.start(self._framings[0])
        self._unanswered = True
        raise LinkError(f"{failure}; if it never tells its position, set 'feedback: false'")

    def _identify(self, nibbles: tuple[int, int]) -> None:
        if not self._settings.model:
            sony_like = self._channel.sony or self._wire.scheme == "serial"
            with suppress(LinkError):
                top_codes = self._channel.ask(messages.ASK_TOP_SPEEDS, [2], tries=1)
                sony_like = sony_like or top_codes[1] == _SONY_TOP_TILT_CODE
            self._model = load_model(most_likely(nibbles, sony_like))
        if nibbles != (self._model.pan.nibbles, self._model.tilt.nibbles):
            raise RefusedError(f"the camera's positions are not those of a {self._model.name}")

    def _move(self, position: Position, relative: bool) -> None:
        model, waiting = self._model, {}
        if math.isfinite(position.pan + position.tilt):
            pan, tilt = (
                nearest_step(speeds, top) + 1
                for speeds, top in zip(self._speeds[:2], self._head.speeds[:2], strict=True)
            )
            units = _units(position.pan, model.pan), _units(position.tilt, model.tilt)
            nibbles = model.pan.nibbles, model.tilt.nibbles
            codes = pan, 0 if model.one_speed else tilt
            waiting["turn"] = messages.move(relative, codes, units, nibbles)
        if math.isfinite(position.zoom):
            waiting["zoom"] = messages.zoom_to(round(position.zoom * model.optical_end))
        # Merged, so that a part which has waited keeps its place in the queue.
        self._waiting, self._driving = self._waiting | waiting, None
        self._send_waiting()

    def _send_waiting(self) -> None:
        """A camera runs two commands at most. Moves take turns, so that a stop finds room."""
        stops = self._stops
        for part in list(self._waiting):
            if not self._channel.busy and (command := self._waiting.pop(part, None)):
                self._channel.command(command)
                if stops != self._stops:  # one may have overtaken this command
                    self.stop()


def _angle(data: bytes, axis: Axis) -> float:
    units = messages.from_nibbles(data)
    angle = math.nan if units is None else units / axis.units_per_rad
    return angle if abs(angle) <= math.tau else math.nan


def _units(angle: float, axis: Axis) -> int:
    most = 2 ** (4 * axis.nibbles - 1) - 1
    return max(-most, min(most, round(angle * axis.units_per_rad)))
