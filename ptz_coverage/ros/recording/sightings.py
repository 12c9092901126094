"""What a bag holds for self-calibration."""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from ptz_coverage.calibration.people.offline import Sighting
from ptz_coverage.model.site import Site
from ptz_coverage.ros.recording.reader import Recording
from ptz_driver.control.corrected import Telemetry
from ptz_driver.model.head import Pose
from ptz_driver.ros.calibration import telemetry_from
from ptz_driver.ros.fields import BadMessageError, rows_of, time_of


def sightings(recording: Recording, site: Site) -> Iterator[Sighting]:
    """A bag that was recorded without self-calibration's own topics still has the boxes that were
    plausible, and the poses that the drivers reported."""
    names = list(site.cameras)
    sources = {"all_boxes": ("Boxes", _boxes), "telemetry": ("HeadTelemetry", telemetry_from)}
    if (
        next(recording.entries("ptz_msgs/msg/Boxes", [f"{n}/all_boxes" for n in names]), None)
        is None
    ):
        sources = {"detections": ("Detections", _boxes), "state": ("HeadState", _reading)}
    streams = (
        recording.entries(f"ptz_msgs/msg/{kind}", [f"{name}/{topic}" for name in names])
        for topic, (kind, _) in sources.items()
    )
    for topic, _, message in heapq.merge(*streams, key=lambda entry: entry.arrival):
        name, _, source = topic.partition("/")
        try:
            yield Sighting(name, time_of(message.header.stamp), sources[source][1](message))
        except (BadMessageError, AttributeError, ValueError):  # as a node would, go on without it
            continue


def _boxes(message: Any) -> Any:
    return rows_of(message.boxes, -1, 4)


def _reading(message: Any) -> Any:
    axes = Pose(message.pan, message.tilt, message.hfov).axes
    return Telemetry(np.array([[time_of(message.header.stamp), *axes]]), np.zeros((0, 4)))
