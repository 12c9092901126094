"""What magnification the end of ONVIF's generic zoom range stands for.

The range spans all the zoom that is switched on, so digital zoom stretches it beyond the lens's.
"""

import math
from xml.etree.ElementTree import Element

import numpy as np

from ptz_driver.model.lens import Lens
from ptz_driver.protocols.onvif.spaces import Span, bounded, listed
from ptz_driver.protocols.settings import DriverSettings

_CURVE_POINTS = 200
_WARNING = (
    "the camera has digital zoom, which may stretch its zoom range; turn it off, or give "
    "'zoom_limit' or 'zoom_table'"
)


class ZoomScale:
    def __init__(self, lens: Lens, settings: DriverSettings, listing: Element) -> None:
        self._focal_mm = _range_of(listing, "PositionSpaceMillimeter")
        _, digital = _range_of(listing, "NormalizedDigitalPosition") or (1.0, 1.0)
        if self._focal_mm and not (
            bounded(self._focal_mm) and 0 < self._focal_mm[0] < self._focal_mm[1]
        ):
            self._focal_mm = None
        optical = self._focal_mm[1] / self._focal_mm[0] if self._focal_mm else math.nan
        full = settings.zoom_limit or optical * max(digital, 1.0)
        known = 1 < full < 1e4
        self.warning = _WARNING if digital > 1 and not (known or settings.zoom_table) else ""
        self._full = full if known else math.exp(lens.zoom_range[1] - lens.zoom_range[0])
        # By the generic position, in even steps of focal length. Empty if it is not known.
        self.magnifications = [
            ((times - 1) / (full - 1), times)
            for times in (np.geomspace(1, full, _CURVE_POINTS).tolist() if known else [])
        ]

    def position(self, value: float, uri: str) -> float:
        """The generic position for a zoom that is reported in another space; NaN if unknown."""
        if self._focal_mm and uri.endswith("PositionSpaceMillimeter") and self._full > 1:
            position = (value / self._focal_mm[0] - 1) / (self._full - 1)
            return position if -0.05 <= position <= 1.05 else math.nan
        return math.nan


def _range_of(listing: Element, name: str) -> Span | None:
    return next((s.x for s in listed(listing, "AbsoluteZoomPositionSpace") if name in s.uri), None)
