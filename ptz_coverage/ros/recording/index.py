"""A bag's metadata.yaml, which lists the files that are complete."""

from collections import Counter
from pathlib import Path
from typing import Any

import yaml

from ptz_coverage.files.atomic import check_output, replacing
from ptz_coverage.model.errors import InputError

NAME = "metadata.yaml"

Index = dict[str, Any]

_ROOT = "rosbag2_bagfile_information"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def check_new_bag(path: Path) -> None:
    try:
        if path.exists() and not (path.is_dir() and not any(path.iterdir())):
            raise InputError("exists already, and a recording overwrites nothing", path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    check_output(path / NAME if path.exists() else path)


def read_index(bag: Path) -> Index:
    try:
        index: Index = yaml.load((bag / NAME).read_bytes(), _LOADER)[_ROOT]
        index["relative_file_paths"] = [Path(name).name for name in index["relative_file_paths"]]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", bag / NAME) from None
    except (yaml.YAMLError, LookupError, TypeError):
        raise InputError("does not describe a rosbag2", bag / NAME) from None
    return index


def write_index(bag: Path, index: Index) -> None:
    with replacing(bag / NAME) as file:
        file.write(yaml.dump({_ROOT: index}, Dumper=_DUMPER, encoding="utf-8"))


def joined(earlier: Index | None, later: Index) -> Index:
    """The index of both one's files and the other's."""
    if earlier is None:
        return later
    topics, counts = {}, Counter[str]()
    for entry in earlier["topics_with_message_count"] + later["topics_with_message_count"]:
        name = entry["topic_metadata"]["name"]
        topics[name] = entry["topic_metadata"]
        counts[name] += entry["message_count"]
    starts = [index["starting_time"]["nanoseconds_since_epoch"] for index in (earlier, later)]
    ends = (
        starts[0] + earlier["duration"]["nanoseconds"],
        starts[1] + later["duration"]["nanoseconds"],
    )
    return later | {
        **{key: earlier[key] + later[key] for key in ("relative_file_paths", "files")},
        "starting_time": {"nanoseconds_since_epoch": min(starts)},
        "duration": {"nanoseconds": max(ends) - min(starts)},
        "message_count": counts.total(),
        "topics_with_message_count": [
            {"topic_metadata": topics[name], "message_count": counts[name]} for name in topics
        ],
    }
