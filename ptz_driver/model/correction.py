"""What calibration has found out about a head, as a change to what its settings say.

*Nominal* axes are the pan, tilt and zoom that the settings alone make of the camera's readings.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ptz_driver.model.head import Head
from ptz_driver.model.lens import hfov_of
from ptz_driver.model.projection import Floats


@dataclass(frozen=True)
class HeadCorrection:
    pan_scale: float = 1.0  # true angle over nominal
    tilt_scale: float = 1.0
    nominal_zooms: tuple[float, ...] = ()  # rising
    true_zooms: tuple[float, ...] = ()  # at those; rising too
    latency: float | None = None  # None: as the head has it

    def true(self, nominal: Floats) -> Floats:
        """For one set of axes. NaN stays NaN."""
        zoom = _mapped(nominal[2], self.nominal_zooms, self.true_zooms)
        return np.array([nominal[0] * self.pan_scale, nominal[1] * self.tilt_scale, zoom])

    def nominal(self, true: Floats) -> Floats:
        zoom = _mapped(true[2], self.true_zooms, self.nominal_zooms)
        return np.array([true[0] / self.pan_scale, true[1] / self.tilt_scale, zoom])

    def head(self, head: Head) -> Head:
        """The same end stops and sectors, in true angles."""
        if self == HeadCorrection():
            return head
        ends = [_mapped(zoom, self.nominal_zooms, self.true_zooms) for zoom in head.lens.zoom_range]
        pan, tilt = self.pan_scale, self.tilt_scale
        lowest, highest = (
            max(-math.pi / 2, min(end * tilt, math.pi / 2)) for end in head.tilt_range
        )
        return replace(
            head,
            lens=replace(head.lens, hfov_range=(hfov_of(ends[1]), hfov_of(ends[0]))),
            pan_range=head.pan_range and (head.pan_range[0] * pan, head.pan_range[1] * pan),
            tilt_range=(lowest, highest),
            latency=head.latency if self.latency is None else self.latency,
            keep_out=tuple(self.scaled_sectors(sector) for sector in head.keep_out),
        )

    def scaled_sectors(self, sectors: tuple[float, ...]) -> tuple[float, ...]:
        """Rows of two pans and two tilts, one after another."""
        scales = np.repeat([self.pan_scale, self.tilt_scale], 2)
        return tuple((np.reshape(sectors, (-1, 4)) * scales).ravel().tolist())


def unlimited(head: Head) -> Head:
    """For interpolating poses, which a correction may put beyond the limits that were typed."""
    pan_range = head.pan_range and (-math.inf, math.inf)
    lens = replace(head.lens, hfov_range=(1e-6, math.pi - 1e-6))
    return replace(head, lens=lens, pan_range=pan_range, tilt_range=(-math.pi, math.pi))


def _mapped(value: float, knots: tuple[float, ...], images: tuple[float, ...]) -> float:
    """Beyond either end the difference stays what it is there."""
    if not knots:
        return float(value)
    return float(value + np.interp(value, knots, np.subtract(images, knots)))
