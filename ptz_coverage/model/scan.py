"""What one camera found in one exposure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frustum import Frustum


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

    @classmethod
    def of_points(
        cls,
        time: float,
        frustum: Frustum,
        points: ArrayLike,
        sigma: float = 0.3,
        detection_rate: float = 0.9,
        score: float = 0.9,
    ) -> "Scan":
        """From rows of x, y on the floor, each with an error of ``sigma`` metres on each axis."""
        places = np.array(points, float)
        if places.size and (places.shape[1:] != (2,) or not np.isfinite(places).all()):
            raise InputError("points must be rows of finite x and y")
        if not (np.isfinite([time, sigma]).all() and sigma > 0):
            raise InputError("time must be finite, and sigma finite and above 0")
        if not (0 <= detection_rate <= 1 and 0 <= score <= 1):
            raise InputError("detection_rate and score must be from 0 to 1")
        places = places.reshape(-1, 2)
        covariances = np.tile(sigma**2 * np.eye(2), (len(places), 1, 1))
        scores, boxes = np.full(len(places), score, float), np.zeros((len(places), 4))
        return cls(time, frustum, detection_rate, places, covariances, scores, boxes)
