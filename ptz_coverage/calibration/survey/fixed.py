"""Calibrating a fixed camera, from the installer's files to the changes in the site's."""

import math
from dataclasses import dataclass
from pathlib import Path

from ptz_coverage.calibration.survey.drawing import draw_floor, draw_marks, through_lens
from ptz_coverage.calibration.survey.landmarks import CameraFit, fit_camera, homography_landmarks
from ptz_coverage.calibration.survey.result import CalibrationResult, Residuals, blaming
from ptz_coverage.files.image import Image
from ptz_coverage.files.site.edit import CameraEdit, rounded
from ptz_coverage.files.survey import Correspondences, read_homography, read_landmarks
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_driver.model.lens import Intrinsics

_TOLERANCE = 0.01  # of the picture's width
_LOOSEST_FOCAL = 0.1
_AXES = "u counts from the left and v from the top"
_DISTORTION = "a lens that bends straight lines needs its calibration as camera_info"


@dataclass(frozen=True, eq=False)
class FixedJob:
    edit: CameraEdit
    site: Site
    camera: FixedCamera
    unknown: str | None  # as for ``fit_camera``; None: whatever the site file leaves open
    position: Floats | None
    frame: Image | None  # to draw on

    def as_it_is(self) -> CalibrationResult:
        lens = self.camera.intrinsics
        picture = self._picture(self.camera)
        return CalibrationResult(f"{lens.width_px} x {lens.height_px} pixels", picture=picture)

    def from_landmarks(self, path: Path) -> CalibrationResult:
        lens = self.camera.intrinsics
        marks = read_landmarks(path, lens.width_px, lens.height_px)
        unknown = self.unknown or ("pose" if self.edit.has_lens else "focal")
        with blaming(path):
            fit, result = self._solve(marks, unknown)
        if result.picture is not None:
            fitted = through_lens(fit.mount, fit.intrinsics)(marks.points)
            draw_marks(result.picture, marks.seen, fitted, fit.kept, marks.lines)
        return result

    def from_homography(self, path: Path) -> CalibrationResult:
        matrix = read_homography(path)
        unknown = self.unknown or ("pose" if "camera_info" in self.edit.entry else "homography")
        with blaming(path):
            points, pixels = homography_landmarks(matrix, self.camera.intrinsics)
            labels = [f"pixel {u:.0f}, {v:.0f}" for u, v in pixels]
            result = self._solve(
                Correspondences(labels, [0] * len(labels), points, pixels), unknown
            )[1]
        del result.data["errors_px"], result.data["wrong_lines"]  # the file has no such rows
        return result

    def _solve(self, marks: Correspondences, unknown: str) -> tuple[CameraFit, CalibrationResult]:
        lens = self.camera.intrinsics
        if unknown != "pose":
            lens = Intrinsics.centred(lens.width_px, lens.height_px, _hfov(lens))
        fit = fit_camera(marks.points, marks.seen, lens, unknown, self.position)
        result = self._assess(marks, fit, unknown)
        result.data["hfov_deg"] = rounded(math.degrees(_hfov(fit.intrinsics)), 3)
        result.data["homography"] = fit.homography.tolist()
        result.picture = self._picture(FixedCamera(self.camera.name, fit.mount, fit.intrinsics))
        self.edit.set_mount(fit.mount, self.position is not None)
        if unknown == "focal":
            self.edit.changes |= {
                "resolution": list(lens.size_px),
                "hfov_deg": result.data["hfov_deg"],
                "camera_info": None,
            }
        elif unknown == "homography":
            self.edit.set_new_lens(fit.intrinsics)
        return fit, result

    def _assess(self, marks: Correspondences, fit: CameraFit, unknown: str) -> CalibrationResult:
        residuals = Residuals(marks, fit.errors, fit.kept, "px")
        warnings = self._check_lens(marks, fit) if unknown == "pose" else []
        tolerance = _TOLERANCE * fit.intrinsics.width_px
        residuals.check_agreement(tolerance, "; ".join([_AXES, *(warnings or [_DISTORTION])]))
        if fit.focal_sd <= _LOOSEST_FOCAL:
            residuals.check_certainty(fit.mount.position, fit.position_sd)
        elif unknown == "homography":
            warnings.append("the floor is mapped, but the camera's position and lens are guesses")
        else:
            raise InputError(
                "the points do not tell the focal length from the distance; add some at other "
                "heights or farther apart, or give hfov_deg, --camera-info or --keep-position"
            )
        if self.position is None:
            residuals.check_place(fit.mount.position, self.site.floor, _AXES)
        result = residuals.result(fit.position_sd, self.site.floor)
        result.warnings += warnings
        return result

    def _check_lens(self, marks: Correspondences, fit: CameraFit) -> list[str]:
        """A field of view from a data sheet is often wrong, and a pose can hide much of that."""
        if "camera_info" in self.edit.entry:
            return []
        free = fit_camera(marks.points, marks.seen, fit.intrinsics, "focal", self.position)
        change = abs(math.log(free.intrinsics.focal_px[0] / fit.intrinsics.focal_px[0]))
        if change < max(4 * free.focal_sd, 0.02) or free.rms > _TOLERANCE * fit.intrinsics.width_px:
            return []
        hfov = math.degrees(_hfov(free.intrinsics))
        return [f"hfov_deg {hfov:.1f} fits better, with {free.rms:.2f} px rms: try --fit focal"]

    def _picture(self, camera: FixedCamera) -> Image | None:
        if self.frame is None:
            return None
        picture = self.frame.copy()
        project = through_lens(camera.mount, camera.intrinsics)
        draw_floor(picture, self.site, camera.mount.position, project)
        return picture


def _hfov(lens: Intrinsics) -> float:
    return 2 * math.atan(lens.width_px / (2 * lens.focal_px[0]))
