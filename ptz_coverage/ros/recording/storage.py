"""One file of a rosbag2, as ``ros2 bag record`` or the recorder node writes it.

rosbags has readers too, but they refuse a whole file for one foreign topic that they cannot parse,
and an MCAP file that was cut off. Here any error of any decoder means that the file is damaged.
"""

import errno
import os
import sqlite3
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

import zstandard
from mcap import records
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader
from mcap.summary import Summary

from ptz_coverage.model.errors import RunError

SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"  # CDR starts with a zero
_MCAP_MAGIC = b"\x89MCAP0\r\n"


class Channel(NamedTuple):
    topic: str
    kind: str
    definition: str  # as in a .msg file; empty if the bag has none of that form


class Stored(NamedTuple):
    channel: Channel
    nanoseconds: int  # when it reached the recorder
    data: bytes


class BagFile:
    """A file that is compressed as a whole is unpacked for as long as this object lives."""

    def __init__(self, path: Path) -> None:
        self.path = self._plain = path
        self._is_sqlite = path.name.removesuffix(".zstd").endswith(".db3")
        if path.suffix == ".zstd":
            self._unpack()

    def channels(self) -> Iterator[Channel]:
        if self._is_sqlite:
            with closing(_connect(self._plain)) as database:
                yield from _sqlite_channels(database).values()
            return
        with self._plain.open("rb") as file:
            if summary := _summary(file):
                yield from _mcap_channels(summary).values()
            else:
                yield from (each for each in _scan(file) if isinstance(each, Channel))

    def messages(self, wanted: Callable[[Channel], bool]) -> Iterator[Stored]:
        """As CDR, in order of arrival."""
        for stored in (_sqlite_messages if self._is_sqlite else _mcap_messages)(
            self._plain, wanted
        ):
            if stored.data.startswith(_ZSTD_MAGIC):
                stored = stored._replace(data=zstandard.decompress(stored.data))
            yield stored

    def _unpack(self) -> None:
        """rosbag2 leaves the zstd frame open if a file's size is a multiple of 128 KiB, so a
        missing end is no error here. What is truly cut off shows when the copy is read."""
        try:
            handle, name = tempfile.mkstemp(prefix="ptz-bag-")
            self._plain = Path(name)
            weakref.finalize(self, self._plain.unlink, missing_ok=True)
            with os.fdopen(handle, "wb") as copy, self.path.open("rb") as source:
                zstandard.ZstdDecompressor().copy_stream(source, copy)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise RunError(
                f"{tempfile.gettempdir()} has no room to unpack {self.path}; set TMPDIR to a "
                "folder that has"
            ) from None


def _connect(path: Path) -> sqlite3.Connection:
    """Unless a killed recorder has left a log to read, nothing is written beside the file."""
    mode = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "mode=ro&immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)


def _sqlite_channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    if database.execute("PRAGMA table_info(message_definitions)").fetchall():
        columns = "topic_type, encoded_message_definition"
        query = f"SELECT {columns} FROM message_definitions WHERE encoding = 'ros2msg'"
        definitions = dict(database.execute(query))
    return {
        key: Channel(topic, kind, definitions.get(kind, ""))
        for key, topic, kind in database.execute("SELECT id, name, type FROM topics")
    }


def _sqlite_messages(path: Path, wanted: Callable[[Channel], bool]) -> Iterator[Stored]:
    with closing(_connect(path)) as database:
        chosen = {key: c for key, c in _sqlite_channels(database).items() if wanted(c)}
        keys = ", ".join(str(int(key)) for key in chosen)
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({keys})"
        for key, time, data in database.execute(f"{query} ORDER BY timestamp") if chosen else ():
            yield Stored(chosen[key], time, data)


def _mcap_messages(path: Path, wanted: Callable[[Channel], bool]) -> Iterator[Stored]:
    with path.open("rb") as file:
        if summary := _summary(file):
            chosen = {key: c for key, c in _mcap_channels(summary).items() if wanted(c)}
            if not chosen:
                return
            if summary.chunk_indexes:
                file.seek(0)
                topics = {channel.topic for channel in chosen.values()}
                for *_, message in SeekingReader(file, validate_crcs=True).iter_messages(topics):
                    if channel := chosen.get(message.channel_id):
                        yield Stored(channel, message.log_time, message.data)
                return
        yield from (e for e in _scan(file) if isinstance(e, Stored) and wanted(e.channel))


def _is_closed(file: BinaryIO) -> bool:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - len(_MCAP_MAGIC), 0))
    return file.read() == _MCAP_MAGIC


def _summary(file: BinaryIO) -> Summary | None:
    """The index at the end of an MCAP file, if it is there and lists the channels."""
    if not _is_closed(file):
        return None
    file.seek(0)
    summary = SeekingReader(file).get_summary()
    return summary if summary and summary.channels and summary.schemas else None


def _mcap_channels(summary: Summary) -> dict[int, Channel]:
    return {key: _channel(each, summary.schemas) for key, each in summary.channels.items()}


def _scan(file: BinaryIO) -> Iterator[Channel | Stored]:
    """An MCAP file from its start, for as far as it goes."""
    schemas: dict[int, records.Schema] = {}
    channels: dict[int, Channel] = {}
    closed = _is_closed(file)
    file.seek(0)
    try:
        for record in StreamReader(file, validate_crcs=True).records:
            if isinstance(record, records.Message):
                yield Stored(channels[record.channel_id], record.log_time, record.data)
            elif isinstance(record, records.Schema):
                schemas[record.id] = record
            elif isinstance(record, records.Channel):
                channels[record.id] = _channel(record, schemas)
                yield channels[record.id]
    except Exception:
        if closed:
            raise
        raise EOFError("it is cut off") from None


def _channel(record: records.Channel, schemas: dict[int, records.Schema]) -> Channel:
    if (schema := schemas.get(record.schema_id)) is None:
        return Channel(record.topic, "", "")
    text = schema.data.decode(errors="replace") if schema.encoding == "ros2msg" else ""
    return Channel(record.topic, schema.name, text)
