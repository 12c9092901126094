"""What a replay takes from a bag: all that came into the site, and none of what it decided."""

from collections.abc import Iterator

from ptz_coverage.model.doubts import warn
from ptz_coverage.model.site import Site
from ptz_coverage.ros.priorities import CLICKED_POINT, PRIORITY
from ptz_coverage.ros.recording.frames import MOVING, STATIC
from ptz_coverage.ros.recording.reader import DETECTIONS, BagMessage, Recording
from ptz_driver.ros.fields import time_of

LONGEST_GAP = 5.0  # a longer silence in a recording is skipped


def inputs(recording: Recording, site: Site) -> tuple[float, Iterator[BagMessage]]:
    """The time at which the run's clock read 0, and the messages up to the last detections."""
    scans = [f"{name}/detections" for name in site.cameras]
    strangers = ", ".join(sorted(recording.cameras - set(site.cameras)))
    if (first := next(recording.entries(DETECTIONS, scans), None)) is None:
        why = f"of the site's cameras, only of {strangers}" if strangers else "of any camera"
        raise recording.lacks(f"holds no detections {why}")
    if strangers:
        warn([f"the detections of {strangers} are left out, as not of this site"], recording.path)
    starts = (
        time_of(crowd.header.stamp) - crowd.time
        for _, arrival, crowd in recording.entries("ptz_msgs/msg/Crowd", ["crowd"])
        if abs(arrival - time_of(crowd.header.stamp)) < LONGEST_GAP and 0 <= crowd.time <= arrival
    )
    kinds = {
        **dict.fromkeys(scans, DETECTIONS),
        PRIORITY: "ptz_msgs/msg/Priority",
        CLICKED_POINT: "geometry_msgs/msg/PointStamped",
        # The recorded tracks only say whom a priority means.
        "tracks": "ptz_msgs/msg/Tracks",
        **{f"{name}/gossip": "ptz_msgs/msg/Gossip" for name in site.cameras},
        # /tf is most of a bag's messages, so it is read only for cameras that hang on it.
        **dict.fromkeys([STATIC, MOVING] if site.parents else [STATIC], "tf2_msgs/msg/TFMessage"),
    }
    return next(starts, first.arrival), _until_the_last_scan(recording.merged(kinds))


def is_scan(entry: BagMessage) -> bool:
    return entry.topic.endswith("/detections")


def _until_the_last_scan(entries: Iterator[BagMessage]) -> Iterator[BagMessage]:
    held = []
    for entry in entries:
        held.append(entry)
        if is_scan(entry):
            yield from held
            held.clear()
