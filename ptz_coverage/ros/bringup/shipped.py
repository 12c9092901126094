"""Finding the files that ship beside the code."""

import site
import sys
from pathlib import Path

from ptz_coverage.model.errors import RunError

CODE = Path(__file__).resolve().parents[3]


def shipped(name: str) -> Path:
    """In a clone, or in the ``share`` folder of the prefix that pip or colcon installed into."""
    prefixes = [*CODE.parents, Path(sys.prefix), Path(site.getuserbase())]
    clone = [CODE] if (CODE / "package.xml").exists() else []
    for folder in [*clone, *(prefix / "share" / "ptz_coverage" for prefix in prefixes)]:
        if (folder / name).exists():
            return folder / name
    raise RunError(f"{name} is missing from this installation of ptz_coverage; install it again")
