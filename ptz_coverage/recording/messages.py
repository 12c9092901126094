"""From recorded messages to plain objects. A field that a bag lacks has a default."""

from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from ptz_coverage.geometry.frames import Frame
from ptz_coverage.geometry.picture import Frustum
from ptz_coverage.geometry.transform_tree import MAP
from ptz_coverage.tracking.scan import Scan
from ptz_driver.signature import BINS

_SHAPES = {"positions": (2,), "covariances": (2, 2), "scores": (), "boxes": (4,)}


def stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def scan_of(message: Any) -> Scan | None:
    """None for a message that the tracker node would have dropped."""
    try:
        place, turn = message.optical_pose.position, message.optical_pose.orientation
        count, rate, bounds = len(message.scores), message.detection_rate, message.picture_bounds
        points, covariances, scores, boxes = columns = [
            np.array(getattr(message, name), float).reshape(count, *shape)
            for name, shape in _SHAPES.items()
        ]
        signatures = np.array(message.signatures, float)
        signatures = signatures.reshape(count, BINS if len(signatures) else 0)
    except (AttributeError, ValueError):
        return None
    position = np.array([place.x, place.y, place.z])
    wxyz = np.array([turn.w, turn.x, turn.y, turn.z])
    sound = (
        message.header.frame_id == MAP
        and all(np.isfinite(n).all() for n in (*columns, signatures, position, bounds))
        and abs(wxyz @ wxyz - 1) <= 0.1
        and all(0 <= chance <= 1 for chance in (rate, *scores))
        and (np.minimum(covariances[:, 0, 0], np.linalg.det(covariances)) > 0).all()
    )
    if not sound:
        return None
    frustum = Frustum(Frame(position, quat2mat(wxyz)), tuple(bounds.tolist()))
    looks = signatures if signatures.size else None
    return Scan(stamp_of(message), frustum, rate, points, covariances, scores, boxes, looks)
