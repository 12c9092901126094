"""What differs between VISCA cameras, and no inquiry tells: units, speeds and the zoom curve."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from ptz_driver.protocols.contract import Speeds, even_speeds
from ptz_driver.protocols.settings import SettingError

VERSION = 1

_FOLDER = Path(__file__).parent / "profiles"


@dataclass(frozen=True)
class Axis:
    nibbles: int
    units_per_rad: float  # to the left, or up
    top_code: int
    speeds: Speeds  # by code from 1, if known

    def speeds_up_to(self, top: float) -> Speeds:
        return self.speeds or even_speeds(top, self.top_code)


@dataclass(frozen=True)
class ViscaProfile:
    name: str
    pan: Axis
    tilt: Axis
    one_speed: bool  # an absolute move has one speed, and 00 in the place of tilt's
    optical_end: int
    magnifications: list[tuple[float, float]]


def model_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def is_model_file(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml"))


def load_model(name: str) -> ViscaProfile:
    """One that ships, or a user's file."""
    if not is_model_file(name) and name not in model_names():
        raise SettingError("model", f"must be a .yaml file or one of: {', '.join(model_names())}")
    path = Path(name) if is_model_file(name) else _FOLDER / f"{name}.yaml"
    try:
        return _model(path.stem, yaml.safe_load(path.read_bytes()))
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    except KeyError as error:
        cause = f"the key {error} is missing"
    except ValueError as error:
        cause = str(error)
    except yaml.reader.ReaderError:
        cause = "must be text in UTF-8 or UTF-16"
    except (yaml.YAMLError, TypeError, AttributeError, OverflowError):
        cause = "is not a model profile"
    raise SettingError("model", f"{path}: {cause}")


def most_likely(nibbles: tuple[int, int], sony_like: bool) -> str:
    by_layout = {(5, 4): "sony-brc-x1000", (5, 5): "sony-ilme-fr7"}
    return by_layout.get(nibbles, "sony-srg-300h" if sony_like else "ptzoptics-g2")


def _model(name: str, data: dict[str, Any]) -> ViscaProfile:
    _require(data["version"] == VERSION, f"version must be the number {VERSION}")
    _only(data, "version", "pan", "tilt", "one_speed", "zoom")
    zoom = _only(data.get("zoom", {}), "optical_end", "positions")
    end = int(zoom.get("optical_end", 0x4000))
    _require(0 < end <= 0xFFFF, "optical_end must be from 1 to 0xFFFF")
    rows = sorted((int(at) / end, float(times)) for times, at in zoom.get("positions", {}).items())
    rows = [(0.0, 1.0), *rows] if rows else []
    growing = all(a[0] < b[0] and a[1] < b[1] < math.inf for a, b in pairwise(rows))
    _require(growing, "zoom positions must grow with the magnification, from above 1x")
    one_speed = bool(data.get("one_speed"))
    return ViscaProfile(name, _axis(data["pan"]), _axis(data["tilt"]), one_speed, end, rows)


def _axis(data: dict[str, Any]) -> Axis:
    _only(data, "nibbles", "units_per_deg", "top_code", "speeds_deg_s")
    speeds = [math.radians(speed) for speed in data.get("speeds_deg_s", [])]
    nibbles, units = data.get("nibbles", 4), math.degrees(data["units_per_deg"])
    top_code = len(speeds) or int(data["top_code"])
    _require(nibbles in (4, 5), "nibbles must be 4 or 5")
    _require(0 < abs(units) < math.inf, "units_per_deg must be a number other than 0")
    _require(0 < top_code < 0x80, "there must be 1 to 127 speed codes")
    _require(all(a < b for a, b in pairwise([0, *speeds, math.inf])), "speeds must grow")
    return Axis(int(nibbles), units, top_code, speeds)


def _only(data: dict[str, Any], *keys: str) -> dict[str, Any]:
    for key in data.keys() - set(keys):
        raise ValueError(f"the key '{key}' is unknown; expected one of: {', '.join(keys)}")
    return data


def _require(holds: bool, cause: str) -> None:
    if not holds:
        raise ValueError(cause)
