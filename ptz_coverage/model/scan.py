"""What one camera found in one exposure."""

from dataclasses import dataclass

from ptz_coverage.model.arrays import Floats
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
