"""Reading priorities and clicks by their fields' names, whether ROS made them or a bag's reader."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.frames import Frame
from ptz_coverage.planning.priorities import Priority, region_of

PRIORITY, CLICKED_POINT = "priority", "clicked_point"


def priority_from(message: Any, frame: Frame) -> Priority:
    """``frame`` is that of its header, in the site's. Raises ``InputError``."""
    points = places_from(message.region, frame)
    region = region_of(points, message.radius) if len(points) else None
    ids, flags = tuple(map(int, message.track_ids)), (message.follow, message.look)
    return Priority(message.weight, message.seconds, ids, region, *flags, message.name)


def places_from(points: Sequence[Any], frame: Frame) -> Floats:
    """A number that is not finite is left for ``region_of`` to refuse."""
    local = np.reshape([(point.x, point.y, point.z) for point in points], (-1, 3))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(frame.position + local @ frame.rotation.T)
