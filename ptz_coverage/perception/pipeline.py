"""One camera's way from a picture to a scan."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.signature import Image
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.box_audit import BoxAudit
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.detectors.registry import make_detector, usual_detector
from ptz_coverage.perception.ground import locate
from ptz_coverage.perception.masks import Masks

_DETECTION_RATE = 0.6  # low, because one frame's misses are often the next one's too
_HEAD_AIM_ERROR = math.radians(0.15)
_STAMP_ERROR = 0.04  # seconds, between a picture's stamp and its pose's
_BLURRING_SLEW = 1.0  # picture widths a second at which half of the people are missed


@dataclass(frozen=True, eq=False)
class Exposure:
    picture: Picture
    found: Detections  # all boxes, whether or not they make sense on the floor
    scan: Scan | None  # None from a head that does not search for the tracker
    doubt: str = ""  # why nearly all of the camera's recent boxes have come to nothing


class CameraPipeline:
    def __init__(self, site: Site, name: str, settings: DetectorSettings | None = None) -> None:
        self._site, self._camera = site, site.cameras[name]
        self._height = person_height(site)
        settings = settings or site.wiring[name].detector or usual_detector(self._camera)
        self._masks = Masks(settings.masks, self._camera.size_px)
        self._detector = make_detector(site, name, settings)
        self._audit = BoxAudit(site, name)
        self._previous: Picture | None = None

    def look(self, picture: Picture, for_tracker: bool = True) -> Exposure:
        """Raises ``InputError`` for a picture of another size than its intrinsics'."""
        size = picture.intrinsics.size_px
        if picture.image is not None:
            check_size(self._site, self._camera.name, picture.image, size)
        found = self._detector.detect(picture)
        found = found[~self._masks.hold(found.boxes, size)]
        scan = self._scan(picture, found) if for_tracker else None
        self._audit.note(picture, found.boxes, scan)
        scan = scan and self._site.visibility.public(scan)
        return Exposure(picture, found, scan, self._audit.doubt)

    def _scan(self, picture: Picture, found: Detections) -> Scan:
        bounds, slew, aim_error = picture.intrinsics.bounds, 0.0, 0.0
        if not isinstance(self._camera, FixedCamera):
            slew = self._slew(picture)
            aim_error = math.hypot(_HEAD_AIM_ERROR, _STAMP_ERROR * slew)
        sharpness = 1 / (1 + (slew / (bounds[1] - bounds[0]) / _BLURRING_SLEW) ** 2)
        points, covariances, plausible = locate(found, picture, self._height, aim_error)
        found = found[plausible]
        return Scan(
            picture.time,
            Frustum.of(picture.optical, picture.intrinsics),
            _DETECTION_RATE * sharpness,
            points[plausible],
            covariances[plausible],
            np.minimum(found.scores, 0.97) * sharpness,
            found.boxes * self._camera.size_px[0] / picture.intrinsics.width_px,
            found.signatures,
        )

    def _slew(self, picture: Picture) -> float:
        """Radians a second, since the picture before."""
        before, self._previous = self._previous, replace(picture, image=None)
        if before is None or picture.time <= before.time:
            return 0.0
        turn = np.linalg.norm(picture.optical.rotation[:, 2] - before.optical.rotation[:, 2])
        return float(turn) / (picture.time - before.time)


def check_size(site: Site, name: str, image: Image, size_px: tuple[int, int]) -> None:
    if image.shape[1::-1] != size_px:
        sizes = (f"{width}x{height}" for width, height in (image.shape[1::-1], size_px))
        cause = "its pictures are {}, but it is calibrated for {}".format(*sizes)
        raise InputError(cause, site.path, f"camera {name}")


def searchers(site: Site, with_pictures: list[str]) -> list[str]:
    """The cameras that find people for the tracker. A head's usual detector is crude, so it does
    only if the site file gives it one, or if no fixed camera has pictures."""
    fixed = [name for name in with_pictures if isinstance(site.cameras[name], FixedCamera)]
    return [
        name for name in with_pictures if not fixed or name in fixed or site.wiring[name].detector
    ]
