"""What the live page may ask for, as JSON, and what steering by hand means for a head."""

import json
from typing import Any

import numpy as np
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from ptz_coverage.files.site.shapes import Schema, list_of, mapping, number, positive
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.site import Site
from ptz_coverage.model.visibility import PRIVATE_BERTH, Visibility
from ptz_coverage.planning.priorities import GREATEST_WEIGHT, LONGEST
from ptz_driver.model.head import Pose, Rates, poses_of

Command = dict[str, Any]

_PICTURES_A_SECOND, _ZOOM_RATE = 0.5, 0.6  # at full stick
_STOPPING_TIME = 0.8  # beyond its latency, from the pose that is known until a head stands still

_PLACE = list_of(number(-1e6, 1e6), 2)
_TRACK = {"type": "string", "pattern": r"^[0-9]{1,18}$"}  # too long for JavaScript's numbers


def _schemas(site: Site) -> dict[str, Schema]:
    head: dict[str, Schema] = {"camera": {"enum": [camera.name for camera in site.ptz_cameras]}}
    weight = {"weight": number(0, GREATEST_WEIGHT), "seconds": positive(LONGEST)}
    return {
        "look": mapping({"place": _PLACE}, {"track": _TRACK}),
        "weigh": mapping({"place": _PLACE, **weight}, {"track": _TRACK, "radius": positive(1e4)}),
        "withdraw": mapping({"name": {"type": "string", "minLength": 1}}, {}),
        "hold": mapping(head, {}),
        "release": mapping(head, {}),
        "steer": mapping({**head, "stick": list_of(number(-1, 1), 3)}, {}),
    }


def read_command(site: Site, body: bytes) -> tuple[str, Command]:
    """Its verb, which is under ``do``, and the rest. Raises ``InputError``."""
    try:
        command = json.loads(body, parse_constant=_refuse)
    except (ValueError, RecursionError):
        command = None
    if not isinstance(command, dict):
        raise InputError("a command must be a JSON object, with finite numbers")
    verb, schemas = str(command.pop("do", "")), _schemas(site)
    if verb not in schemas:
        raise InputError(f"do: there is no '{verb}'; {suggest(verb, schemas)}")
    if error := best_match(Draft202012Validator(schemas[verb]).iter_errors(command)):
        raise InputError(error.message, place=".".join(map(str, error.path)))
    return verb, command


def steering_rates(
    visibility: Visibility, camera: PtzCamera, pose: Pose, stick: list[float]
) -> Rates:
    """For a stick of left, up and in. The picture moves equally fast at every zoom. Raises
    ``InputError`` if it would come to a private area, of which the driver knows nothing."""
    head, turning = camera.head, _PICTURES_A_SECOND * pose.hfov
    rates = np.minimum([turning, turning * head.lens.aspect, _ZOOM_RATE], head.speeds) * stick
    ahead = np.linspace(0, head.latency + _STOPPING_TIME, 6)[:, None]
    poses = poses_of(head.clamp(pose.axes + ahead * rates))
    near = visibility.shows_private(camera, poses, PRIVATE_BERTH)
    shown = visibility.shows_private(camera, poses)
    if any(check.any() and not check[0] for check in (near, shown)):
        raise InputError(f"{camera.name} would show a private area")
    return Rates(*rates.tolist())


def _refuse(word: str) -> None:
    raise ValueError(word)
