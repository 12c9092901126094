"""A YAML file that remembers where each value stands, so that errors can point at it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ptz_coverage.files.text import NUMBER, read_text
from ptz_coverage.model.errors import InputError

Keys = tuple[str | int, ...]

LIMIT_MB = 5
_DEEPEST = 20
_MOST_VALUES = 500_000  # counts keys, and an alias each time that it is used
_TOO_DEEP = f"is nested more than {_DEEPEST} deep"
_TOO_MANY = f"expands to more than {_MOST_VALUES:,} values"
_TAG = "tag:yaml.org,2002:"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # libyaml is ten times as fast
_ODD_SPACE = re.compile(r"(?<![^\r\n])(?:[ \t\xa0]+(?=[#\r\n]|\Z)|[ \xa0]+)|(?<=[:,-])\xa0")
_HINTS = (
    (r" *\t", "it is indented with a tab; use spaces"),
    (r"```", "remove the ``` lines around it"),
    (r'.*"[A-Za-z]:\\', "a backslash in double quotes starts an escape; use / or single quotes"),
)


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
    return parse_yaml(path, read_text(path, LIMIT_MB))


def parse_yaml(path: Path, text: str) -> Document:
    """Repeated keys and numbers that are not finite are errors."""
    document = Document(path)
    try:
        _check_size(path, text)
        root = yaml.compose(_spaced(text), _LOADER)
        if root is None:
            raise InputError("is empty", path)
        document.lines[()] = root.start_mark.line + 1
        document.data = _value(document, root, ())
    except yaml.MarkedYAMLError as error:
        # PyYAML's own message quotes the line, and that might hold a password.
        line = error.problem_mark.line if error.problem_mark else 0
        written = "".join(text.splitlines()[line : line + 1])
        cause = next((hint for form, hint in _HINTS if re.match(form, written)), error.problem)
        raise InputError(f"is not valid YAML: {cause}", path, f"line {line + 1}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0))
        raise InputError("has a control character", path, f"line {line + 1}") from None
    except RecursionError:
        raise InputError("has too long a chain of '<<'", path) from None
    return document


def events(text: str) -> Iterator[Any]:
    return iter(yaml.parse(_spaced(text), _LOADER))


def _spaced(text: str) -> str:
    """Tabs and no-break spaces as spaces, where they can mean nothing else. No character moves."""
    return _ODD_SPACE.sub(lambda match: " " * len(match[0]), text)


def _check_size(path: Path, text: str) -> None:
    """Before anything is built: a few lines of aliases can stand for billions of values."""
    count = 0
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in events(text):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = _MOST_VALUES  # an alias to what holds it has no end
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        elif isinstance(event, yaml.NodeEvent):
            count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if count > _MOST_VALUES or len(opened) > _DEEPEST:
            cause = _TOO_DEEP if count <= _MOST_VALUES else _TOO_MANY
            raise InputError(cause, path, f"line {event.start_mark.line + 1}")


def _value(document: Document, node: yaml.Node, keys: Keys) -> Any:
    if len(keys) > _DEEPEST:  # through aliases
        raise document.error(keys[:2], _TOO_DEEP)
    if isinstance(node, yaml.MappingNode):
        return _mapping(document, node, keys)
    if isinstance(node, yaml.SequenceNode):
        for index, item in enumerate(node.value):
            document.lines[(*keys, index)] = item.start_mark.line + 1
        return [_value(document, item, (*keys, i)) for i, item in enumerate(node.value)]
    return _scalar(document, node, keys)


def _mapping(document: Document, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
    """A null takes back a key that ``<<`` brought."""
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key, item in node.value:
        if key.tag == _TAG + "merge":
            for source in item.value if isinstance(item, yaml.SequenceNode) else [item]:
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
    return {k: value for k, value in (merged | own).items() if value is not None or k not in merged}


def _scalar(document: Document, node: Any, keys: Keys) -> Any:
    """As YAML 1.2 reads it: 045 is 45, 1e3 is a number, and ``no`` and dates are text."""
    text = node.value
    if node.style:
        return text
    if node.tag == _TAG + "null":
        return None
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    is_number = NUMBER.fullmatch(text)
    if text.lower().lstrip("+-") in (".nan", ".inf") or (is_number and math.isinf(float(text))):
        raise document.error(keys, f"{text[:20]} is not a finite number")
    if is_number:
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 20 else float(text)
    return text
