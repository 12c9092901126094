"""A user's parameter file and remapping rules, fitted to a site whose nodes lie at two depths."""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ptz_coverage.files.yaml_document import Document, Keys, read_yaml
from ptz_coverage.ros.bringup.graph import NodeSpec

Remapping = tuple[str, str]

_SECTION = "ros__parameters"
_WILDCARDS = {"*": "/[^/]+", "**": "(/[^/]+)*"}
_PLAIN_NAME = re.compile(r"/?(?!__)\w+(/\w+)*")


def with_parameter_file(
    nodes: Sequence[NodeSpec], path: Path, root: str, given: Collection[str] = ()
) -> tuple[list[NodeSpec], list[str]]:
    """The nodes with the file's parameters, and those of its sections that name no node.

    A section names nodes in full, or from the site's namespace ``root``. ROS itself knows only the
    first way, so a file would fall silent when its site moves. A later section overrides an earlier
    one, and none overrides a parameter that a node has from the ``given`` arguments.
    """
    document = read_yaml(path)
    fitted, unused = list(nodes), []
    for keys, section in _sections(document, document.data, ()):
        name = "/".join(map(str, keys[:-1]))
        named = [row for row, node in enumerate(nodes) if _names(name, node.full_name, root)]
        unused += [] if named else [name]
        for row in named:
            kept = {key: value for key, value in nodes[row].parameters.items() if key in given}
            new = dict(_parameters(document, section, keys))
            fitted[row] = replace(fitted[row], parameters={**fitted[row].parameters, **new, **kept})
    return fitted, unused


def absolute(remappings: Iterable[Remapping], root: str, cameras: Iterable[str]) -> list[Remapping]:
    """The rules as they read in the site's namespace ``root`` and in each camera's, for all nodes.

    A node expands a relative name in its own namespace. So ``/tf:=tf`` would give each camera a
    topic of its own, and ``detections:=people`` would move only the cameras' end of those topics.
    """
    namespaces = [f"{root}/", *(f"{root}/{camera}" for camera in cameras)]
    rules: dict[str, str] = {}
    for old, new in remappings:
        if _PLAIN_NAME.fullmatch(old) and _PLAIN_NAME.fullmatch(new):
            for namespace in namespaces:
                rules.setdefault(posixpath.join(namespace, old), posixpath.join(namespace, new))
    return list(rules.items())


def _names(name: str, full_name: str, root: str) -> bool:
    parts = [part for part in name.split("/") if part]
    pattern = "".join(_WILDCARDS.get(part) or f"/{re.escape(part)}" for part in parts)
    return re.fullmatch(f"({re.escape(root)})?{pattern}", full_name) is not None


def _sections(document: Document, data: Any, keys: Keys) -> Iterator[tuple[Keys, dict[str, Any]]]:
    if not isinstance(data, dict) or keys == (_SECTION,):
        cause = f"expected a node's name, then '{_SECTION}', then its parameters, one in the other"
        raise document.error(keys, cause)
    if keys[-1:] == (_SECTION,):
        yield keys, data
    else:
        for key, part in data.items():
            yield from _sections(document, part, (*keys, key))


def _parameters(document: Document, group: dict[str, Any], keys: Keys) -> Iterator[tuple[str, Any]]:
    """The names of nested groups are joined by dots."""
    for key, value in group.items():
        if isinstance(value, dict):
            inner = _parameters(document, value, (*keys, key))
            yield from ((f"{key}.{name}", value) for name, value in inner)
            continue
        kinds = {type(item) for item in (value if isinstance(value, list) else [value])}
        if len(kinds) != 1 or not kinds <= {bool, int, float, str}:
            cause = "must be a number, true, false, a text, or a list of one of these kinds"
            raise document.error((*keys, key), cause)
        yield key, value
