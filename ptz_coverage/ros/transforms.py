"""Reading a transform by its fields' names, whether ROS made it or a bag's reader did."""

from typing import Any

from ptz_coverage.model.transform_tree import TreeEdge
from ptz_driver.ros.fields import placement


def edge_from(message: Any) -> TreeEdge:
    """Of a ``TransformStamped``."""
    transform = message.transform
    return TreeEdge(message.header.frame_id, *placement(transform.translation, transform.rotation))
