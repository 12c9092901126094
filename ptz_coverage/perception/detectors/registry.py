"""The detectors by name: the built-in ones, and those that other packages offer."""

from collections.abc import Callable
from dataclasses import replace

from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site, person_height
from ptz_coverage.model.video import DETECTOR_PLUGINS, DetectorSettings
from ptz_coverage.perception.contract import Detector, DetectorSetup
from ptz_coverage.perception.detectors.colours import ColourDetector
from ptz_coverage.perception.detectors.external import external_detector
from ptz_coverage.perception.detectors.guided import LEAST_SCORE_SHARE, GuidedDetector
from ptz_coverage.perception.detectors.motion import MotionDetector
from ptz_coverage.perception.detectors.plugin import PluginDetector
from ptz_coverage.perception.detectors.trained import TrainedDetector
from ptz_coverage.perception.masks import Masks
from ptz_driver.plugins import PluginError, Registry


def _motion(site: Site, name: str, settings: DetectorSettings) -> Detector:
    masks = Masks(settings.masks, site.cameras[name].size_px)
    return MotionDetector(settings.method, person_height(site), masks)


def _trained(site: Site, name: str, settings: DetectorSettings) -> Detector:
    if not settings.motion:
        return TrainedDetector(settings, person_height(site), site.floor)
    eager = replace(settings, min_score=LEAST_SCORE_SHARE * settings.min_score)
    network = TrainedDetector(eager, person_height(site), site.floor)
    # Finding motion takes about as long as a tile.
    return GuidedDetector(_motion(site, name, settings), network, max(settings.tiles - 1, 1))


# A plug-in is a ``DetectorFactory``. The built-in ones get the site and their checked settings.
DETECTORS: Registry[Callable[..., Detector]] = Registry(
    DETECTOR_PLUGINS,
    {
        "motion": _motion,
        "colours": lambda *_: ColourDetector(),
        "trained": _trained,
        "onnx": _trained,
        "external": lambda _site, _name, settings: external_detector(settings),
    },
    Detector,
)


def make_detector(site: Site, name: str, settings: DetectorSettings) -> Detector:
    """For the camera of that name. A plug-in's failures are ``InputError``s that name it."""
    kind = settings.type
    if kind in DETECTORS.built_in:
        return DETECTORS[kind](site, name, settings)
    setup = DetectorSetup(
        site.cameras[name], person_height(site), settings.options, site.path.parent
    )

    def error(cause: PluginError) -> InputError:
        return InputError(str(cause), site.path, f"camera {name}, detector")

    try:
        made = DETECTORS[kind](setup)
    except PluginError as cause:
        raise error(cause) from cause
    return PluginDetector(made, settings.min_score, lambda why: error(DETECTORS.blame(kind, why)))


def usual_detector(camera: Camera) -> DetectorSettings:
    return DetectorSettings("motion" if isinstance(camera, FixedCamera) else "colours")


def in_real_time(site: Site, name: str) -> Site:
    """The site for a camera whose pictures do not wait for a slow network."""
    wiring = site.wiring[name]
    wiring = replace(wiring, detector=wiring.detector and replace(wiring.detector, real_time=True))
    return replace(site, wiring={**site.wiring, name: wiring})
