"""Reading a bag by the definitions inside it, so that it outlives changes to the messages."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.highlevel import AnyReader

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.ros.recording.index import NAME, read_index
from ptz_coverage.ros.recording.packed_site import TOPIC, unpack_site


class BagMessage(NamedTuple):
    topic: str
    arrival: float
    message: Any  # it has the fields that it had when it was recorded


class Recording:
    """One file is open at a time. A damaged one is noted in ``damage``, and the rest are read."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError("there is no such bag", path)
        if (path / NAME).is_file():
            self.files = [path / name for name in read_index(path)["relative_file_paths"]]
        elif path.suffix == ".mcap":
            self.files = [path]
        else:
            raise InputError(
                f"is not a bag: expected a folder with a {NAME}, or an MCAP file", path
            )
        self.path = path
        self.damage: dict[str, str] = {}
        sites = self._read("std_msgs/msg/String", lambda name: name.endswith(f"/{TOPIC}"))
        for topic, _, message in sites:
            self.namespace: str = topic.removesuffix(f"/{TOPIC}")
            self._packed_site: str = message.data
            return
        cause = next((f"{name} is damaged: {why}" for name, why in self.damage.items()), None)
        raise InputError(cause or "holds no site; record it with 'ptz up --record'", self.path)

    def site(self, folder: Path) -> Site:
        """With simulated heads and no video. Its files are written into an empty folder."""
        return unpack_site(self._packed_site, folder, self.path)

    def entries(self, kind: str, topics: Collection[str]) -> Iterator[BagMessage]:
        """In order of arrival. Topics are named within the site's namespace."""
        names = {f"{self.namespace}/{topic}": topic for topic in topics}
        for entry in self._read(kind, names.__contains__):
            yield entry._replace(topic=names[entry.topic])

    def _read(self, kind: str, wanted: Callable[[str], bool]) -> Iterator[BagMessage]:
        for file in self.files:
            try:
                with AnyReader([file]) as reader:
                    chosen = [
                        c for c in reader.connections if c.msgtype == kind and wanted(c.topic)
                    ]
                    for connection, time, data in reader.messages(chosen) if chosen else ():
                        yield BagMessage(
                            connection.topic, time / 1e9, reader.deserialize(data, kind)
                        )
            except Exception as error:  # damage can surface as any error of any decoder
                self.damage[file.name] = str(error) or type(error).__name__
