"""A camera's ``driver`` entry: how its head is reached."""

from collections.abc import Mapping
from typing import Any

from ptz_coverage.files.yaml_document import Document, Keys
from ptz_coverage.site.shapes import TEXT, list_of, mapping, number

DriverParameters = Mapping[str, str | float | list[float]]

DRIVER_SCHEMA = mapping(
    {"protocol": {"enum": ["simulated", "onvif", "vapix", "visca", "pelco_d"]}},
    {
        "url": TEXT,
        "username": TEXT,
        "password_env": TEXT,
        "zoom_table": list_of(list_of(number(0, 179), 2), 2, 1000),
    },
)


def read_driver(document: Document, keys: Keys, entry: dict[str, Any]) -> DriverParameters:
    """The driver node's parameters, apart from those of the head."""
    return {"protocol": entry.get("driver", {}).get("protocol", "simulated")}
