"""How a head is reached and how it is mounted: a site's ``driver`` keys, and node parameters.

A camera's URL reaches parameters, logs and bags, so it may hold no login.
"""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import SplitResult, urlsplit

HTTP_SCHEMES: Sequence[str] = ("http", "https")
WIRE_SCHEMES: Sequence[str] = ("udp", "tcp", "serial")

URL_KEYS = ("url", "media_url", "ptz_url")

_HTTP, _WIRED = ("onvif", "vapix"), ("visca", "pelco_d")
_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def split_url(url: str) -> SplitResult:
    """A path alone is a serial device."""
    return urlsplit(f"serial://{url}" if url.startswith("/") else url)


def check_url(url: str, schemes: Sequence[str] | None) -> str:
    """The reason against a URL, or nothing. Without schemes, only a login counts against it."""
    # Not by parsing: a password may hold any of the marks that divide a URL.
    if "@" in url or "?" in url:
        return (
            "must hold no login and no query; give 'username', and 'password_env' or "
            "'password_file'"
        )
    if not url or schemes is None:
        return ""
    try:
        parts = split_url(url)
        place = parts.path if parts.scheme == "serial" else parts.hostname
        if parts.scheme in schemes and place and parts.port != 0 and url.isprintable():
            return ""
    except ValueError:
        pass
    forms = [f"{name}://" + ("/dev/NAME" if name == "serial" else "HOST:PORT") for name in schemes]
    return f"must be like {' or '.join(forms)}"


Value = TypeVar("Value")
Numbers = tuple[float, ...]


