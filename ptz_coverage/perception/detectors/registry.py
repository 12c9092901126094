"""The detectors by name. To add one, write one file and add one line here."""

from collections.abc import Callable

from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.site import DetectorSettings
from ptz_coverage.perception.contract import Detector
from ptz_coverage.perception.detectors.colours import ColourDetector
from ptz_coverage.perception.detectors.external import external_detector
from ptz_coverage.perception.detectors.motion import MotionDetector
from ptz_coverage.perception.detectors.onnx import OnnxDetector
from ptz_coverage.perception.masks import Masks

Maker = Callable[[DetectorSettings, float, Masks], Detector]  # also gets people's height

DETECTORS: dict[str, Maker] = {
    "motion": lambda settings, height, masks: MotionDetector(settings.method, height, masks),
    "colours": lambda *_: ColourDetector(),
    "onnx": lambda settings, *_: OnnxDetector(settings),
    "external": lambda settings, *_: external_detector(settings),
}


def usual_detector(camera: Camera) -> DetectorSettings:
    return DetectorSettings("motion" if isinstance(camera, FixedCamera) else "colours")
