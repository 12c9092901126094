"""The frame of a JSON file in which the product keeps what it has learned."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from ptz_coverage.files.atomic import replacing
from ptz_coverage.files.text import read_text
from ptz_coverage.model.errors import InputError

CURE = "delete the file to learn afresh"


class LearnedFormat(NamedTuple):
    name: str  # as the file states it
    version: int
    noun: str  # for errors, such as "a gaze map"
    limit_mb: int

    def read(self, path: Path) -> dict[str, Any]:
        try:
            data = json.loads(read_text(path, self.limit_mb))
        except (json.JSONDecodeError, RecursionError) as error:
            place = f"line {getattr(error, 'lineno', 1)}"
            raise InputError(f"is not valid JSON; {CURE}", path, place) from None
        if not isinstance(data, dict) or data.get("format") != self.name:
            raise InputError(f"is not {self.noun}", path, "format")
        if data.get("version") != self.version:
            cause = f"is {data.get('version')!r}, but this release reads {self.version}"
            raise InputError(f"{cause}; upgrade ptz_coverage", path, "version")
        return data

    def write(self, path: Path, **contents: Any) -> None:
        with replacing(path) as file:
            data = {"format": self.name, "version": self.version, **contents}
            file.write(json.dumps(data).encode())