class SettingError(ValueError):
    """A setting that cannot be used. The message never quotes what might be a password."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.cause = key, cause


def _key(default: Value, about: str, **rules: Any) -> Value:
    """Rules: ``span`` or ``choices`` of its values, the ``length`` of a list or of each of its
    ``rows``, whether it is a ``path``, and the ``protocols`` that use it, if not all."""
    return field(default=default, metadata={"about": about, **rules})


def _sign(what: str) -> int:
    return _key(1, f"-1 if {what} the wrong way", choices=(1, -1))


@dataclass(frozen=True)
class DriverSettings:
    protocol: str = _key("simulated", "simulated, onvif, vapix, visca, pelco_d or a plug-in")
    url: str = _key("", "The camera's address, without a login")
    username: str = _key("", "The account on the camera")
    password_env: str = _key("", "The environment variable that holds the password")
    password_file: str = _key("", "A file whose first line is the password", path=True)
    verify_tls: bool = _key(True, "Check the camera's certificate", protocols=_HTTP)
    ca_file: str = _key("", "The certificates to trust", path=True, protocols=_HTTP)

    moves: str = _key(
        "auto", "The kind of move to use", choices=("auto", "velocity", "absolute", "relative")
    )
    feedback: bool = _key(True, "Ask the camera where it points")
    command_hz: float = _key(10.0, "The most moves in a second", span=(0.5, 20))
    poll_hz: float = _key(10.0, "The most position requests in a second", span=(1, 100))

    pan_sign: int = _sign("pan positions count")
    tilt_sign: int = _sign("tilt positions count")
    pan_velocity_sign: int = _sign("pan velocities turn")
    tilt_velocity_sign: int = _sign("tilt velocities turn")
    zoom_velocity_sign: int = _sign("zoom velocities run")
    pan_scale: float = _key(1.0, "True degrees in one of the camera's", span=(0.01, 100))
    tilt_scale: float = _key(1.0, "True degrees in one of the camera's", span=(0.01, 100))
    pan_offset_deg: float = _key(0.0, "The true pan at the camera's 0", span=(-360, 360))
    tilt_offset_deg: float = _key(0.0, "The true tilt at the camera's 0", span=(-180, 180))
    pan_travel_deg: tuple[float, ...] = _key((), "The end stops, if not the limits", length=2)
    tilt_travel_deg: tuple[float, ...] = _key((), "The end stops, if not the limits", length=2)
    zoom_table: tuple[float, ...] = _key(
        (), "Pairs of zoom position, 0 to 1, and hfov in degrees", rows=2
    )

    keep_out_deg: tuple[float, ...] = _key((), "Sectors: least and greatest pan, then tilt", rows=4)
    margin_deg: float = _key(5.0, "How far an estimate keeps from limits", span=(0, 45))
    start_deg: tuple[float, ...] = _key(
        (), "Pan, tilt and hfov of a head that cannot say", length=3
    )
    find_end_stops: bool = _key(False, "A head that cannot say starts by running to its stops")

    profile: str = _key("", "The media profile's token or name", protocols=("onvif",))
    media_url: str = _key("", "The media service, if not as advertised", protocols=("onvif",))
    ptz_url: str = _key("", "The PTZ service, if not as advertised", protocols=("onvif",))
    channel: int = _key(1, "The video channel", span=(1, 255), protocols=("vapix",))
    address: int = _key(1, "The camera's number on its bus", span=(0, 255), protocols=_WIRED)
    baud: int = _key(0, "The serial line's speed; 0 is the usual", span=(0, 4e6), protocols=_WIRED)
    model: str = _key("", "A model profile's name or file", protocols=("visca",))
    framing: str = _key(
        "auto", "Sony's header or none", choices=("auto", "sony", "bare"), protocols=("visca",)
    )
    fixed_sequence: bool = _key(False, "Number every message 1", protocols=("visca",))
    zoom_limit: float = _key(
        0.0,
        "The magnification at full scale; 0 is the lens's",
        span=(0, 1e4),
        protocols=("pelco_d", "onvif"),
    )

    def __post_init__(self) -> None:
        for key in fields(self):
            if cause := _against(getattr(self, key.name), **key.metadata):
                raise SettingError(key.name, cause)
        schemes = dict.fromkeys(_HTTP, HTTP_SCHEMES) | dict.fromkeys(_WIRED, WIRE_SCHEMES)
        for name in URL_KEYS:
            if cause := check_url(getattr(self, name), schemes.get(self.protocol)):
                raise SettingError(name, cause)
        for name, holds, cause in self._rules():
            if not holds:
                raise SettingError(name, cause)

    @property
    def sectors(self) -> list[Numbers]:
        """Those of ``keep_out_deg``, in radians."""
        return [tuple(map(math.radians, row)) for row in self.rows("keep_out_deg")]

    def rows(self, name: str) -> list[Numbers]:
        values, width = getattr(self, name), self.__dataclass_fields__[name].metadata["rows"]
        return [values[start : start + width] for start in range(0, len(values), width)]

    def password(self) -> str:
        """Read when it is needed, so that no settings object holds it."""
        if self.password_file:
            try:
                text = Path(self.password_file).read_text("utf-8-sig")
            except (OSError, UnicodeError) as error:
                cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
                raise SettingError("password_file", f"cannot be read: {cause}") from None
            return text.split("\n")[0]
        if self.password_env and self.password_env not in os.environ:
            cause = f"the environment variable {self.password_env} is not set"
            raise SettingError("password_env", cause)
        return os.environ.get(self.password_env, "")

    def _rules(self) -> list[tuple[str, bool, str]]:
        table, sectors = sorted(self.rows("zoom_table")), self.rows("keep_out_deg")
        return [
            (
                "password_env",
                not self.password_env or bool(_VARIABLE.fullmatch(self.password_env)),
                "must be the name of an environment variable, not the password",
            ),
            (
                "password_file",
                not (self.password_env and self.password_file),
                "give either this or 'password_env'",
            ),
            (
                "zoom_table",
                len(table) != 1 and all(0 <= at <= 1 and 0 < hfov < 180 for at, hfov in table),
                "needs two or more rows of a position from 0 to 1 and a field of view",
            ),
            (
                "zoom_table",
                all(wide[0] < tele[0] and wide[1] > tele[1] for wide, tele in pairwise(table)),
                "the field of view must narrow as the position grows",
            ),
            (
                "keep_out_deg",
                all(row[0] < row[1] and row[2] < row[3] for row in sectors),
                "write the smaller pan and the smaller tilt first; across the back, [170, 190]",
            ),
            *(
                (name, ends[0] < ends[1], "write the smaller first")
                for name in ("pan_travel_deg", "tilt_travel_deg")
                if (ends := getattr(self, name))
            ),
            (
                "start_deg",
                not self.start_deg or 0 < self.start_deg[2] < 180,
                "its field of view must be between 0 and 180",
            ),
            (
                "find_end_stops",
                not (self.find_end_stops and sectors),
                "would sweep through the sectors of 'keep_out_deg'; give 'start_deg' instead",
            ),
            ("address", self.protocol != "visca" or 1 <= self.address <= 7, "must be from 1 to 7"),
        ]


def _against(value: Any, **rules: Any) -> str:
    if "span" in rules and not rules["span"][0] <= value <= rules["span"][1]:
        return "must be from {:g} to {:g}".format(*rules["span"])
    if "choices" in rules and value not in rules["choices"]:
        return f"must be one of: {', '.join(map(str, rules['choices']))}"
    if not isinstance(value, tuple) or not value:
        return ""
    if len(value) != rules.get("length", len(value)):
        return f"must have {rules['length']} numbers"
    if len(value) % rules.get("rows", 1):
        return f"must have {rules['rows']} numbers for each row"
    return "" if all(map(math.isfinite, value)) else "must have finite numbers"
