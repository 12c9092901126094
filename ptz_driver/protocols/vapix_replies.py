"""The plain text in which ``ptz.cgi`` answers queries."""

import math
import re
from itertools import pairwise

_SECTION = re.compile(r"Attributes for camera (\d{1,6})")


def numbers_in(text: str) -> dict[str, float]:
    """The ``key=value`` lines whose values are numbers."""
    numbers = {}
    for line in text.splitlines():
        key, _, value = line.partition("=")
        try:
            if abs(number := float(value)) < 1e6:
                numbers[key.strip()] = number
        except ValueError:
            continue
    return numbers


def attribute_table(text: str, channel: int, name: str, key: str) -> list[tuple[float, float]]:
    """From ``query=attributes``, an array of one channel as pairs of ``value`` and ``key``.

    It is empty unless there are two rows or more, and both columns are positive and rise.
    """
    _, *parts = _SECTION.split(text)
    section = dict(zip(map(int, parts[::2]), parts[1::2], strict=True)).get(channel, "")
    array = re.search(rf"^\s*{name}=(.*)", section, re.MULTILINE)
    entries = [numbers_in(e.replace("|", "\n")) for e in array[1].split(",")] if array else []
    rows = sorted((entry.get("value", math.nan), entry.get(key, math.nan)) for entry in entries)
    rising = all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(rows))
    return (
        rows if len(rows) > 1 and rising and min(rows[0]) > 0 and rows[0][1] < rows[-1][1] else []
    )
