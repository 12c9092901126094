"""The detectors by name. To add one, write one file and add one line here."""

from collections.abc import Callable

from ptz_coverage.geometry.cameras import Camera, FixedCamera
from ptz_coverage.perception.colours import ColourDetector
from ptz_coverage.perception.contract import Detector
from ptz_coverage.perception.external import external_detector
from ptz_coverage.perception.masks import Masks
from ptz_coverage.perception.motion import MotionDetector
from ptz_coverage.perception.onnx import OnnxDetector
from ptz_coverage.site.video import DetectorSettings

Maker = Callable[[DetectorSettings, float, Masks], Detector]  # also gets people's height

DETECTORS: dict[str, Maker] = {
    "motion": lambda settings, height, masks: MotionDetector(settings.method, height, masks),
    "colours": lambda *_: ColourDetector(),
    "onnx": lambda settings, *_: OnnxDetector(settings),
    "external": lambda settings, *_: external_detector(settings),
}


def usual_detector(camera: Camera) -> DetectorSettings:
    return DetectorSettings("motion" if isinstance(camera, FixedCamera) else "colours")
