"""Recordings of a run, as rosbag2 folders of MCAP files. None of this needs ROS."""

from importlib.util import find_spec

from ptz_coverage.model.errors import RunError


def require_rosbags() -> None:
    """Call it before importing the writer or the reader."""
    if find_spec("rosbags") is None:
        raise RunError('recordings need rosbags: run `pip install ".[bags]"` in the clone')
