"""Reading a bag by the definitions inside it, so that it outlives changes to the messages."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ptz_coverage.files.site import load_site
from ptz_coverage.model.errors import InputError, RunError
from ptz_coverage.model.hosts import absolute_namespace
from ptz_coverage.model.site import Site
from ptz_coverage.ros.recording.index import NAME, read_index
from ptz_coverage.ros.recording.packed_site import FORMAT, TOPIC, pack_site, unpack_site
from ptz_coverage.ros.recording.storage import SUFFIXES, BagFile

DETECTIONS = "ptz_msgs/msg/Detections"

_TEXT = "std_msgs/msg/String"


class BagMessage(NamedTuple):
    topic: str
    arrival: float
    message: Any  # it has the fields that it had when it was recorded


class Recording:
    """One site's share of a bag, which may hold anything else too. One file is open at a time. A
    damaged one is noted in ``damage``, and whatever can be read is read."""

    def __init__(self, path: Path, namespace: str | None = None) -> None:
        """``namespace`` chooses among several sites."""
        self.path, self.files = path, _files(path)
        self.damage: dict[str, str] = {}
        self._newest: BagFile | None = None  # kept, because it may have had to be unpacked
        wanted = None if namespace is None else absolute_namespace(namespace)
        sites = self._sites(wanted)
        names = " and ".join(sorted(name or "/" for name in sites))
        if not sites:
            raise self.lacks("holds no site, and no camera's detections")
        if wanted is None and len(sites) > 1:
            raise InputError(f"holds the sites in {names}; choose one by its namespace", path)
        if wanted is not None and wanted not in sites:
            raise InputError(f"holds no site in {wanted or '/'}, only in {names}", path)
        self.namespace = next(iter(sites)) if wanted is None else wanted
        self.cameras = sites[self.namespace]  # those whose detections it begins with

    def site(self, folder: Path, site_file: Path | None = None) -> Site:
        """The recorded one, or else that of a site file. Either way it has simulated heads and no
        video, and its files are written into an empty folder."""
        if site_file is not None:
            return unpack_site(pack_site(load_site(site_file)), folder, site_file)
        cause = "holds no site"
        for _, _, message in self.entries(_TEXT, [TOPIC]):
            if FORMAT in message.data:  # someone else's topic may have the same name
                return unpack_site(message.data, folder, self.path)
            cause = f"has a topic {self.namespace}/{TOPIC}, but that is not a site"
        raise self.lacks(f"{cause}; name the site file with --site")

    def lacks(self, cause: str) -> InputError:
        """For something that was not found. A damaged file is the likelier cause."""
        damaged = [f"{name} is damaged: {why}" for name, why in self.damage.items()]
        return InputError("; what is left ".join([*damaged[:1], cause]), self.path)

    def entries(self, kind: str, topics: Collection[str]) -> Iterator[BagMessage]:
        return self.merged(dict.fromkeys(topics, kind))

    def merged(self, kinds: Mapping[str, str]) -> Iterator[BagMessage]:
        """Of these topics with these types, in order of arrival. A relative topic is within the
        site's namespace."""
        names = {
            (posixpath.join(f"{self.namespace}/", topic), kind): topic
            for topic, kind in kinds.items()
        }
        for path in self.files:
            with self._noting_damage(path):
                stream = self._open(path).messages(lambda c: (c.topic, c.kind) in names)
                for (topic, kind, definition), nanoseconds, data in stream:
                    with self._noting_damage(path):  # one bad message must not cost the rest
                        message = _decoder(kind, definition)(data)
                        yield BagMessage(names[topic, kind], nanoseconds / 1e9, message)

    def _sites(self, wanted: str | None) -> dict[str, set[str]]:
        """The cameras in each namespace, from as few files as will do."""
        sites, described = defaultdict[str, set[str]](set), set[str]()
        for path in self.files:
            with self._noting_damage(path):
                for topic, kind, _ in self._open(path).channels():
                    owner, _, name = topic.rpartition("/")
                    if (name, kind) == ("detections", DETECTIONS):
                        namespace, _, camera = owner.rpartition("/")
                        sites[namespace].add(camera)
                    elif (name, kind) == (TOPIC, _TEXT):
                        described.add(owner)
            if wanted in sites or (sites and wanted is None):
                break
        return dict(sites) or {namespace: set() for namespace in described}

    def _open(self, path: Path) -> BagFile:
        if self._newest is None or self._newest.path != path:
            self._newest = None  # first, to make room
            self._newest = BagFile(path)
        return self._newest

    @contextmanager
    def _noting_damage(self, path: Path) -> Iterator[None]:
        try:
            yield
        except RunError:
            raise
        except Exception as error:  # damage can surface as any error of any decoder
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            self.damage.setdefault(path.name, cause)


def _files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError("there is no such bag", path)
    if path.name == NAME:
        path = path.parent
    if (path / NAME).is_file():
        return [path / name for name in read_index(path)["relative_file_paths"]]
    # ``ros2 bag record`` writes its metadata last, so a bag that was cut off has none.
    found = {each for each in (path, *path.glob("*")) if each.is_file()}
    found -= {each.with_name(f"{each.name}.zstd") for each in found}  # it was being compressed
    if files := [each for each in found if each.name.endswith(SUFFIXES)]:
        return sorted(files, key=lambda each: re.sub(r"\d+", lambda m: m[0].zfill(20), each.name))
    raise InputError(f"is not a bag: expected a folder with a {NAME}, or an MCAP or db3 file", path)


@cache
def _decoder(kind: str, definition: str) -> Callable[[bytes], Any]:
    if not definition:
        raise LookupError(f"it lacks the definition of {kind}")
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition, kind))
    return lambda data: store.deserialize_cdr(data, kind)
