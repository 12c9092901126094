"""A network of pan-tilt-zoom cameras that watch a crowd together.

The names in ``__all__`` are the public API, which later releases keep working. Each is imported on
first use, because the ``ptz`` command must set up BLAS before numpy loads, and because a node or a
protocol plug-in should load only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ptz_coverage.files.site import load_site
    from ptz_coverage.model.errors import InputError
    from ptz_coverage.model.scan import Scan
    from ptz_coverage.model.score import Run
    from ptz_coverage.model.site import Site
    from ptz_coverage.model.targets import Targets
    from ptz_coverage.perception.contract import Detections, Detector, DetectorSetup, Picture
    from ptz_coverage.planning.contract import Aim, Plan, Planner, Problem
    from ptz_coverage.planning.still import plan
    from ptz_coverage.simulation.run import simulate
    from ptz_coverage.tracking.tracker import Tracker
    from ptz_driver.model.head import Head, Pose, Rates
    from ptz_driver.protocols.contract import CameraProtocol, Capabilities, LinkError, Position
    from ptz_driver.protocols.settings import DriverSettings

__version__ = "0.1.0"

__all__ = [  # noqa: RUF022 (by subject)
    "load_site", "plan", "simulate", "Site", "Run", "InputError",
    "Tracker", "Scan", "Targets",
    "Planner", "Problem", "Plan", "Aim", "Pose",
    "Detector", "DetectorSetup", "Picture", "Detections",
    "CameraProtocol", "Head", "DriverSettings", "Capabilities", "Position", "Rates", "LinkError",
]  # fmt: skip

_NAMES_BY_MODULE = {
    "ptz_coverage.files.site": ["load_site"],
    "ptz_coverage.model.errors": ["InputError"],
    "ptz_coverage.model.scan": ["Scan"],
    "ptz_coverage.model.score": ["Run"],
    "ptz_coverage.model.site": ["Site"],
    "ptz_coverage.model.targets": ["Targets"],
    "ptz_coverage.perception.contract": ["Detections", "Detector", "DetectorSetup", "Picture"],
    "ptz_coverage.planning.contract": ["Aim", "Plan", "Planner", "Problem"],
    "ptz_coverage.planning.still": ["plan"],
    "ptz_coverage.simulation.run": ["simulate"],
    "ptz_coverage.tracking.tracker": ["Tracker"],
    "ptz_driver.model.head": ["Head", "Pose", "Rates"],
    "ptz_driver.protocols.contract": ["CameraProtocol", "Capabilities", "LinkError", "Position"],
    "ptz_driver.protocols.settings": ["DriverSettings"],
}

if not TYPE_CHECKING:  # else a type checker would accept any name at all

    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
