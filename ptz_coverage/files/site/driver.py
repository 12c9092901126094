"""A camera's ``driver`` entry: how its head is reached."""

from dataclasses import Field, fields
from typing import Any

from ptz_coverage.files.site.shapes import SWITCH, TEXT, Schema, list_of, mapping, number
from ptz_coverage.files.yaml_document import Document, Keys
from ptz_coverage.model.errors import suggest
from ptz_coverage.model.site import DriverParameters
from ptz_driver.protocols import PROTOCOLS
from ptz_driver.protocols.settings import DriverSettings, SettingError
from ptz_driver.protocols.visca.models import is_model_file, load_model

_KEYS = {key.name: key for key in fields(DriverSettings)}
_ANGLE = number(-360, 360)
_EVERY_TILT = [-180, 180]
_USUAL_PERIOD = 1.0  # up to which the node's own allowance for setpoints' stamps will do


def _schema(key: "Field[Any]") -> Schema:
    rules = key.metadata
    if "choices" in rules and isinstance(key.default, str):
        return {"enum": list(rules["choices"])}
    if "length" in rules:
        return list_of(_ANGLE, rules["length"])
    kinds = {str: TEXT, bool: SWITCH, int: {"type": "integer"}, float: {"type": "number"}}
    return dict(kinds.get(type(key.default), {}))


DRIVER_SCHEMA = mapping(
    {"protocol": TEXT | {"description": _KEYS["protocol"].metadata["about"]}},
    {
        name: _schema(key) | {"description": key.metadata["about"]}
        for name, key in _KEYS.items()
        if name != "protocol"
    }
    | {
        "zoom_table": list_of(list_of(number(0, 179), 2), 2, 1000),
        "keep_out_deg": list_of(
            mapping({"pan": list_of(_ANGLE, 2)}, {"tilt": list_of(number(-180, 180), 2)}), 0, 8
        ),
    },
)


def read_driver(document: Document, keys: Keys, entry: dict[str, Any]) -> DriverParameters:
    """The driver node's parameters, apart from those of the head."""
    given, keys = entry.get("driver", {"protocol": "simulated"}), (*keys, "driver")
    protocol, parameters = given["protocol"], {}
    if protocol not in PROTOCOLS:
        cause = f"'{protocol}' is not built in or installed; {suggest(protocol, PROTOCOLS)}"
        raise document.error((*keys, "protocol"), cause)
    # To try a site without its cameras, it must be enough to change the protocol. And only a
    # plug-in knows which keys it reads.
    takes_any_key = protocol == "simulated" or protocol not in PROTOCOLS.built_in
    for name, value in given.items():
        if not (takes_any_key or protocol in _KEYS[name].metadata.get("protocols", [protocol])):
            raise document.error((*keys, name), f"does not apply to '{protocol}'")
        if value != []:
            parameters[name] = _parameter(document, name, value)
    try:
        if model := settings_from(parameters).model:
            load_model(model)
    except SettingError as error:
        raise document.error((*keys, error.key), error.cause) from None
    if (period := document.data.get("planning", {}).get("period_s", 0)) > _USUAL_PERIOD:
        parameters["setpoint_lead_s"] = 2.0 * period
    return parameters


def settings_from(parameters: DriverParameters) -> DriverSettings:
    values: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in parameters.items()
        if name in _KEYS
    }
    return DriverSettings(**values)


def _parameter(document: Document, name: str, value: Any) -> Any:
    """ROS has no nested lists, and takes no whole number for a real one."""
    key = _KEYS[name]
    if name == "keep_out_deg":
        value = [sector["pan"] + sector.get("tilt", _EVERY_TILT) for sector in value]
    if "rows" in key.metadata:
        value = [item for row in value for item in row]
    if isinstance(value, list):
        return [float(item) for item in value]
    if value and ("path" in key.metadata or (name == "model" and is_model_file(value))):
        return str((document.path.parent / value).absolute())
    kind: Any = type(key.default)
    return kind(value)
