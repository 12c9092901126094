"""The errors that end a command with a message and no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Something that the user gave is wrong. It reads ``file: place: cause``."""

    def __init__(self, cause: str, path: str | Path | None = None, place: str | None = None):
        super().__init__(": ".join(str(part) for part in (path, place, cause) if part))


class RunError(RuntimeError):
    """The input is fine, but the machine lacks something or a process failed."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The near miss among the known words, or else all of them."""
    known = list(known)
    near = get_close_matches(word.lower(), known, n=1)
    return f"did you mean '{near[0]}'?" if near else f"expected one of: {', '.join(known)}"
