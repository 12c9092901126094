"""Whether a fit deserves to be written, and how to tell the installer about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.files.image import Image
from ptz_coverage.files.site.edit import rounded
from ptz_coverage.files.survey import Correspondences
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.doubts import extent, misplaced
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.floor import Floor

_FEWEST_TO_CHECK = 5
_FEWEST_KEPT = 0.66
_FARTHEST = (10_000, 10_000, 500)  # a camera from its points, in x, y and z
# Points away from the site may be a skyline, unless they dwarf it or put the camera this high.
_LARGEST, _HIGHEST = 20, 100.0
_LOOSEST = 0.15  # the position's standard deviation over the distance to the points


@dataclass
class CalibrationResult:
    summary: str
    data: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    picture: Image | None = None


@dataclass(frozen=True, eq=False)
class Residuals:
    """In the unit that the installer measured in."""

    correspondences: Correspondences
    errors: Floats
    kept: Bools
    unit: str

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors[self.kept] ** 2)))

    def check_agreement(self, tolerance: float, advice: str) -> None:
        if self.rms > tolerance or self.kept.mean() < _FEWEST_KEPT:
            raise InputError(
                f"the points do not agree: the best pose leaves {self.rms:.1f} {self.unit} rms on "
                f"{self.kept.sum()} of {len(self.kept)}; check them and add more; {advice}"
            )

    def check_certainty(self, position: Floats, position_sd: float) -> None:
        distances = np.linalg.norm(self.correspondences.points[self.kept] - position, axis=1)
        if position_sd > _LOOSEST * distances.mean():
            raise InputError(
                f"the points leave the position open by ±{position_sd:.1f} m; spread them wider, "
                "or measure the position and give --keep-position"
            )

    def check_place(self, position: Floats, floor: Floor, advice: str) -> None:
        """Points in the wrong unit fit perfectly, and so does a mirrored plane, from below."""
        points = self.correspondences.points[self.kept]
        offset = np.abs(position - points.mean(axis=0))
        doubts = misplaced(floor, points, "places")
        too_large = np.linalg.norm(np.ptp(points, axis=0)) > _LARGEST * extent(floor)
        if (offset > _FARTHEST).any() or (doubts and (too_large or offset[2] > _HIGHEST)):
            distance = np.linalg.norm(offset)
            question = f"the camera would be {distance:.0f} m away; are the places in metres?"
            raise InputError(" It seems that ".join([question, *doubts]))
        if position[2] < points[:, 2].min(initial=0):
            raise InputError(
                "the camera would be under the floor, so something is mirrored: y must be to the "
                f"left of x, with z up; {advice}"
            )

    def result(self, position_sd: float, floor: Floor) -> CalibrationResult:
        labels, lines = self.correspondences.labels, self.correspondences.lines
        wrong = np.flatnonzero(~self.kept)
        warnings = [
            f"{labels[row]} is {self.errors[row]:.1f} {self.unit} off, and was left out"
            for row in wrong
        ]
        if any(lines):  # a homography's points are spread over the picture, up to the horizon
            warnings += misplaced(floor, self.correspondences.points, "places")
        if len(lines) < _FEWEST_TO_CHECK:
            warnings.append(
                "with so few points a wrong one can go unnoticed; six or more are safer"
            )
        data = {
            f"rms_{self.unit}": rounded(self.rms, 3),
            f"errors_{self.unit}": rounded(self.errors, 3),
            "wrong_lines": [lines[row] for row in wrong],
            "position_sd_m": rounded(position_sd, 3),
        }
        summary = f"{self.rms:.2f} {self.unit} rms on {self.kept.sum()} of {len(lines)} points"
        uncertainty = f"; position ±{position_sd:.2f} m" * bool(position_sd)
        return CalibrationResult(summary + uncertainty, data, warnings)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """The fits know nothing of files, so their refusals get the file's name here."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), path) from None
