"""What one camera found in one exposure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from ptz_coverage.arrays import Floats
from ptz_coverage.geometry.frames import Frame
from ptz_coverage.geometry.picture import Frustum
from ptz_coverage.geometry.transform_tree import MAP
from ptz_driver.fields import BadMessageError, check_frame, placement, rows_of, time_of
from ptz_driver.signature import BINS


@dataclass(frozen=True, eq=False)
class Scan:
    """Finding nobody is news too, so a scan says where it looked and how much it overlooks."""

    time: float  # of the exposure
    frustum: Frustum
    detection_rate: float  # the chance that a person in the picture is detected where they are
    points: Floats  # (n, 2), on the floor of the map
    covariances: Floats  # (n, 2, 2)
    scores: Floats  # (n,), the chance that a person is really there
    boxes: Floats  # (n, 4): left, top, right, bottom in pixels
    signatures: Floats | None = None  # (n, 1024), histograms of hue and saturation


def scan_from(message: Any) -> Scan:
    """From a ``ptz_msgs/Detections``, live or recorded. Raises ``BadMessageError``."""
    check_frame(message, MAP)
    points = rows_of(message.positions, -1, 2)
    covariances = rows_of(message.covariances, len(points), 2, 2)
    scores = rows_of(message.scores, len(points))
    if (covariances[:, 0, 0] <= 0).any() or (np.linalg.det(covariances) <= 0).any():
        raise BadMessageError("a covariance is not positive definite")
    if not 0 <= message.detection_rate <= 1 or ((scores < 0) | (scores > 1)).any():
        raise BadMessageError("detection_rate and scores must be between 0 and 1")
    position, wxyz = placement(message.optical_pose.position, message.optical_pose.orientation)
    bounds = tuple(rows_of(message.picture_bounds, 4).tolist())
    frustum = Frustum(Frame(position, quat2mat(wxyz)), bounds)
    boxes = rows_of(message.boxes, len(points), 4)
    time = time_of(message.header.stamp)
    signatures = rows_of(message.signatures, len(points), BINS) if len(message.signatures) else None
    rate = message.detection_rate
    return Scan(time, frustum, rate, points, covariances, scores, boxes, signatures)
