"""A YAML file that remembers where each value stands, so that errors can point at it."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ptz_coverage.errors import InputError
from ptz_coverage.files.text import read_text

Keys = tuple[str | int, ...]

_LIMIT_MB = 5
_DEEPEST = 20
_MOST_VALUES = 500_000  # counts an alias each time that it is used
_TAG = "tag:yaml.org,2002:"
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass
class Document:
    path: Path
    data: Any = None
    lines: dict[Keys, int] = field(default_factory=dict)

    def error(self, keys: Keys, cause: str) -> InputError:
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
        line = f"line {self.lines.get(keys, 1)}"
        return InputError(cause, self.path, f"{line}, {name.lstrip('.')}" if name else line)


def read_yaml(path: Path) -> Document:
    """Repeated keys and numbers that are not finite are errors."""
    document, text = Document(path), read_text(path, _LIMIT_MB)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        if root is None:
            raise InputError("is empty", path)
        document.lines[()] = root.start_mark.line + 1
        document.data = _value(document, root, ())
    except yaml.MarkedYAMLError as error:
        # PyYAML's own message quotes the line, and that might hold a password.
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else None
        raise InputError(f"is not valid YAML: {error.problem}", path, place) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError("has a control character", path, f"line {line}") from None
    except RecursionError:
        raise InputError(f"is nested more than {_DEEPEST} deep", path) from None
    return document


def _value(document: Document, node: yaml.Node, keys: Keys) -> Any:
    if len(keys) > _DEEPEST:
        raise document.error(keys[:2], f"is nested more than {_DEEPEST} deep")
    if len(document.lines) > _MOST_VALUES:
        raise document.error(keys[:2], f"expands to more than {_MOST_VALUES} values")
    if isinstance(node, yaml.MappingNode):
        return _mapping(document, node, keys)
    if isinstance(node, yaml.SequenceNode):
        for index, item in enumerate(node.value):
            document.lines[(*keys, index)] = item.start_mark.line + 1
        return [_value(document, item, (*keys, i)) for i, item in enumerate(node.value)]
    return _scalar(document, node, keys)


def _mapping(document: Document, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key, item in node.value:
        if key.tag == _TAG + "merge":
            for source in item.value if isinstance(item, yaml.SequenceNode) else [item]:
                document.lines[(*keys, "<<", len(document.lines))] = key.start_mark.line + 1
                defaults = _value(document, source, keys)
                if not isinstance(defaults, dict):
                    raise document.error(keys, "'<<' must name a mapping")
                merged = defaults | merged
    for key, item in node.value:
        if key.tag != _TAG + "merge":
            if not isinstance(key, yaml.ScalarNode):
                raise document.error(keys, "has a key that is not a word")
            document.lines[(*keys, key.value)] = key.start_mark.line + 1
            if key.value in own:
                raise document.error((*keys, key.value), "is given twice")
            own[key.value] = _value(document, item, (*keys, key.value))
    return merged | own


def _scalar(document: Document, node: Any, keys: Keys) -> Any:
    """As YAML 1.2 reads it: 045 is 45, 1e3 is a number, and ``no`` and dates are text."""
    text = node.value
    if node.style is not None:
        return text
    if node.tag == _TAG + "null":
        return None
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    is_number = _DECIMAL.fullmatch(text)
    if text.lower().lstrip("+-") in (".nan", ".inf") or (is_number and math.isinf(float(text))):
        raise document.error(keys, f"{text[:20]} is not a finite number")
    if is_number:
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 20 else float(text)
    return text
