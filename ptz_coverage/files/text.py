"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from ptz_coverage.model.errors import InputError

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# What other code pages look like in Windows-1252, and Western text does not: a run of high
# bytes other than quotes, dashes and spaces; a sign inside a word; or a letter in UTF-8.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x83\x86-\x90\x98-\x9f\xa1-\xaa\xac-\xba\xbc-\xff]{4}"
    rb"|(?<![A-Za-z\xc0-\xff])[\x86-\x90\x98-\x9f\xc0-\xff]{3}(?![A-Za-z])"
    rb"|[\x81\x83\x8d\x8f\x90\x9d]"
    rb"|[\xa3-\xa6\xac\xaf\xb3\xb6\xb8\xb9\xbc-\xbe][A-Za-z\xc0-\xff]"
    rb"|[\xc2-\xc5][\x80-\x90\xa1-\xba]|\xe2\x80[\x80-\xbf]"
)


class SavedText(NamedTuple):
    """Text with its own line ends, and what it takes to save it in the same way."""

    text: str
    encoding: str
    mark: bytes

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.encoding)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit_mb * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if len(data) > limit_mb * 1_000_000:
        raise InputError(f"is larger than the limit of {limit_mb} MB", path)
    return data


def read_text(path: Path, limit_mb: int) -> str:
    """Lines end in a newline."""
    return read_saved(path, limit_mb).text.replace("\r\n", "\n").replace("\r", "\n")


def read_saved(path: Path, limit_mb: int) -> SavedText:
    """What a byte-order mark says, or UTF-16, or UTF-8, or else Windows-1252."""
    data = read_bytes(path, limit_mb)
    if data.startswith(_WORKBOOKS):
        raise InputError("is a workbook or an archive, not text; save a table as CSV", path)
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    data, encoding = data[len(mark) :], _MARKS.get(mark) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if mark or encoding != "utf-8" or _NOT_WESTERN.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            cause = "is in an unknown encoding, or mixes two; save it as UTF-8"
            raise InputError(cause, path, f"line {line}") from None
        text, encoding = data.decode("cp1252"), "cp1252"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"is not text: line {line} has a NUL character", path)
    return SavedText(text, encoding, mark)


def _unmarked(data: bytes) -> str:
    """UTF-16 without a mark shows in the zero halves of its first, plain characters."""
    if re.match(rb"([\t-~]\0){4}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){4}", data) else "utf-8"
