"""Reading a bag by the definitions inside it, so that it outlives changes to the messages."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.highlevel import AnyReader

from ptz_coverage.errors import InputError
from ptz_coverage.recording.index import NAME, read_index
from ptz_coverage.recording.packed_site import TOPIC, unpack_site
from ptz_coverage.site import Site


class Entry(NamedTuple):
    topic: str  # within the site's namespace
    arrival: float
    message: Any  # it has the fields that it had when it was recorded


class Recording:
    """One file is open at a time. A damaged one is noted in ``damage``, and the rest are read."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError("there is no such bag", path)
        if not (path / NAME).is_file() and not (path.parent / NAME).is_file():
            raise InputError(f"is not a bag: expected a folder with a {NAME}", path)
        self.path = path if (path / NAME).is_file() else path.parent
        self.damage: dict[str, str] = {}
        self._files = read_index(self.path)["relative_file_paths"]
        for topic, _, message in self._read(lambda name: name.endswith(f"/{TOPIC}")):
            self.namespace: str = topic.removesuffix(f"/{TOPIC}")
            self._packed_site = getattr(message, "data", "")
            return
        cause = next((f"{name} is damaged: {why}" for name, why in self.damage.items()), None)
        raise InputError(cause or "holds no site; record it with 'ptz up --record'", self.path)

    def site(self, folder: Path) -> Site:
        """With simulated heads and no video. Its files are written into an empty folder."""
        return unpack_site(self._packed_site, folder, self.path)

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        """In order of arrival."""
        names = {f"{self.namespace}/{topic}": topic for topic in topics}
        for name, arrival, message in self._read(names.__contains__):
            yield Entry(names[name], arrival, message)

    def _read(self, wanted: Callable[[str], bool]) -> Iterator[tuple[str, float, Any]]:
        for name in self._files:
            try:
                with AnyReader([self.path / name]) as reader:
                    connections = [c for c in reader.connections if wanted(c.topic)]
                    for connection, time, data in (
                        reader.messages(connections) if connections else ()
                    ):
                        yield (
                            connection.topic,
                            time / 1e9,
                            reader.deserialize(data, connection.msgtype),
                        )
            except Exception as error:  # damage can surface as any error of any decoder
                self.damage[name] = str(error) or type(error).__name__
