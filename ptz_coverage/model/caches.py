"""Where things are kept that can be fetched or built again."""

import os
import sys
from pathlib import Path


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "ptz_coverage")


def build_cache(name: str) -> Path:
    """A virtual environment keeps what is built for it, so that deleting it leaves nothing."""
    if sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK):
        return Path(sys.prefix, name)
    return user_cache()
