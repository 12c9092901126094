"""The one place where a user's file becomes text."""

import codecs
from pathlib import Path

from ptz_coverage.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit_mb: int) -> str:
    """UTF-8, or what a byte-order mark says, or else Windows-1252. Lines end in a newline."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_mb * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if len(data) > limit_mb * 1_000_000:
        raise InputError(f"is larger than the limit of {limit_mb} MB", path)
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in a known encoding; save it as UTF-8", path)
