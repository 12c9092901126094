"""Bags laid out as Jazzy's ``ros2 bag record`` writes them, by other means than the product's."""

import sqlite3
from contextlib import closing
from typing import NamedTuple

import numpy as np
import yaml
import zstandard
from mcap.writer import CompressionType, Writer

_NEVER = {"sec": 9223372036, "nsec": 854775807}
_OFFERED = [
    {
        **{"history": "unknown", "depth": 0, "reliability": "reliable", "durability": "volatile"},
        **{"deadline": _NEVER, "lifespan": _NEVER, "liveliness": "automatic"},
        **{"liveliness_lease_duration": _NEVER, "avoid_ros_namespace_conventions": False},
    }
]
_PRESETS = {
    "none": {"compression": CompressionType.NONE},
    "fastwrite": {"use_chunking": False},
    "zstd_fast": {"compression": CompressionType.ZSTD},
}
_TABLES = """
CREATE TABLE schema(schema_version INTEGER PRIMARY KEY, ros_distro TEXT NOT NULL);
CREATE TABLE metadata(id INTEGER PRIMARY KEY, metadata_version INTEGER, metadata TEXT);
CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT,
    offered_qos_profiles TEXT, type_description_hash TEXT);
CREATE TABLE message_definitions(id INTEGER PRIMARY KEY, topic_type TEXT, encoding TEXT,
    encoded_message_definition TEXT, type_description_hash TEXT);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
CREATE INDEX timestamp_idx ON messages (timestamp ASC);
INSERT INTO schema VALUES (4, 'jazzy');
"""


class Kind(NamedTuple):
    name: str
    definition: str
    encoding: str = "ros2msg"  # "unknown" for an action's hidden topics


class Row(NamedTuple):
    topic: str
    kind: Kind
    nanoseconds: int
    data: bytes


def record(path, rows, storage="mcap", compression="", preset="none", files=1):
    """``compression`` is that of ``--compression-mode``, and ``preset`` is MCAP's."""
    path.mkdir()
    rows = sorted(rows, key=lambda row: row.nanoseconds)
    kinds = {row.topic: row.kind for row in rows}
    if compression == "message":
        rows = [row._replace(data=zstandard.compress(row.data)) for row in rows]
    parts = [[rows[i] for i in part] for part in np.array_split(range(len(rows)), files)]
    names = [f"{path.name}_{n}.{'mcap' if storage == 'mcap' else 'db3'}" for n in range(files)]
    for name, part in zip(names, parts, strict=True):
        if storage == "mcap":
            _write_mcap(path / name, kinds, part, preset)
        else:
            _write_sqlite(path / name, kinds, part)
        if compression == "file":
            _compress(path / name)
    topics = [
        {
            "topic_metadata": {"name": topic, "type": kind.name, "serialization_format": "cdr"}
            | {"offered_qos_profiles": _OFFERED, "type_description_hash": ""},
            "message_count": sum(row.topic == topic for row in rows),
        }
        for topic, kind in kinds.items()
    ]
    information = {
        **{"version": 9, "storage_identifier": storage, **_extent(rows)},
        "topics_with_message_count": topics,
        "compression_format": "zstd" if compression else "",
        "compression_mode": compression.upper(),
        # Only this list gets the names of the compressed files.
        "relative_file_paths": [name + ".zstd" * (compression == "file") for name in names],
        "files": [{"path": n, **_extent(part)} for n, part in zip(names, parts, strict=True)],
        **{"custom_data": None, "ros_distro": "jazzy"},
    }
    (path / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": information}))
    return path


def _extent(rows):
    return {
        "duration": {"nanoseconds": rows[-1].nanoseconds - rows[0].nanoseconds},
        "starting_time": {"nanoseconds_since_epoch": rows[0].nanoseconds},
        "message_count": len(rows),
    }


def _write_mcap(path, kinds, rows, preset):
    with path.open("wb") as file:
        writer = Writer(file, chunk_size=4096, enable_crcs=False, **_PRESETS[preset])
        writer.start("ros2", "libmcap")
        schemas = {
            kind: writer.register_schema(kind.name, kind.encoding, kind.definition.encode())
            for kind in dict.fromkeys(kinds.values())
        }
        about = {"offered_qos_profiles": yaml.dump(_OFFERED), "topic_type_hash": ""}
        channels = {
            t: writer.register_channel(t, "cdr", schemas[k], about) for t, k in kinds.items()
        }
        for topic, _, time, data in rows:
            writer.add_message(channels[topic], time, data, time)
        writer.finish()


def _write_sqlite(path, kinds, rows):
    keys = {topic: key for key, topic in enumerate(kinds, 1)}
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(f"PRAGMA synchronous = OFF; {_TABLES}")
        database.executemany(
            "INSERT INTO topics VALUES (?, ?, ?, 'cdr', ?, '')",
            [(keys[topic], topic, kind.name, yaml.dump(_OFFERED)) for topic, kind in kinds.items()],
        )
        database.executemany(
            "INSERT INTO message_definitions VALUES (NULL, ?, ?, ?, '')",
            [(kind.name, kind.encoding, kind.definition) for kind in set(kinds.values())],
        )
        database.executemany(
            "INSERT INTO messages VALUES (NULL, ?, ?, ?)",
            [(keys[topic], time, data) for topic, _, time, data in rows],
        )


def _compress(path):
    """As a stream, which states no size. rosbag2 never ends the frame of a file that fills its last
    buffer exactly, as a database may, so here no database's frame is ended."""
    stream = zstandard.ZstdCompressor(level=1).compressobj()
    end = [zstandard.COMPRESSOBJ_FLUSH_BLOCK] * (path.suffix == ".db3")
    packed = stream.compress(path.read_bytes()) + stream.flush(*end)
    path.with_name(f"{path.name}.zstd").write_bytes(packed)
    path.unlink()
