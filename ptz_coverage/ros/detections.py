"""Reading ``ptz_msgs/Detections`` by field names alone, so that replay needs no ROS."""

from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from ptz_coverage.model.frames import Frame
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.signature import BINS
from ptz_coverage.model.transform_tree import MAP
from ptz_driver.ros.fields import BadMessageError, check_frame, placement, rows_of, time_of


def scan_from(message: Any, frame: str = MAP) -> Scan:
    """From a ``ptz_msgs/Detections``, live or recorded. Raises ``BadMessageError``."""
    check_frame(message, frame)
    points = rows_of(message.positions, -1, 2)
    covariances = rows_of(message.covariances, len(points), 2, 2)
    scores = rows_of(message.scores, len(points))
    xx, xy, yx, yy = covariances.reshape(-1, 4).T
    if np.count_nonzero((xx <= 0) | (xx * yy <= xy * yx)):
        raise BadMessageError("a covariance is not positive definite")
    if not 0 <= message.detection_rate <= 1 or np.count_nonzero((scores < 0) | (scores > 1)):
        raise BadMessageError("detection_rate and scores must be between 0 and 1")
    position, wxyz = placement(message.optical_pose.position, message.optical_pose.orientation)
    bounds = tuple(rows_of(message.picture_bounds, 4).tolist())
    frustum = Frustum(Frame(position, quat2mat(wxyz)), bounds)
    boxes = rows_of(message.boxes, len(points), 4)
    time = time_of(message.header.stamp)
    signatures = rows_of(message.signatures, len(points), BINS) if len(message.signatures) else None
    rate = message.detection_rate
    return Scan(time, frustum, rate, points, covariances, scores, boxes, signatures)
