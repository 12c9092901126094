"""Cameras as they are now believed to be: mounts from TF, and the rest from self-calibration."""

import math
import posixpath
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import cast

from ptz_msgs import msg

from ptz_coverage.model.calibration import AnyCamera, CameraCalibration, Verdict
from ptz_coverage.model.cameras import Camera, Uncertainty
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.transform_tree import MAP
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.tf import Transforms
from ptz_driver.ros import qos
from ptz_driver.ros.calibration import correction_from
from ptz_driver.ros.fields import BadMessageError, time_of
from ptz_driver.ros.messages import header

_LONGEST_DELAY = 5.0


class CalibratedCameras:
    def __init__(
        self, node: SiteNode, names: Collection[str], root: str = "", moving: tuple[str, ...] = ()
    ) -> None:
        """``root`` is the site's namespace, if the node's own is another."""
        self._site, self.transforms = node.site, Transforms(node, moving)
        self.verdicts: dict[str, Verdict] = {}
        self._stamps = dict.fromkeys(names, -math.inf)
        self._heard = {name: CameraCalibration(node.site.cameras[name].mount) for name in names}
        self._made: dict[str, tuple[CameraCalibration, Camera]] = {}
        for name in names:
            topic = posixpath.join(root, name, "calibration")
            node.listen(msg.CameraCalibration, topic, partial(self._hear, name), qos.LATCHED)

    def calibration(self, name: str) -> CameraCalibration:
        """Its mount is the site file's."""
        return self._heard[name]

    def mounted(self, typed: AnyCamera, time: float) -> AnyCamera | None:
        """The same object for as long as nothing changes. None while TF has no mount for it."""
        if (mount := self.transforms.in_map(f"{typed.name}_base", time)) is None:
            return None
        calibration = replace(self._heard.get(typed.name) or CameraCalibration(mount), mount=mount)
        if typed.name not in self._made or not self._made[typed.name][0].equals(calibration):
            self._made[typed.name] = calibration, calibration.apply(typed)
        return cast(AnyCamera, self._made[typed.name][1])

    def all(self, time: float) -> dict[str, Camera]:
        """One that TF has no mount for is as in the site file."""
        return {name: self.mounted(c, time) or c for name, c in self._site.cameras.items()}

    def _hear(self, name: str, message: msg.CameraCalibration) -> None:
        if (stamp := time_of(message.header.stamp)) < self._stamps[name]:
            return
        self._heard[name] = calibration_from(message, self._heard[name].mount)
        self._stamps[name] = stamp
        self.verdicts[name] = Verdict(message.status, message.wrong, message.verified)
        if message.mount_on_tf:
            self.transforms.listen_to_moving()


def calibration_from(message: msg.CameraCalibration, mount: Frame) -> CameraCalibration:
    deviations = message.aim_deviation, message.zoom_deviation
    possible = 0.1 < message.focal_scale < 10 and abs(message.distortion) < 10
    if not (possible and abs(message.video_delay) < _LONGEST_DELAY and min(deviations) >= 0):
        raise BadMessageError(
            "its lens, its delay or a deviation is not one that a camera can have"
        )
    lens, uncertainty = (message.focal_scale, message.distortion), (*deviations, message.exploring)
    head = correction_from(message)
    return CameraCalibration(mount, *lens, head, message.video_delay, Uncertainty(*uncertainty))


def calibration_message(
    time: float, calibration: CameraCalibration, verdict: Verdict, mount_on_tf: bool = False
) -> msg.CameraCalibration:
    head, uncertainty = calibration.head, calibration.uncertainty
    return msg.CameraCalibration(
        header=header(time, MAP),
        mount_on_tf=mount_on_tf,
        focal_scale=calibration.focal_scale,
        distortion=calibration.distortion,
        pan_scale=head.pan_scale,
        tilt_scale=head.tilt_scale,
        nominal_zooms=head.nominal_zooms,
        true_zooms=head.true_zooms,
        latency=-1.0 if head.latency is None else head.latency,
        video_delay=calibration.video_delay,
        aim_deviation=uncertainty.aim,
        zoom_deviation=uncertainty.zoom,
        exploring=bool(uncertainty.exploring),
        verified=bool(verdict.verified),
        wrong=verdict.wrong,
        status=verdict.text,
    )
