"""Recordings of a run, as rosbag2 folders. None of this needs ROS."""

from importlib.util import find_spec

from ptz_coverage.model.errors import RunError


def require_rosbags() -> None:
    """Call it before importing the writer or the reader."""
    if missing := [name for name in ("rosbags", "mcap", "zstandard") if not find_spec(name)]:
        cure = 'run `pip install ".[bags]"` in the clone'
        raise RunError(f"recordings need {' and '.join(missing)}: {cure}")
