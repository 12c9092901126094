"""Cameras as they are now believed to be: mounts from TF, and the rest from self-calibration."""

import math
import posixpath
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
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
_AS_TYPED = CameraCalibration(Frame(np.zeros(3), np.eye(3)))


class CalibratedCameras:
    def __init__(
        self, node: SiteNode, names: Collection[str], root: str = "", local: bool = False
    ) -> None:
        """``root`` is the site's namespace, if the node's own is another. If ``local``, the mounts
        come with the calibrations, and TF is read only where that will not do."""
        self._node, self._site, self._local = node, node.site, local
        self.transforms = Transforms(node, names if local else None, static=not local)
        self.verdicts: dict[str, Verdict] = {}
        self.neighbours: dict[str, list[str] | None] = dict.fromkeys(names)  # None: as typed
        self._stamps = dict.fromkeys(names, -math.inf)
        self._heard = {name: CameraCalibration(node.site.cameras[name].mount) for name in names}
        self._made: dict[str, tuple[Frame, CameraCalibration, Camera]] = {}
        self._on_tf, self._topics = set(names), list[str]()
        for name in names:
            topic = posixpath.join(root, name, "calibration")
            node.listen(msg.CameraCalibration, topic, partial(self._hear, name), qos.LATCHED)
            self._topics.append(node.resolve_topic_name(topic))
        if local:
            node.watch_graph(self._choose_sources)

    def calibration(self, name: str) -> CameraCalibration:
        """Its mount is the site file's."""
        return self._heard[name]

    def mounted(self, typed: AnyCamera, time: float) -> AnyCamera | None:
        """The same object for as long as nothing changes. None while TF has no mount for it."""
        name = typed.name
        if (mount := self.transforms.in_map(self._site.frames.base(name), time)) is None:
            return None
        heard, made = self._heard.get(name, _AS_TYPED), self._made.get(name)
        if made is None or made[0] is not mount or made[1] is not heard:
            calibration = replace(heard, mount=mount)
            same = made is not None and calibration.equals(replace(made[1], mount=made[0]))
            made = mount, heard, made[2] if made and same else calibration.apply(typed)
            self._made[name] = made
        return cast(AnyCamera, made[2])

    def all(self, time: float) -> dict[str, Camera]:
        """One that TF has no mount for is as in the site file."""
        return {name: self.mounted(c, time) or c for name, c in self._site.cameras.items()}

    def _hear(self, name: str, message: msg.CameraCalibration) -> None:
        if (stamp := time_of(message.header.stamp)) < self._stamps[name]:
            return
        self._heard[name] = calibration_from(message, self._heard[name].mount)
        self._stamps[name] = stamp
        self.verdicts[name] = Verdict(message.status, message.wrong, message.verified)
        self.neighbours[name] = list(message.neighbours) if message.neighbours_known else None
        if needs_tf(message, self._site.frames.fixed):
            self._on_tf.add(name)
            self.transforms.listen_to_static()
            self.transforms.listen_to_moving()
        else:
            self._on_tf.discard(name)
        if self._local:
            self.transforms.take(message.mount)

    def _choose_sources(self) -> None:
        """With no calibration node to pass on what is on TF, it has to be read here."""
        wanted = bool(self._on_tf) or not all(map(self._node.count_publishers, self._topics))
        self.transforms.listen_to_static(wanted)
        self.transforms.listen_to_moving(wanted)


def needs_tf(message: msg.CameraCalibration, fixed: str) -> bool:
    """Whether the mount in it is not enough to say where the camera is from now on."""
    return bool(message.mount_on_tf or [m.header.frame_id for m in message.mount] != [fixed])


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
    time: float, calibration: CameraCalibration, verdict: Verdict, frame: str = MAP
) -> msg.CameraCalibration:
    head, uncertainty = calibration.head, calibration.uncertainty
    return msg.CameraCalibration(
        header=header(time, frame),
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
