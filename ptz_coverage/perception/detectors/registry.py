"""The detectors by name: the built-in ones, and those that other packages offer."""

from collections.abc import Callable

from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.video import DETECTOR_PLUGINS, DetectorSettings
from ptz_coverage.perception.contract import Detector, DetectorSetup
from ptz_coverage.perception.detectors.colours import ColourDetector
from ptz_coverage.perception.detectors.external import external_detector
from ptz_coverage.perception.detectors.motion import MotionDetector
from ptz_coverage.perception.detectors.onnx import OnnxDetector
from ptz_coverage.perception.detectors.plugin import PluginDetector
from ptz_coverage.perception.masks import Masks
from ptz_driver.plugins import PluginError, Registry


def _motion(setup: DetectorSetup, settings: DetectorSettings) -> Detector:
    masks = Masks(settings.masks, setup.camera.size_px)
    return MotionDetector(settings.method, setup.person_height, masks)


# A plug-in is a ``DetectorFactory``. The built-in ones also get their checked settings.
DETECTORS: Registry[Callable[..., Detector]] = Registry(
    DETECTOR_PLUGINS,
    {
        "motion": _motion,
        "colours": lambda *_: ColourDetector(),
        "onnx": lambda _, settings: OnnxDetector(settings),
        "external": lambda _, settings: external_detector(settings),
    },
    Detector,
)


def make_detector(site: Site, name: str, settings: DetectorSettings) -> Detector:
    """For the camera of that name. A plug-in's failures are ``InputError``s that name it."""
    kind = settings.type
    setup = DetectorSetup(
        site.cameras[name], person_height(site), settings.options, site.path.parent
    )
    if kind in DETECTORS.built_in:
        return DETECTORS[kind](setup, settings)

    def error(cause: PluginError) -> InputError:
        return InputError(str(cause), site.path, f"camera {name}, detector")

    try:
        made = DETECTORS[kind](setup)
    except PluginError as cause:
        raise error(cause) from cause
    return PluginDetector(made, settings.min_score, lambda why: error(DETECTORS.blame(kind, why)))


def usual_detector(camera: Camera) -> DetectorSettings:
    return DetectorSettings("motion" if isinstance(camera, FixedCamera) else "colours")
