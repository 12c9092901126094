"""The text of a message type and of all that it contains, as a bag stores it."""

import os
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ptz_coverage.model.errors import InputError

_NESTED = re.compile(r"(\w+)/(\w+)")


@cache
def describe(kind: Any) -> tuple[str, str, str]:
    """Its name, its definition and its hash."""
    package = kind.__module__.split(".")[0]
    texts = _texts(package, kind.__name__, {})
    own = texts.pop(f"{package}/{kind.__name__}")
    definition = "".join([own, *(f"\n{'=' * 80}\nMSG: {n}\n{text}" for n, text in texts.items())])
    name, store = f"{package}/msg/{kind.__name__}", get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition, name))
    return name, definition, store.hash_rihs01(name)


def _texts(package: str, name: str, found: dict[str, str]) -> dict[str, str]:
    """From the installed .msg files, whose comments give the units."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    paths = [Path(prefix, "share", package, "msg", f"{name}.msg") for prefix in prefixes]
    if (path := next((path for path in paths if path.is_file()), None)) is None:
        raise InputError(f"{package}/msg/{name}.msg is not under any AMENT_PREFIX_PATH")
    found[f"{package}/{name}"] = path.read_text("utf-8")
    kind = getattr(import_module(f"{package}.msg"), name)
    for field in kind.get_fields_and_field_types().values():
        if (nested := _NESTED.search(field)) and nested[0] not in found:
            _texts(nested[1], nested[2], found)
    return found
