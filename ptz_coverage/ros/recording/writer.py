"""A bag that is whole at every moment.

An MCAP file can be read only once it is closed. So each message goes into two: a short file, which
is closed and listed at every checkpoint, and a long one, which takes the short ones' place when it
is closed. The index changes atomically and lists only closed files, so a kill, a power cut or a
full disk costs no more than the messages since the last checkpoint.
"""

import errno
import fcntl
import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.recording.index import NAME, Index, joined, read_index, write_index

_DRAFTS = ".drafts"
_RUN_KEY = "ptz_coverage_run"
_NUMBERED = re.compile(r"part_(\d+)\.mcap")
# Left free for the run's other files: this share of the disk, or this much if that is less.
_RESERVED_SHARE, _RESERVED_BYTES = 0.05, 200_000_000
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    depth=100,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=QosTime(0, 0),
    lifespan=QosTime(0, 0),
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=QosTime(0, 0),
    avoid_ros_namespace_conventions=False,
)


class Topic(NamedTuple):
    kind: str  # such as ptz_msgs/msg/Tracks
    definition: str
    type_hash: str
    latched: bool = False


class BagWriter:
    """It goes on with a bag of the same ``run``, and refuses any other. Its methods raise
    ``OSError`` or ``InputError`` when the disk fails; then call ``abandon``."""

    def __init__(
        self, path: Path, topics: Mapping[str, Topic], run: str, checkpoints_per_file: int = 150
    ) -> None:
        self._path, self._topics, self._run = path, topics, run
        self._checkpoints_per_file = checkpoints_per_file
        path.mkdir(exist_ok=True)
        self._folder = os.open(path, os.O_RDONLY)
        try:
            self._listed = self._settled = self._claim()  # with, and without, the short files
        except BaseException:
            os.close(self._folder)
            raise
        self._short_files: list[str] = []
        self._drafts: dict[str, _Draft] = {}

    @property
    def message_count(self) -> int:
        """Of those that are safe."""
        return int(self._listed["message_count"]) if self._listed else 0

    def write(self, topic: str, nanoseconds: int, data: bytes) -> None:
        for length in ("short", "long"):
            if length not in self._drafts:
                self._drafts[length] = _Draft(self._path / _DRAFTS / length, self._run)
            self._drafts[length].write(topic, self._topics[topic], nanoseconds, data)

    def checkpoint(self) -> None:
        if len(self._short_files) + 1 >= self._checkpoints_per_file:
            self._settle()
        elif "short" in self._drafts:
            self._short_files.append(self._list("short", self._listed))
        disk = shutil.disk_usage(self._path)
        if disk.free < min(_RESERVED_SHARE * disk.total, _RESERVED_BYTES):
            raise OSError(errno.ENOSPC, "the disk is nearly full")

    def close(self) -> None:
        self._settle()
        self.abandon()

    def abandon(self) -> None:
        """Keep the bag as it was at the last checkpoint."""
        while self._drafts:
            self._drafts.popitem()[1].discard()
        shutil.rmtree(self._path / _DRAFTS, ignore_errors=True)
        os.close(self._folder)

    def _claim(self) -> Index | None:
        try:
            fcntl.flock(self._folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another recorder is writing it", self._path) from None
        index = read_index(self._path) if (self._path / NAME).exists() else None
        names = {entry.name for entry in self._path.iterdir()}
        if index is None:  # a recorder that was killed at once leaves only drafts
            ours = not names or _DRAFTS in names
        else:
            ours = bool(self._run) and (index.get("custom_data") or {}).get(_RUN_KEY) == self._run
        if not ours:
            raise InputError("exists already, and a recording overwrites nothing", self._path)
        shutil.rmtree(self._path / _DRAFTS, ignore_errors=True)
        for name in names - set(_files(index)):
            if _NUMBERED.fullmatch(name) or name.endswith(".part"):  # of a cut-off checkpoint
                (self._path / name).unlink()
        return index

    def _settle(self) -> None:
        if "long" not in self._drafts:
            return
        self._list("long", self._settled)
        self._settled = self._listed
        if "short" in self._drafts:
            self._drafts.pop("short").discard()
        while self._short_files:
            (self._path / self._short_files.pop()).unlink(missing_ok=True)

    def _list(self, length: str, after: Index | None) -> str:
        numbers = [int(m[1]) for m in map(_NUMBERED.fullmatch, _files(self._listed)) if m]
        name = f"part_{max(numbers, default=-1) + 1}.mcap"
        index = joined(after, self._drafts[length].finish(self._path / name))
        del self._drafts[length]
        os.fsync(self._folder)
        write_index(self._path, index)
        os.fsync(self._folder)
        self._listed = index
        return name


class _Draft:
    """rosbags writes whole bags, so each file starts as a bag of its own."""

    def __init__(self, folder: Path, run: str) -> None:
        self._folder = folder
        self._connections: dict[str, Connection] = {}
        self._writer = Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.set_custom_data(_RUN_KEY, run)
        self._writer.open()

    def write(self, name: str, topic: Topic, nanoseconds: int, data: bytes) -> None:
        if name not in self._connections:
            self._connections[name] = self._writer.add_connection(
                name,
                topic.kind,
                msgdef=topic.definition,
                rihs01=topic.type_hash,
                offered_qos_profiles=[_LATCHED] * topic.latched,
            )
        self._writer.write(self._connections[name], nanoseconds, data)

    def finish(self, path: Path) -> Index:
        """Move the file there, and return its index."""
        self._writer.close()
        index = read_index(self._folder)
        draft = self._folder / index["relative_file_paths"][0]
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.rename(path)
        shutil.rmtree(self._folder)
        index["relative_file_paths"][0] = index["files"][0]["path"] = path.name
        return index

    def discard(self) -> None:
        with suppress(OSError):
            self._writer.abort()
        shutil.rmtree(self._folder, ignore_errors=True)


def _files(index: Index | None) -> list[str]:
    return list(index["relative_file_paths"]) if index else []
