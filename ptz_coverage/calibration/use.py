"""Applying a camera's calibration to what it has seen."""

from dataclasses import replace

import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.site import Site
from ptz_coverage.perception.pipeline import Exposure

FRAME_PERIOD = 0.29  # between pictures that are learned from; closer ones repeat the same errors

_NEGLIGIBLE = 0.005  # radians; the tracker's own allowances hold that much
_LONGEST_STRETCH = 3.0  # of an error along the line of sight, against one across it


def boxes_for_learning(site: Site, name: str, exposure: Exposure) -> Floats:
    """All boxes, since a wrong calibration makes good ones look implausible. But where an area is
    private, only those that are known to be outside it. In the site file's pixels."""
    if site.visibility.private:
        return np.zeros((0, 4)) if exposure.scan is None else exposure.scan.boxes
    scale = site.cameras[name].size_px[0] / exposure.picture.intrinsics.width_px
    found = exposure.found
    return (found.boxes if found.measured is None else found.measured) * scale


def corrected(exposure: Exposure, calibration: CameraCalibration) -> Exposure:
    """With the true time of the exposure, and with the doubt of the camera's aim in each place."""
    time, scan = exposure.picture.time - calibration.video_delay, exposure.scan
    scan = scan and _widened(replace(scan, time=time), calibration.uncertainty.aim)
    return replace(exposure, picture=replace(exposure.picture, time=time), scan=scan)


def _widened(scan: Scan, aim: float) -> Scan:
    """So that a person whom two cameras place apart, by their errors, is still one track."""
    if aim < _NEGLIGIBLE:
        return scan
    eye = scan.frustum.optical.position
    sights = scan.points - eye[:2]
    squares = (sights**2).sum(axis=1)[:, None, None] + eye[2] ** 2
    along = sights[:, :, None] * sights[:, None]
    stretch = np.minimum(squares / max(eye[2] ** 2, 1e-6), _LONGEST_STRETCH**2)
    return replace(
        scan, covariances=scan.covariances + aim**2 * (squares * np.eye(2) + stretch * along)
    )
