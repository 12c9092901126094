"""Changing values in a YAML file while every other byte stays as its author left it.

ruamel.yaml's round trip is not used, because it lays the whole file out anew. It changes line ends,
indents and spacing, and drops comments inside brackets, as ``test_yaml_edit.py`` shows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ptz_coverage.files.yaml_document import events, parse_yaml
from ptz_coverage.model.errors import InputError

_PASSES = 12
_LINE_END = re.compile(r"\r\n|\r|\n|\Z")
_PLAIN = re.compile(r"(?!(true|false|null|yes|no|on|off)$)(\.\./|[a-z_])[\w./-]*", re.I | re.A)


class _Edit(NamedTuple):
    start: int
    end: int
    text: str = ""


@dataclass
class _Node:
    """A value as it is written: an alias is a node of its own."""

    event: Any
    start: int  # of its entry: the key or the dash
    end: int
    children: dict[str | int, "_Node"] = field(default_factory=dict)


def rewritten(path: Path, text: str, wanted: Any) -> str:
    """The text, with the least changes that make it read as the wanted data.

    A change to an anchored value also reaches its aliases and heirs. The next pass sees that they
    differ from what is wanted, and writes their old values out.
    """
    for _ in range(_PASSES):
        try:
            data = parse_yaml(path, text).data
        except InputError:
            break
        if data == wanted:
            return text
        stream = events(text)
        root = _tree(text, next(e for e in stream if isinstance(e, yaml.NodeEvent)), stream)
        pieces, done = [], 0
        for edit in sorted(_edits(text, root, data, wanted), key=lambda edit: edit.start):
            pieces += [text[done : edit.start], edit.text]
            done = max(done, edit.end)
        text = "".join(pieces) + text[done:]
    raise InputError("is laid out in a way that cannot be changed safely", path)


def flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return value
    style = '"' if isinstance(value, str) else None
    return yaml.safe_dump(value, default_style=style, width=10**6).split("\n")[0]


def _tree(text: str, event: Any, stream: Iterator[Any]) -> _Node:
    node = _Node(event, event.start_mark.index, event.end_mark.index)
    if not isinstance(event, yaml.CollectionStartEvent):
        node.end = node.start + len(text[node.start : node.end].rstrip())
        return node
    while not isinstance(first := next(stream), yaml.CollectionEndEvent):
        key: str | int = len(node.children)
        child = _tree(text, first, stream)
        if isinstance(event, yaml.MappingStartEvent):
            key, start = getattr(first, "value", ""), child.start
            child = replace(_tree(text, next(stream), stream), start=start)
        elif not event.flow_style:
            child.start = text.rfind("-", 0, child.start)
        node.children[key], node.end = child, child.end
    if event.flow_style and first.end_mark:
        node.end = first.end_mark.index
    return node


def _edits(text: str, node: _Node, have: Any, want: Any) -> Iterator[_Edit]:
    if have == want:
        return
    event = node.event
    start, is_alias = event.start_mark.index, isinstance(event, yaml.AliasEvent)
    if is_alias and isinstance(want, dict):
        yield _Edit(start, node.end, f"{{<<: *{event.anchor}}}")
    elif isinstance(event, yaml.CollectionStartEvent) and type(have) is type(want):
        if isinstance(want, list):
            have, want = dict(enumerate(have)), dict(enumerate(want))
        yield from _entry_edits(text, node, have, want)
    else:
        anchor = f"&{event.anchor} " if event.anchor and not is_alias else ""
        gap = " " * (start == node.end)  # after a key that had no value
        yield _Edit(start, node.end, gap + anchor + flow(want))


def _entry_edits(
    text: str, node: _Node, have: dict[Any, Any], want: dict[Any, Any]
) -> Iterator[_Edit]:
    differing = [key for key in want | have if have.get(key) != want.get(key)]
    # An inherited key is taken back with a null.
    added = [key for key in differing if key not in node.children]
    for key in differing:
        if key in added:
            yield _added(text, node, key, want.get(key))
        elif key in want:
            yield from _edits(text, node.children[key], have.get(key), want[key])
        elif not added:  # else in the next pass, since both may move the same comma
            yield _removed(text, node.children[key], node.event.flow_style)


def _added(text: str, node: _Node, key: str | int, value: Any) -> _Edit:
    entry = f"{key}: {flow(value)}" if isinstance(key, str) else flow(value)
    if not node.children:
        return _Edit(node.end - 1, node.end - 1, f"{entry}, ")
    last = max(node.children.values(), key=lambda child: child.end)
    if node.event.flow_style:
        return _Edit(last.end, last.end, f", {entry}")
    line_end = _line_end(text, last.end)
    newline = line_end[0] or _line_end(text, 0)[0] or "\n"
    lead = " " * (last.start - _line_start(text, last.start)) + "- " * isinstance(key, int)
    return _Edit(line_end.start(), line_end.start(), newline + lead + entry)


def _removed(text: str, node: _Node, in_flow: bool) -> _Edit:
    """With its comma, and with its line if nothing else is on it."""
    start, end = node.start, node.end
    before, line_end = text[_line_start(text, start) : start], _line_end(text, end)
    if in_flow and (comma := re.search(r", *$", before)):
        return _Edit(start - len(comma[0]), end)
    if comma := re.match(" *,? *", text[end : line_end.start()]):
        end += comma.end()
    if end == line_end.start() and not before.strip():
        return _Edit(start - len(before), line_end.end())
    return _Edit(start, end)


def _line_start(text: str, index: int) -> int:
    return max(text.rfind("\n", 0, index), text.rfind("\r", 0, index)) + 1


def _line_end(text: str, index: int) -> re.Match[str]:
    return next(_LINE_END.finditer(text, index))
