"""Track ids that are short enough to type, and that a restarted tracker does not repeat."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ptz_coverage.files.atomic import replacing
from ptz_coverage.model.errors import InputError

_FORMAT = "version 1: no track has an id above "
_BLOCK = 1000
_CLOCK_IDS = 900_000  # ten a second, for 25 hours


def track_ids(bookmark: Path | None, now: float) -> Iterator[int]:
    """A planner or a recording may still hold an earlier tracker's ids.

    The first tracker of a run counts from 1, and notes each thousand in the bookmark before it
    uses them. Without a bookmark that it can read, it starts at six digits from the clock.
    """
    used = _used(bookmark)
    for start in itertools.count(
        100_000 + int(10 * now) % _CLOCK_IDS if used is None else used, _BLOCK
    ):
        if bookmark is not None:
            with suppress(InputError), replacing(bookmark) as file:  # a full disk stops no track
                file.write(f"{_FORMAT}{start + _BLOCK}".encode())
        yield from range(start + 1, start + _BLOCK + 1)


def _used(bookmark: Path | None) -> int | None:
    if bookmark is None:
        return None
    try:
        with suppress(FileExistsError):
            bookmark.touch(exist_ok=False)
            return 0
        used = int(bookmark.read_text().removeprefix(_FORMAT))
    except (OSError, ValueError):
        return None
    return used if 0 <= used < 2**53 else None
