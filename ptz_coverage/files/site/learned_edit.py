"""Writing what self-calibration has learned into the site file itself, all cameras at once."""

import copy
import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from transforms3d.euler import mat2euler

from ptz_coverage.files.site.driver import settings_from
from ptz_coverage.files.site.edit import free_lens_name, refuse_parent, rounded, save_site
from ptz_coverage.files.site.load import site_from
from ptz_coverage.files.text import read_saved
from ptz_coverage.files.yaml_document import LIMIT_MB, parse_yaml
from ptz_coverage.files.yaml_edit import flow
from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.model.cameras import FixedCamera, PtzCamera
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.lens import Intrinsics, hfov_of
from ptz_driver.protocols.alignment import ZoomCurve
from ptz_driver.protocols.visca.models import load_model

Entry = dict[str, Any]

_YAW_OF_A_LEAN = 3.0  # degrees; more comes only from looking steeply down, where roll undoes it
_TABLE_ROWS = 25
_NEGLIGIBLE = 0.005  # of a distortion term, a delay in seconds, or a step of zoom


class SiteEdit:
    def __init__(self, path: Path) -> None:
        self._path, self._saved = path, read_saved(path, LIMIT_MB)
        self._document = parse_yaml(path, self._saved.text)
        self.site = site_from(self._document)
        self._before = {entry["name"]: entry for entry in self._document.data["cameras"]}
        for entry in self._before.values():
            refuse_parent(path, entry, self._document.data)
        self.entries = {name: copy.deepcopy(entry) for name, entry in self._before.items()}
        self.warnings: list[str] = []
        self._lenses: dict[str, Intrinsics] = {}

    def apply(
        self, calibrations: Mapping[str, CameraCalibration], same_yaw: Collection[str] = ()
    ) -> None:
        """A new lean changes the Euler angle of yaw a little, but not for those in ``same_yaw``."""
        # Among fixed cameras only the differences of delays are known, and none can be negative.
        totals = {n: self._video_latency(n) + c.video_delay for n, c in calibrations.items()}
        shift = max(-min(totals.values()), 0.0)
        for name, calibration in calibrations.items():
            camera, entry = self.site.cameras[name], self.entries[name]
            if not np.array_equal(calibration.mount.position, camera.mount.position):
                entry["position"] = rounded(calibration.mount.position, 3)
            if not np.array_equal(calibration.mount.rotation, camera.mount.rotation):
                typed = entry.get("rpy_deg", [0, 0, 0])
                entry["rpy_deg"] = _rpy(calibration.mount.rotation, typed)
                if name in same_yaw and abs(entry["rpy_deg"][2] - typed[2]) < _YAW_OF_A_LEAN:
                    entry["rpy_deg"][2] = typed[2]
            if calibration.video_delay:
                self._set_delay(name, totals[name] + shift)
            if isinstance(camera, FixedCamera):
                self._set_lens(camera, calibration)
            else:
                self._set_head(camera, calibration.head)

    def changes(self, name: str) -> dict[str, Any]:
        """By key. Only these are shown, since the rest of an entry may hold a password."""
        before, after = _flat(self._before[name]), _flat(self.entries[name])
        return {key: after.get(key) for key in before | after if before.get(key) != after.get(key)}

    def describe(self, name: str) -> list[str]:
        changes = self.changes(name).items()
        return [f"{key}: {'(removed)' if value is None else flow(value)}" for key, value in changes]

    def save(self) -> None:
        data = self._document.data | {"cameras": list(self.entries.values())}
        save_site(self._saved, replace(self._document, data=data), self._lenses)

    def _video_latency(self, name: str) -> float:
        return float(self.entries[name].get("video", {}).get("latency_s", 0.0))

    def _set_delay(self, name: str, delay: float) -> None:
        entry = self.entries[name]
        if abs(delay - self._video_latency(name)) > _NEGLIGIBLE:
            entry["video"] = entry.get("video", {}) | {"latency_s": rounded(delay, 3)}

    def _set_lens(self, camera: FixedCamera, calibration: CameraCalibration) -> None:
        entry, lens = self.entries[camera.name], calibration.lens(camera.intrinsics)
        distorted = abs(calibration.distortion) > _NEGLIGIBLE
        if "hfov_deg" in entry and not distorted:
            if calibration.focal_scale != 1:
                hfov = 2 * math.atan(lens.width_px / (2 * lens.focal_px[0]))
                entry["hfov_deg"] = rounded(math.degrees(hfov), 2)
        elif distorted or abs(calibration.focal_scale - 1) > _NEGLIGIBLE:
            entry.pop("hfov_deg", None)
            entry["camera_info"] = free_lens_name(self._path, camera.name)
            self._lenses[camera.name] = lens

    def _set_head(self, camera: PtzCamera, correction: HeadCorrection) -> None:
        entry = self.entries[camera.name]
        if correction.latency is not None:
            entry["latency_s"] = rounded(correction.latency, 3)
        if "driver" not in entry:
            return
        driver = entry["driver"]
        for axis, scale in (("pan", correction.pan_scale), ("tilt", correction.tilt_scale)):
            if scale != 1:
                driver[f"{axis}_scale"] = rounded(scale * driver.get(f"{axis}_scale", 1), 4)
                # These name places of the mechanism, which must stay the same places.
                places = [(driver, f"{axis}_offset_deg"), (driver, f"{axis}_travel_deg")]
                places += [(sector, axis) for sector in driver.get("keep_out_deg", [])]
                for holder, key in [*places, (entry, f"{axis}_deg")]:
                    if key in holder:
                        most = 360 if axis == "pan" else 90 if holder is entry else 180
                        holder[key] = rounded(
                            np.clip(np.multiply(holder[key], scale), -most, most), 1
                        )
        if correction.nominal_zooms:
            self._set_zoom(camera, correction)

    def _set_zoom(self, camera: PtzCamera, correction: HeadCorrection) -> None:
        entry, lens = self.entries[camera.name], camera.head.lens
        settings = settings_from(self.site.wiring[camera.name].driver)
        if settings.protocol == "visca" and not (settings.model or settings.zoom_table):
            cause = "its zoom curve is a change to that of its model, so name the driver's 'model'"
            self.warnings.append(f"{camera.name}: the zoom is not written: {cause}")
            return
        magnifications = load_model(settings.model).magnifications if settings.model else ()
        curve = ZoomCurve.of(lens, settings, magnifications)
        nominal = np.linspace(*lens.zoom_range, _TABLE_ROWS)
        hfovs = [math.degrees(hfov_of(correction.true(np.array([0, 0, z]))[2])) for z in nominal]
        ends = rounded([hfovs[-1], hfovs[0]], 3)
        if np.ptp(nominal) < _NEGLIGIBLE:
            entry["hfov_deg"] = ends[1]
            return
        rows = {
            rounded(curve.position(z), 5): rounded(h, 3)
            for z, h in zip(nominal, hfovs, strict=True)
        }
        entry["hfov_deg"], entry["driver"]["zoom_table"] = ends, [list(row) for row in rows.items()]


def _rpy(rotation: Any, typed: list[float]) -> Any:
    """Each angle in the turn that is nearest to the typed one."""
    angles = np.degrees(mat2euler(rotation, "sxyz"))
    nearest = angles + 360 * np.round((typed - angles) / 360)
    return rounded(np.where(np.abs(nearest) <= 360, nearest, angles), 3)


def _flat(entry: Entry) -> Entry:
    nested = {key: value for key, value in entry.items() if key in ("driver", "video")}
    flat = {
        f"{key}.{inner}": value for key, part in nested.items() for inner, value in part.items()
    }
    return {key: value for key, value in entry.items() if key not in nested} | flat
