"""Calibrating a PTZ camera, from the installer's files to the changes in the site's."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from transforms3d.euler import mat2euler

from ptz_coverage.calibration.survey.base_pose import fit_base
from ptz_coverage.calibration.survey.drawing import Projection, draw_floor, draw_marks
from ptz_coverage.calibration.survey.panorama import Panorama, stitch
from ptz_coverage.calibration.survey.result import CalibrationResult, Residuals, blaming
from ptz_coverage.calibration.survey.zoom import ZoomFit, fit_zoom
from ptz_coverage.files.gaze_map import read_gaze
from ptz_coverage.files.image import Image, read_image
from ptz_coverage.files.site.edit import CameraEdit, rounded
from ptz_coverage.files.survey import Correspondences, ZoomFrames, read_aims, read_shots
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import OPTICAL_AXES, Frame
from ptz_coverage.model.site import Site
from ptz_driver.model.projection import angles_of

_TOLERANCE_DEG = 1.5
_LOOSEST_FOCAL = 0.03
_WORKING_WIDTH_PX = 1280
_AXES = "pan is positive to the left and tilt is positive up"

_MOST_LEARNED = 300


@dataclass(frozen=True, eq=False)
class HeadJob:
    edit: CameraEdit
    site: Site
    camera: PtzCamera
    position: Floats | None
    draws: bool

    def from_aims(self, path: Path) -> CalibrationResult:
        aims = _learned_aims(path) if path.suffix.lower() == ".json" else read_aims(path)
        with blaming(path):
            fit = fit_base(aims.points, aims.seen, self.position)
            residuals = Residuals(aims, np.degrees(fit.errors), fit.kept, "deg")
            residuals.check_agreement(_TOLERANCE_DEG, _AXES)
            residuals.check_certainty(fit.mount.position, fit.position_sd)
            if self.position is None:
                residuals.check_place(fit.mount.position, self.site.floor, _AXES)
        self.edit.set_mount(fit.mount, self.position is not None)
        result = residuals.result(fit.position_sd, self.site.floor)
        wide = self.camera.head.lens.intrinsics(self.camera.head.lens.hfov_range[1])
        result.data["rms_px"] = rounded(fit.rms * wide.focal_px[0], 3)
        result.data["rotation_sd_deg"] = rounded(math.degrees(fit.rotation_sd), 3)
        if self.draws:
            panorama = Panorama.around(aims.seen)
            project, result.picture = _projection(fit.mount, panorama), panorama.blank()
            draw_floor(result.picture, self.site, fit.mount.position, project)
            given = panorama.pixels(aims.seen)
            draw_marks(result.picture, given, project(aims.points), fit.kept, aims.lines)
        return result

    def from_frames(self, path: Path) -> CalibrationResult:
        shots, lens = read_shots(path), self.camera.head.lens
        if len(shots.names) < 2:
            raise InputError("too few frames: at least 2 are needed", path)
        images = [self._frame(path.parent / name) for name in shots.names]
        with blaming(path):
            fit = fit_zoom(images, shots.aims, shots.zooms, lens)
            table, warnings = self._zoom_table(fit, shots)
        driver = self.edit.entry.get("driver", {"protocol": "simulated"})
        self.edit.changes |= {
            "hfov_deg": [table[-1][1], table[0][1]],
            "driver": driver | {"zoom_table": table},
        }
        rms = fit.rms * lens.width_px / 2
        data = {"rms_px": rounded(rms, 3), "zoom_table": table, **self._mapping(fit, shots)}
        summary = f"{rms:.2f} px rms in {len(fit.overlaps)} overlaps of {len(images)} frames"
        result = CalibrationResult(summary, data, warnings)
        if self.draws:
            panorama, result.picture = stitch(images, fit.mosaic)
            mount = self.camera.mount
            if "position" in self.edit.entry:
                draw_floor(result.picture, self.site, mount.position, _projection(mount, panorama))
        return result

    def _frame(self, path: Path) -> Image:
        image, aspect = read_image(path), self.camera.head.lens.aspect
        height, width = image.shape[:2]
        if abs(height / width / aspect - 1) > 0.01:
            cause = f"is {width} x {height}, which is not the shape of the camera's 'resolution'"
            raise InputError(cause, path)
        scale = min(1, _WORKING_WIDTH_PX / width)
        return cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

    def _zoom_table(self, fit: ZoomFit, shots: ZoomFrames) -> tuple[list[list[float]], list[str]]:
        matched = sorted({frame for overlap in fit.overlaps for frame in overlap.frames})
        misses = np.degrees(fit.aim_errors)
        if np.median(misses[matched]) > _TOLERANCE_DEG:
            raise InputError(f"the frames do not lie where their pans and tilts say; {_AXES}")
        warnings = [
            f"{name!r} is {misses[frame]:.1f} deg from its pan and tilt"
            if frame in matched
            else f"{name!r} matches no other frame"
            for frame, name in enumerate(shots.names)
            if frame not in matched or misses[frame] > _TOLERANCE_DEG
        ]
        sure = (fit.deviations < _LOOSEST_FOCAL) & np.isin(fit.positions, shots.zooms[matched])
        if not sure.any():
            raise InputError(
                f"the frames do not tell the field of view; turn the head between some; {_AXES}"
            )
        warnings += [f"zoom {zoom:g} could not be measured" for zoom in fit.positions[~sure]]
        hfovs = rounded(np.degrees(2 * np.arctan(fit.mosaic.spreads[sure])), 3)
        rows = dict(zip(fit.positions[sure].tolist(), hfovs, strict=True))
        ends = np.broadcast_to(self.edit.entry["hfov_deg"], 2).tolist()
        for end, stated in zip((1.0, 0.0), ends, strict=True):
            if end not in rows:
                rows[end] = stated
                warnings.append(f"zoom {end:g} keeps the {stated:g} deg of the site's hfov_deg")
        table = [[zoom, hfov] for zoom, hfov in sorted(rows.items())]
        for (zoom, hfov), (next_zoom, next_hfov) in pairwise(table):
            if next_hfov >= hfov:
                raise InputError(
                    f"the view is {hfov:g} deg wide at zoom {zoom:g} and {next_hfov:g} deg at "
                    f"{next_zoom:g}, but must narrow from 0 to 1; check the zooms and hfov_deg"
                )
        return table, warnings

    def _mapping(self, fit: ZoomFit, shots: ZoomFrames) -> dict[str, Any]:
        """Where each frame really looks, and the homographies between their pixels."""
        lens, mosaic = self.camera.head.lens, fit.mosaic
        half = lens.width_px / 2
        to_pixels = np.array([[half, 0, half], [0, half, lens.height_px / 2], [0, 0, 1]])
        views = []
        for name, rotation, level in zip(shots.names, mosaic.rotations, mosaic.levels, strict=True):
            roll, pitch, yaw = mat2euler(rotation @ OPTICAL_AXES.T, "sxyz")
            angles = np.degrees([yaw, -pitch, roll, 2 * math.atan(mosaic.spreads[level])])
            keys = ("pan_deg", "tilt_deg", "roll_deg", "hfov_deg")
            views.append({"image": name, **dict(zip(keys, rounded(angles, 3), strict=True))})
        overlaps = [
            {
                "images": [shots.names[frame] for frame in overlap.frames],
                "homography": (to_pixels @ overlap.homography @ np.linalg.inv(to_pixels)).tolist(),
            }
            for overlap in fit.overlaps
        ]
        return {"views": views, "overlaps": overlaps}


def _projection(mount: Frame, panorama: Panorama) -> Projection:
    return lambda points: panorama.pixels(angles_of(mount.to_local(points)))


def _learned_aims(path: Path) -> Correspondences:
    """An even choice from a gaze map."""
    samples = read_gaze(path, required=True)
    rows = np.arange(0, len(samples), 1 + len(samples) // _MOST_LEARNED)
    numbers = (rows + 1).tolist()
    return Correspondences(
        [f"sample {n}" for n in numbers], numbers, samples[rows, :3], samples[rows, 3:]
    )
